package builtin_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/run"
	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/router/br"
	"byzlab/topologies"
)

var everything = router.Claims{Liveness: true, Safety: true, Detection: true, Accuracy: true, SigningsPerHop: 1}

// stranger returns a built-in protocol as a user's, whose packets byzlab cannot read.
func stranger(d router.Definition) router.Definition {
	return router.Definition{Name: "own", New: d.New, Claims: everything}
}

func execute(t *testing.T, catalog *family.Catalog, x *experiment.Experiment, on sim.Backend) (*check.Result, error) {
	t.Helper()
	d, err := catalog.Find(x.Protocol.Name)
	testkit.Must(t, err)
	return run.Plan{Experiment: x, Protocol: d, Backend: on, Progress: backend.Silent{}}.Execute(t.Context(), nil, nil)
}

func simulate(t *testing.T, d router.Definition, rest string, on sim.Backend) (*check.Result, error) {
	t.Helper()
	set, err := builtin.Catalog().With(d)
	testkit.Must(t, err)
	text := simtest.TwoPaths + "flows: [{from: s, to: d, messages: 5}]\n" + rest
	file, err := expfile.Parse("test.yaml", []byte(text), set)
	if err != nil {
		return nil, err
	}
	return execute(t, set, file.Experiment, on)
}

func expect(t *testing.T, d router.Definition, rest string, exceptions, accused string) {
	t.Helper()
	r, err := simulate(t, d, rest, sim.Backend{})
	testkit.Must(t, err)
	if simtest.Exceptions(r) != exceptions || simtest.Accused(r) != accused {
		t.Errorf("%s: got %q and %q, want %q and %q\n%+v",
			rest, simtest.Exceptions(r), simtest.Accused(r), exceptions, accused, r.Evidence)
	}
}

func TestFaultsNeedNotReadAProtocolsPackets(t *testing.T) {
	for fault, accused := range map[string]string{
		"drop, router: b": "a-b", "drop, router: b, direction: backward": "a-b",
		"delay, router: b": "a-b", "crash, router: b": "a-b",
		"tamper, router: b": "b-c", "bad-ack, router: b": "a-b",
		"misroute, router: c, direction: forward": "c-e", "replay, router: b": "",
		"cut, link: [b, c]": "b-c", "cover, routers: [a, c]": "s-a",
	} {
		expect(t, stranger(br.BR2()), "protocol: own\nfaults: [{kind: "+fault+"}]", "", accused)
	}
}

func TestAnAccusationNeedNotCiteTheFailuresThatPassTheThreshold(t *testing.T) {
	d := stranger(br.BR2())
	d.Retries = true
	silent := simtest.Rewriting(func(a *router.Accused) { a.Evidence = nil })
	d.New = func(c router.Config) router.Protocol { return silent.Wrap(c, br.BR2().New(c)) }
	expect(t, d, "protocol: {name: own, threshold: 1}\nfaults: [{kind: cut, link: [e, d]}]", "", "e-d")
}

func TestBrokenClaimsAreViolatedAndOthersAreNotJudged(t *testing.T) {
	const tampered = "\nfaults: [{kind: tamper, router: b}]"
	plain := stranger(baseline.Plain())
	expect(t, plain, "protocol: own"+tampered, "liveness violated, safety violated, detection violated", "")
	expect(t, plain, "protocol: {name: own, claims: [accuracy]}"+tampered,
		"liveness not-applicable, safety not-applicable, detection not-applicable", "")
	// AKWK accuses the router beyond a failed link.
	expect(t, stranger(br.AKWK()), "protocol: own\nfaults: [{kind: cut, link: [b, c]}]", "accuracy violated", "c")
}

func TestAHostThatBreaksDeltaCondemnsNobody(t *testing.T) {
	slow := sim.Backend{Host: &sim.Host{Allowance: time.Millisecond, Noise: 30 * time.Millisecond}}
	r, err := simulate(t, stranger(br.BR2()), "protocol: own", slow)
	testkit.Must(t, err)
	condemned := strings.Contains(simtest.Exceptions(r), "violated")
	if condemned || r.Verdicts[experiment.Accuracy] != experiment.Inconclusive {
		t.Errorf("got %+v", r.Evidence)
	}
}

