package simtest_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

func TestTamperingBreaksTheSafetyOfPlain(t *testing.T) {
	r := simulate(t, "plain", "messages: 1", "{kind: tamper, router: b}").Expect(t, "liveness violated, safety violated, detection not-applicable", "")
	want := judge.Finding{
		Text:   "message 1 from s to d, attempt 1: delivered with a changed payload; b deviated on the way",
		Source: "s", Destination: "d", Epoch: 1, Message: 1, Attempt: 1, Routers: []string{"s", "d", "b"}, Cause: judge.OneRouter,
	}
	if got := r.Evidence[experiment.Safety].Findings[0]; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAFaultyDestinationBreaksTheAccuracyOfBR1Only(t *testing.T) {
	const endCorrupt = "liveness not-applicable, safety not-applicable"
	r := simulate(t, "br1", "messages: 1", "{kind: bad-ack, router: d}").Expect(t, endCorrupt+", accuracy violated", "a-b v1-v2")
	if got := r.Evidence[experiment.Accuracy].Findings[0]; got.Message != 1 || got.Attempt != 1 || !slices.Equal(got.Routers, []string{"a", "b"}) {
		t.Errorf("got %+v", got)
	}
	simulate(t, "br2", "messages: 1", "{kind: bad-ack, router: d}").Expect(t, endCorrupt, "e-d v5-d")
	simulate(t, "br3", "messages: 1", "{kind: bad-ack, router: d}").Expect(t, endCorrupt, "e-d v5-d")
}

// A sabotage breaks a sound protocol by changing what it does to its environment.
type sabotage struct {
	deliver func(router.Env, router.Message)
	report  func(router.Env, router.Event)
	ignore  func(router.Message) bool
	refuse  func() bool
}

type broken struct {
	router.Protocol
	sabotage
}

type brokenEnv struct {
	router.Env
	sabotage
}

func (s sabotage) wrap(_ router.Config, p router.Protocol) router.Protocol { return broken{p, s} }

func (b broken) Start(env router.Env) {
	if s, ok := b.Protocol.(router.Starter); ok {
		s.Start(brokenEnv{env, b.sabotage})
	}
}

func (b broken) Ready(to topologies.ID) bool {
	return (b.refuse == nil || !b.refuse()) && b.Protocol.Ready(to)
}

func (b broken) Accept(env router.Env, m router.Message) {
	if b.ignore == nil || !b.ignore(m) {
		b.Protocol.Accept(brokenEnv{env, b.sabotage}, m)
	}
}

func (b broken) Receive(env router.Env, from topologies.ID, packet []byte) {
	b.Protocol.Receive(brokenEnv{env, b.sabotage}, from, packet)
}

func (b broken) Timeout(env router.Env, t router.Timer) {
	b.Protocol.Timeout(brokenEnv{env, b.sabotage}, t)
}

func (e brokenEnv) Deliver(m router.Message) {
	if e.deliver == nil {
		e.Env.Deliver(m)
	} else {
		e.deliver(e.Env, m)
	}
}

func (e brokenEnv) Report(event router.Event) {
	if e.report == nil {
		e.Env.Report(event)
	} else {
		e.report(e.Env, event)
	}
}

func onAccusation(change func(router.Env, router.Accused)) sabotage {
	return sabotage{report: func(env router.Env, e router.Event) {
		if accused, ok := e.(router.Accused); ok {
			change(env, accused)
		} else {
			env.Report(e)
		}
	}}
}

func TestABrokenProtocolIsCaught(t *testing.T) {
	const dropper = "{kind: drop, router: c}"
	for _, c := range []struct {
		name, faults, violated, accused string
		sabotage
	}{
		{"it forgets a message", dropper, "liveness violated", "b-c", sabotage{ignore: func(m router.Message) bool { return m.ID.Number == 3 }}},
		{"it accepts nothing", "", "liveness violated", "", sabotage{refuse: func() bool { return true }}},
		{"it acknowledges without delivering", "", "liveness violated", "", sabotage{deliver: func(router.Env, router.Message) {}}},
		{"it delivers twice", "", "safety violated", "", sabotage{deliver: func(env router.Env, m router.Message) {
			env.Deliver(m)
			env.Deliver(m)
		}}},
		{"it invents a message", "", "safety violated", "", sabotage{deliver: func(env router.Env, m router.Message) {
			env.Deliver(m)
			m.ID.Number += 100
			env.Deliver(m)
		}}},
		{"it reroutes without accusing", dropper, "detection violated", "", onAccusation(func(router.Env, router.Accused) {})},
		{"it reroutes at once without accusing", "{kind: frame, router: a}", "detection violated", "", onAccusation(func(router.Env, router.Accused) {})},
		{"it blames the link before", dropper, "accuracy violated", "a-b", onAccusation(func(env router.Env, a router.Accused) {
			a.Near, a.Far = a.Near-1, a.Near
			env.Report(a)
		})},
		{"it gives no evidence", dropper, "accuracy violated", "b-c", onAccusation(func(env router.Env, a router.Accused) {
			a.Evidence = nil
			env.Report(a)
		})},
	} {
		t.Run(c.name, func(t *testing.T) {
			simtest.Simulate(t, scenario(t, "br1", "messages: 3", c.faults), c.wrap).Expect(t, c.violated, c.accused)
		})
	}
}

func TestAFalseClaimOfAnAckDoesNotHideAFailure(t *testing.T) {
	boast := sabotage{report: func(env router.Env, e router.Event) {
		if _, accuses := e.(router.Accused); !accuses {
			env.Report(e)
		}
		if attempted, ok := e.(router.Attempted); ok {
			env.Report(router.Acknowledged{Attempt: attempted.Attempt})
		}
	}}
	simtest.Simulate(t, scenario(t, "br1", "messages: 1", "{kind: drop, router: c}"), boast.wrap).Expect(t, "detection violated", "")
}

func TestARouterThatWasCorruptAtAnotherTimeIsNotGuilty(t *testing.T) {
	blameTheLinkBefore := onAccusation(func(env router.Env, a router.Accused) {
		a.Near, a.Far = a.Near-1, a.Near
		env.Report(a)
	})
	x := scenario(t, "br1", "messages: 2, interval: 1s", "{kind: replay, router: a, for: 500ms}, {kind: crash, router: b, at: 500ms, for: 100ms}, {kind: drop, router: c, at: 1s}")
	simtest.Simulate(t, x, blameTheLinkBefore.wrap).Expect(t, "accuracy violated", "a-b")
}

func TestARunThatIsCutShortIsInconclusive(t *testing.T) {
	x := scenario(t, "br1", "messages: 10", "{kind: drop, router: c}")
	x.Duration = 20 * time.Millisecond
	simtest.Simulate(t, x).Expect(t, "liveness inconclusive, detection inconclusive", "")
	// Nothing is in flight, but nine messages were never sent.
	x = scenario(t, "br1", "messages: 10, interval: 1s", "")
	x.Duration = 500 * time.Millisecond
	simtest.Simulate(t, x).Expect(t, "liveness inconclusive", "")
}

func TestACorruptSourceIsBeyondJudgement(t *testing.T) {
	simulate(t, "br1", "messages: 1", "{kind: replay, router: s}").
		Expect(t, "liveness not-applicable, safety not-applicable, detection not-applicable, accuracy not-applicable", "")
}

func TestAForgedAckDoesNotMakeALateDeliveryPunctual(t *testing.T) {
	// The second flow keeps the run going until the first message arrives.
	r := simtest.Simulate(t, simtest.Parse(t, simtest.TwoPaths+`protocol: plain
flows: [{from: s, to: d, messages: 1}, {from: v1, to: v2, messages: 1, start: 6s}]
faults: [{kind: delay, router: b, by: 5s, direction: forward}, {kind: forge, router: a}]`))
	if r.Verdicts[experiment.Liveness] != experiment.Violated || r.FailedAttempts != 1 || r.Delivered != 2 {
		t.Errorf("got %+v", r.Result)
	}
}

func TestADetourTooLongForAPacketIsNoGoodPath(t *testing.T) {
	simtest.Simulate(t, simtest.Parse(t, `topology: {generate: {kind: ring, routers: 1100}}
protocol: br1
flows: [{from: r0, to: r2, messages: 1}]
faults: [{kind: drop, router: r1}]`)).Expect(t, "liveness not-applicable", "r0-r1")
}
