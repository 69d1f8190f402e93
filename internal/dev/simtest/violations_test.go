package simtest_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
)

func TestTamperingBreaksTheSafetyOfPlain(t *testing.T) {
	r := simulate(t, "plain", "messages: 1", "{kind: tamper, router: b}")
	r.Expect(t, "liveness violated, safety violated, detection not-applicable", "")
	want := judge.Finding{
		Text:        "message 1 from s to d, attempt 1: delivered with a changed payload; b deviated on the way",
		Source:      "s",
		Destination: "d",
		Epoch:       1,
		Message:     1,
		Attempt:     1,
		Routers:     []string{"s", "d", "b"},
		Cause:       judge.OneRouter,
	}
	if got := r.Evidence[experiment.Safety].Findings[0]; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAFaultyDestinationBreaksTheAccuracyOfBR1Only(t *testing.T) {
	const endCorrupt = "liveness not-applicable, safety not-applicable"
	r := simulate(t, "br1", "messages: 1", "{kind: bad-ack, router: d}")
	r.Expect(t, endCorrupt+", accuracy violated", "a-b v1-v2")
	got := r.Evidence[experiment.Accuracy].Findings[0]
	if got.Message != 1 || got.Attempt != 1 || !slices.Equal(got.Routers, []string{"a", "b"}) {
		t.Errorf("got %+v", got)
	}
	simulate(t, "br2", "messages: 1", "{kind: bad-ack, router: d}").Expect(t, endCorrupt, "e-d v5-d")
	simulate(t, "br3", "messages: 1", "{kind: bad-ack, router: d}").Expect(t, endCorrupt, "e-d v5-d")
}

// onAccusation returns the Sabotage that calls change in place of reporting an accusation.
func onAccusation(change func(router.Env, router.Accused)) simtest.Sabotage {
	return simtest.Sabotage{Report: func(env router.Env, e router.Event) {
		if accused, ok := e.(router.Accused); ok {
			change(env, accused)
		} else {
			env.Report(e)
		}
	}}
}

// blameTheLinkBefore relies on the routers of the first path being numbered in order.
var blameTheLinkBefore = simtest.Rewriting(func(a *router.Accused) { a.Near, a.Far = a.Near-1, a.Near })

func TestABrokenProtocolIsCaught(t *testing.T) {
	const (
		dropper = "{kind: drop, router: c}"
		framer  = "{kind: frame, router: a}"
	)
	forgetThird := simtest.Sabotage{Ignore: func(m router.Message) bool { return m.ID.Number == 3 }}
	refuseAll := simtest.Sabotage{Refuse: func() bool { return true }}
	deliverNothing := simtest.Sabotage{Deliver: func(router.Env, router.Message) {}}
	deliverTwice := simtest.Sabotage{Deliver: func(env router.Env, m router.Message) {
		env.Deliver(m)
		env.Deliver(m)
	}}
	invent := simtest.Sabotage{Deliver: func(env router.Env, m router.Message) {
		env.Deliver(m)
		m.ID.Number += 100
		env.Deliver(m)
	}}
	accuseNobody := onAccusation(func(router.Env, router.Accused) {})
	omitEvidence := simtest.Rewriting(func(a *router.Accused) { a.Evidence = nil })
	for _, c := range []struct {
		name                      string
		sabotage                  simtest.Sabotage
		faults, violated, accused string
	}{
		{"it forgets a message", forgetThird, dropper, "liveness violated", "b-c"},
		{"it accepts nothing", refuseAll, "", "liveness violated", ""},
		{"it acknowledges without delivering", deliverNothing, "", "liveness violated", ""},
		{"it delivers twice", deliverTwice, "", "safety violated", ""},
		{"it invents a message", invent, "", "safety violated", ""},
		{"it reroutes without accusing", accuseNobody, dropper, "detection violated", ""},
		{"it reroutes at once without accusing", accuseNobody, framer, "detection violated", ""},
		{"it blames the link before", blameTheLinkBefore, dropper, "accuracy violated", "a-b"},
		{"it gives no evidence", omitEvidence, dropper, "accuracy violated", "b-c"},
	} {
		t.Run(c.name, func(t *testing.T) {
			x := simtest.OverTwoPaths(t, "br1", "messages: 3", c.faults)
			simtest.Simulate(t, x, c.sabotage.Wrap).Expect(t, c.violated, c.accused)
		})
	}
}

func TestAFalseClaimOfAnAckDoesNotHideAFailure(t *testing.T) {
	boast := simtest.Sabotage{Report: func(env router.Env, e router.Event) {
		if _, accuses := e.(router.Accused); !accuses {
			env.Report(e)
		}
		if attempted, ok := e.(router.Attempted); ok {
			env.Report(router.Acknowledged{Attempt: attempted.Attempt})
		}
	}}
	r := simtest.Simulate(t, simtest.OverTwoPaths(t, "br1", "messages: 1", "{kind: drop, router: c}"), boast.Wrap)
	r.Expect(t, "detection violated", "")
}

func TestARouterThatWasCorruptAtAnotherTimeIsNotGuilty(t *testing.T) {
	const faults = `{kind: replay, router: a, for: 500ms},
  {kind: crash, router: b, at: 500ms, for: 100ms},
  {kind: drop, router: c, at: 1s}`
	x := simtest.OverTwoPaths(t, "br1", "messages: 2, interval: 1s", faults)
	simtest.Simulate(t, x, blameTheLinkBefore.Wrap).Expect(t, "accuracy violated", "a-b")
}

func TestARunThatIsCutShortIsInconclusive(t *testing.T) {
	x := simtest.OverTwoPaths(t, "br1", "messages: 10", "{kind: drop, router: c}")
	x.Duration = 20 * time.Millisecond
	simtest.Simulate(t, x).Expect(t, "liveness inconclusive, detection inconclusive", "")
	// Nothing is in flight, but nine messages were never sent.
	x = simtest.OverTwoPaths(t, "br1", "messages: 10, interval: 1s", "")
	x.Duration = 500 * time.Millisecond
	simtest.Simulate(t, x).Expect(t, "liveness inconclusive", "")
}

func TestACorruptSourceIsBeyondJudgement(t *testing.T) {
	r := simulate(t, "br1", "messages: 1", "{kind: replay, router: s}")
	r.Expect(t, "liveness not-applicable, safety not-applicable, detection not-applicable, accuracy not-applicable", "")
}

func TestAForgedAckDoesNotMakeALateDeliveryPunctual(t *testing.T) {
	// The second flow keeps the run going until the first message arrives.
	r := simtest.SimulateYAML(t, simtest.TwoPaths+`protocol: plain
flows: [{from: s, to: d, messages: 1}, {from: v1, to: v2, messages: 1, start: 6s}]
faults: [{kind: delay, router: b, by: 5s, direction: forward}, {kind: forge, router: a}]`)
	if r.Verdicts[experiment.Liveness] != experiment.Violated || r.FailedAttempts != 1 || r.Delivered != 2 {
		t.Errorf("got %+v", r.Result)
	}
}

func TestADetourTooLongForAPacketIsNoGoodPath(t *testing.T) {
	simtest.SimulateYAML(t, `topology: {generate: {kind: ring, routers: 1100}}
protocol: br1
flows: [{from: r0, to: r2, messages: 1}]
faults: [{kind: drop, router: r1}]`).Expect(t, "liveness not-applicable", "r0-r1")
}