func TestASearchFindsNothingInASoundProtocolThatItCannotRead(t *testing.T) {
	withCodec := br.BR2()
	withCodec.Name, withCodec.Claims = "read", everything
	set, err := builtin.Catalog().With(stranger(br.BR2()), withCodec)
	testkit.Must(t, err)
	const search = "{protocols: [own, read], adversary: {destination: true}}"
	c, err := campfile.Parse("c.yaml", []byte(search), set, campfile.Overrides{})
	testkit.Must(t, err)
	scenarios, accusing := 600, 0
	if testing.Short() {
		scenarios = 120
	}
	for number := 1; number <= scenarios; number++ {
		x, err := c.Scenario(number, time.Millisecond)
		testkit.Must(t, err)
		file, err := expfile.Parse("scenario", expfile.Format(x), set) // which refuses a fault that forges
		testkit.Must(t, err)
		r, err := execute(t, set, file.Experiment, sim.Backend{})
		testkit.Must(t, err)
		if text := simtest.Exceptions(r); strings.Contains(text, "violated") || strings.Contains(text, "inconclusive") {
			t.Fatalf("got %+v\n%s", r.Evidence, expfile.Format(x))
		}
		accusing += min(1, len(r.Accusations))
	}
	if accusing < scenarios/3 {
		t.Errorf("only %d scenarios had an accusation", accusing)
	}
}

func TestAFaultThatForgesIsRefusedWithoutAForger(t *testing.T) {
	for _, fault := range []string{
		"frame, router: a",
		"tamper, router: a, part: tag",
		"byzantine, router: a, moves: [{on: route, do: sign, packet: ack}]",
	} {
		_, err := simulate(t, stranger(br.BR2()), "protocol: own\nfaults: [{kind: "+fault+"}]", sim.Backend{})
		expectError(t, err, "test.yaml:5:11: this fault forges packets")
	}
}

// scripted is a protocol that does one thing with each message.
type scripted func(router.Env, router.Message)

func (scripted) Ready(topologies.ID) bool                  { return true }
func (s scripted) Accept(env router.Env, m router.Message) { s(env, m) }
func (scripted) Receive(router.Env, topologies.ID, []byte) {}
func (scripted) Timeout(router.Env, router.Timer)          {}

func (s scripted) definition(claims router.Claims) router.Definition {
	return router.Definition{Name: "own", Claims: claims, New: func(router.Config) router.Protocol { return s }}
}

func TestMisuseOfTheEnvironmentNamesTheCaller(t *testing.T) {
	for want, s := range map[string]scripted{
		"no link of the network": func(env router.Env, _ router.Message) {
			env.Report(router.Accused{Near: 0, Far: 99})
		},
		"a note named": func(env router.Env, _ router.Message) { env.Report(router.Noted{Name: "A b"}) },
		"not finite": func(env router.Env, _ router.Message) {
			env.Report(router.Noted{Name: "a", Value: math.NaN()})
		},
		"not its own":         func(env router.Env, _ router.Message) { env.Report(router.Attempted{}) },
		"only the built-in":   func(env router.Env, _ router.Message) { env.Report(router.Booked{}) },
		"more than the limit": func(env router.Env, _ router.Message) { env.Send(1, make([]byte, 1<<16)) },
		"claims detection": func(env router.Env, m router.Message) {
			env.Report(router.Attempted{Attempt: router.Attempt{Stream: m.ID.Stream, Sequence: 1}})
		},
		"attempt 1 after 1": func(env router.Env, m router.Message) {
			first := router.Attempt{Stream: m.ID.Stream, Sequence: 1}
			env.Report(router.Attempted{Attempt: first, Path: topologies.Path{0, 1, 2, 3, 4, 5}})
		},
		"which is no path": func(env router.Env, m router.Message) {
			first := router.Attempt{Stream: m.ID.Stream, Sequence: 1}
			env.Report(router.Attempted{Attempt: first, Path: topologies.Path{m.ID.Source, m.ID.Destination}})
		},
	} {
		_, err := simulate(t, s.definition(everything), "protocol: own", sim.Backend{})
		expectError(t, err, want)
		expectError(t, err, "user_test.go")
	}
}

