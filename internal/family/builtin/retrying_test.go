package builtin_test

import (
	"encoding/binary"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/topologies"
)

// persistent is direct, but resends each message on a timer for as long as it is told to.
type persistent struct {
	direct
	tries   int
	pending map[router.Timer]retry
	latest  *uint64
	// swallow has a relay discard every packet.
	swallow bool
}

type retry struct {
	router.Message
	tries int
}

func (p persistent) try(env router.Env, r retry) {
	*p.latest++
	path := p.Graph.ShortestPath(p.Self, r.ID.Destination)
	attempt := router.Attempt{Stream: r.ID.Stream, Sequence: *p.latest}
	env.Report(router.Attempted{Attempt: attempt, Message: r.ID.Number, Path: path})
	packet, _ := binary.Append(nil, binary.BigEndian, r.ID)
	env.Send(path[1], append(packet, r.Payload...))
	if r.tries++; r.tries < p.tries {
		p.pending[env.SetTimer(2*time.Duration(path.Hops())*p.Delta)] = r
	}
}

func (p persistent) Accept(env router.Env, m router.Message) { p.try(env, retry{m, 0}) }
func (p persistent) Timeout(env router.Env, t router.Timer)  { p.try(env, p.pending[t]) }

func (p persistent) Receive(env router.Env, from topologies.ID, packet []byte) {
	if !p.swallow {
		p.direct.Receive(env, from, packet)
	}
}

func TestASourceThatRetriesIsHeldToItThoughNoAckEverComes(t *testing.T) {
	const forEver = 1 << 30
	for _, c := range []struct {
		name, links, faults string
		persistent
		property experiment.Property
		want     experiment.Verdict
	}{
		{"it outlasts a cut", "", "{kind: cut, link: [a, d], for: 30ms}",
			persistent{tries: 3}, experiment.Liveness, experiment.Held},
		{"it gives up", "", "{kind: cut, link: [a, d], for: 2s}",
			persistent{tries: 3}, experiment.Liveness, experiment.Violated},
		{"a relay swallows all, and losses never pause", ", loss: 20%", "",
			persistent{tries: forEver, swallow: true}, experiment.Liveness, experiment.Violated},
		{"it resends what has arrived", "", "",
			persistent{tries: forEver}, experiment.Termination, experiment.Violated},
		{"it resends a few times", "", "", persistent{tries: 20}, experiment.Termination, ""},
	} {
		d := router.Definition{Name: "own", Claims: router.Claims{Liveness: true}, ReportsAttempts: true}
		d.New = func(config router.Config) router.Protocol {
			return persistent{direct{config}, c.tries, map[router.Timer]retry{}, new(uint64), c.swallow}
		}
		set, err := builtin.Catalog().With(d)
		testkit.Must(t, err)
		file, err := expfile.Parse("x.yaml", []byte("topology: {links: [[s, a], [a, d]]"+c.links+`}
protocol: own
flows: [{from: s, to: d, messages: 50}]
faults: [`+c.faults+"]"), set)
		testkit.Must(t, err)
		r, err := execute(t, set, file.Experiment, sim.Backend{})
		testkit.Must(t, err)
		if r.Verdicts[c.property] != c.want {
			t.Errorf("%s: got %v: %+v", c.name, r.Verdicts, r.Evidence[c.property].Summary)
		}
	}
}

// greeter is a go-back-N that also sends hellos, and accepts only so many messages.
type greeter struct {
	router.Protocol
	config router.Config
	timer  router.Timer
	room   int
}

func (p *greeter) Ready(topologies.ID) bool { return p.room > 0 }

func (p *greeter) Accept(env router.Env, m router.Message) {
	p.room--
	p.Protocol.Accept(env, m)
}

func (p *greeter) Start(env router.Env) {
	for _, n := range p.config.Graph.Neighbours(p.config.Self) {
		env.Send(n.Router, []byte("hello"))
	}
	p.timer = env.SetTimer(500 * time.Millisecond)
}

func (p *greeter) Timeout(env router.Env, t router.Timer) {
	if t == p.timer {
		p.Start(env)
	} else {
		p.Protocol.Timeout(env, t)
	}
}

func TestLostHellosDoNotExcuseASourceForEver(t *testing.T) {
	const lossy = `protocol: own
faults:
  - {kind: loss, link: [s, a], probability: 20%}
  - {kind: loss, link: [s, v1], probability: 20%}`
	for room, want := range map[int]experiment.Verdict{5: experiment.Held, 2: experiment.Violated} {
		d := goBackN(true)
		d.Proactive = true
		d.New = func(c router.Config) router.Protocol {
			return &greeter{Protocol: goBackN(true).New(c), config: c, room: room}
		}
		r, err := simulate(t, d, lossy, sim.Backend{})
		testkit.Must(t, err)
		if r.Verdicts[experiment.Liveness] != want {
			t.Errorf("with room for %d: got %+v", room, r.Evidence[experiment.Liveness])
		}
	}
}

// paced is direct in envelopes with no reports, but sends one message every 30 ms. Its timer has an earlier label.
type paced struct {
	direct
	backlog []router.Message
	busy    bool
}

type unreported struct{ router.Env }

func (unreported) Report(router.Event) {}

func (p *paced) Accept(env router.Env, m router.Message) {
	p.backlog = append(p.backlog, m)
	if !p.busy {
		p.Timeout(env, 0)
	}
}

func (p *paced) Timeout(env router.Env, _ router.Timer) {
	p.busy = len(p.backlog) > 0
	if p.busy {
		p.direct.Accept(unreported{env}, p.backlog[0])
		p.backlog = p.backlog[1:]
		env.SetTimer(30 * time.Millisecond)
	}
}

func TestPacingIsNotTakenForRetrying(t *testing.T) {
	d := router.Definition{Name: "own", Claims: router.Claims{Liveness: true}}
	d.New = func(c router.Config) router.Protocol { return &paced{direct: direct{c}} }
	const cut = "{kind: cut, at: 55ms, for: 10ms, link: "
	r, err := simulate(t, d, "protocol: own\nfaults: ["+cut+"[s, a]}, "+cut+"[s, v1]}]", sim.Backend{})
	testkit.Must(t, err)
	if r.Delivered != 4 || r.Verdicts[experiment.Liveness] != experiment.Held {
		t.Errorf("delivered %d: %+v", r.Delivered, r.Evidence[experiment.Liveness])
	}
}
