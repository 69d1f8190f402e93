package builtin_test

import (
	"encoding/binary"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/topologies"
)

func TestAProtocolWithNoAcksHasNoFailedAttemptsWhenAllArrives(t *testing.T) {
	oneWay := router.Definition{Name: "own", Claims: everything, New: func(c router.Config) router.Protocol {
		return direct{c}
	}}
	r, err := simulate(t, oneWay, "protocol: own", sim.Backend{})
	testkit.Must(t, err)
	if r.FailedAttempts != 0 || simtest.Exceptions(r) != "" {
		t.Errorf("%d attempts failed: %+v", r.FailedAttempts, r.Evidence)
	}
	expect(t, oneWay, "protocol: own\nfaults: [{kind: drop, router: b}]", "liveness violated, detection violated", "")
}

// direct sends each message once along the shortest path, and answers nothing.
type direct struct{ router.Config }

func (direct) Ready(topologies.ID) bool         { return true }
func (direct) Timeout(router.Env, router.Timer) {}

func (p direct) Accept(env router.Env, m router.Message) {
	path := p.Graph.ShortestPath(p.Self, m.ID.Destination)
	attempt := router.Attempt{Stream: m.ID.Stream, Sequence: m.ID.Number}
	env.Report(router.Attempted{Attempt: attempt, Message: m.ID.Number, Path: path})
	packet, _ := binary.Append(nil, binary.BigEndian, m.ID)
	env.Send(path[1], append(packet, m.Payload...))
}

func (p direct) Receive(env router.Env, _ topologies.ID, packet []byte) {
	var id router.MessageID
	start, _ := binary.Decode(packet, binary.BigEndian, &id)
	if id.Destination == p.Self {
		env.Deliver(router.Message{ID: id, Payload: packet[start:]})
	} else {
		env.Send(p.Graph.ShortestPath(p.Self, id.Destination)[1], packet)
	}
}

// grudging accuses the first link of its path when a timer is due, whatever has happened.
type grudging struct {
	direct
	after time.Duration
}

func (p grudging) Accept(env router.Env, m router.Message) {
	p.direct.Accept(env, m)
	if m.ID.Number == 1 {
		env.SetTimer(p.after)
	}
}

func (p grudging) Timeout(env router.Env, _ router.Timer) {
	env.Report(router.Accused{Near: p.Self, Far: p.Graph.Neighbours(p.Self)[0].Router})
}

func TestAnAccusationInEnvelopesNeedsTroubleThatCouldHaveCausedIt(t *testing.T) {
	for _, trouble := range []string{"cut, link: [s, a]", "drop, router: a", "crash, router: a"} {
		for after, want := range map[time.Duration]experiment.Verdict{
			60 * time.Millisecond: experiment.Held,
			5 * time.Second:       experiment.Violated,
		} {
			d := router.Definition{Name: "own", Claims: router.Claims{Accuracy: true}, ReportsAttempts: true}
			d.New = func(c router.Config) router.Protocol { return grudging{direct{c}, after} }
			set, err := builtin.Catalog().With(d)
			testkit.Must(t, err)
			file, err := expfile.Parse("x.yaml", []byte(simtest.TwoPaths+`protocol: own
flows: [{from: s, to: d, messages: 7, interval: 1s}]
faults: [{kind: `+trouble+`, for: 10ms}]`), set)
			testkit.Must(t, err)
			r, err := execute(t, set, file.Experiment, sim.Backend{})
			testkit.Must(t, err)
			if got := r.Verdicts[experiment.Accuracy]; got != want || len(r.Accusations) != 1 {
				t.Errorf("%s, accused after %v: got %s, want %s", trouble, after, got, want)
			}
		}
	}
}