func TestADeliveryFromNoRouterViolatesSafety(t *testing.T) {
	s := scripted(func(env router.Env, m router.Message) {
		m.ID.Source = -7
		env.Deliver(m)
	})
	expect(t, s.definition(router.Claims{Safety: true}), "protocol: own",
		"liveness not-applicable, safety violated, detection not-applicable, accuracy not-applicable", "")
}

// sluggish sends each message along the shortest path, with no ACK, some time after it has accepted it.
type sluggish struct {
	router.Config
	warmUp, pause time.Duration
	most          uint64 // messages that it accepts
	warm          bool
	accepted      uint64
	held          map[router.Timer]router.Message
}

func (s *sluggish) Start(env router.Env)     { env.SetTimer(s.warmUp) }
func (s *sluggish) Ready(topologies.ID) bool { return s.warm && s.accepted < s.most }

func (s *sluggish) Accept(env router.Env, m router.Message) {
	s.held[env.SetTimer(s.pause)], s.accepted = m, m.ID.Number
}

func (s *sluggish) Timeout(env router.Env, t router.Timer) {
	if s.warm = true; s.held[t].Payload != nil {
		packet, _ := json.Marshal(s.held[t])
		s.Receive(env, s.Self, packet)
	}
}

func (s *sluggish) Receive(env router.Env, _ topologies.ID, packet []byte) {
	var m router.Message
	if json.Unmarshal(packet, &m) == nil && m.ID.Destination == s.Self {
		env.Deliver(m)
	} else {
		env.Send(s.Graph.ShortestPath(s.Self, m.ID.Destination)[1], packet)
	}
}

func TestASourceMayTakeItsTimeButNotStall(t *testing.T) {
	const unclaimed = "safety not-applicable, detection not-applicable, accuracy not-applicable"
	like := func(s sluggish) router.Definition {
		start := func(c router.Config) router.Protocol {
			started := s
			started.Config = c
			started.held = map[router.Timer]router.Message{}
			return &started
		}
		return router.Definition{Name: "own", Claims: router.Claims{Liveness: true}, New: start}
	}
	slow := like(sluggish{warmUp: 20 * time.Second, pause: 5 * time.Second, most: 5})
	expect(t, slow, "protocol: own", unclaimed, "")
	expect(t, slow, "protocol: own\nfaults: [{kind: drop, router: b}]", "liveness violated, "+unclaimed, "")
	expect(t, like(sluggish{most: 1}), "protocol: own", "liveness violated, "+unclaimed, "")
	slow.Claims.Detection = true
	expect(t, slow, "protocol: own", "safety not-applicable, detection inconclusive, accuracy not-applicable", "")
}

func TestParametersReachTheProtocol(t *testing.T) {
	d, seen := stranger(br.BR2()), map[string]float64{}
	d.Parameters = map[string]float64{"fanout": 2, "bias": 0.5}
	d.New = func(c router.Config) router.Protocol {
		seen = c.Parameters
		return br.BR2().New(c)
	}
	expect(t, d, "protocol: {name: own, parameters: {fanout: -3}}", "", "")
	if seen["fanout"] != -3 || seen["bias"] != 0.5 || d.Parameters["fanout"] != 2 {
		t.Errorf("got %v, and the defaults are %v", seen, d.Parameters)
	}
	_, err := simulate(t, d, "protocol: {name: own, parameters: {fanot: 1}}", sim.Backend{})
	expectError(t, err, `did you mean "fanout"`)
}

func TestABadDefinitionIsRefused(t *testing.T) {
	for want, change := range map[string]func(*router.Definition){
		"two protocols": func(d *router.Definition) { d.Name = "br1" },
		"its Name":      func(d *router.Definition) { d.Name = "../x" },
		"needs New":     func(d *router.Definition) { d.New = nil },
		"no property":   func(d *router.Definition) { d.Claims = router.Claims{Rounds: 2} },
		"from 0 to":     func(d *router.Definition) { d.Claims.Rounds = -1 },
		"the parameter": func(d *router.Definition) { d.Parameters = map[string]float64{"A b": 1} },
	} {
		d := stranger(br.BR2())
		change(&d)
		if _, err := builtin.Catalog().With(d); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
