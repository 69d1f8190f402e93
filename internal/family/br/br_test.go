package br_test

import (
	"fmt"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// simulate runs one flow from s to d of simtest.TwoPaths.
func simulate(t *testing.T, protocol, flow, faults string) simtest.Run {
	t.Helper()
	return simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, flow, faults))
}

func TestASourceThatHearsNothingAccusesItsOwnFirstLink(t *testing.T) {
	simulate(t, "br1", "messages: 1", "{kind: drop, router: a}").Expect(t, "", "s-a")
}

func TestTheTimersAreThoseOfThePaper(t *testing.T) {
	const settings = ", delta: 10ms, signing_time: 3ms}"
	for _, c := range []struct {
		protocol, dropper, accused string
		at                         check.Seconds
	}{
		{"br1", "a", "s-a", 0.112}, // 10Δ + 4δ
		{"br2", "a", "s-a", 0.115}, // 10Δ + 5δ
		{"br3", "a", "s-a", 0.215}, // 10Δ, then as BR2
		{"br1", "c", "b-c", 0.082}, // 6Δ + 2δ at b, and two links each way
		{"br2", "c", "b-c", 0.085},
	} {
		r := simulate(t, "{name: "+c.protocol+settings, "messages: 1", "{kind: drop, router: "+c.dropper+"}")
		r.Expect(t, "", c.accused)
		if r.Detection.Max != c.at {
			t.Errorf("%s with %s dropping accused at %v, want %v", c.protocol, c.dropper, r.Detection.Max, c.at)
		}
	}
}

func TestAPacketAtTheDeadlineIsInTime(t *testing.T) {
	simulate(t, "{name: br1, delta: 4ms}", "messages: 3", "").Expect(t, "", "")
	r := simulate(t, "{name: br1, delta: 4ms}", "messages: 1", "{kind: delay, router: d, by: 1ns, direction: forward}")
	r.Expect(t, "liveness not-applicable, safety not-applicable", "e-d v5-d")
}

func TestASourceActsOnTheFirstSuspectUnlessToldToWait(t *testing.T) {
	const framer = "{kind: frame, router: b}"
	prompt := simulate(t, "br1", "messages: 1", framer).Expect(t, "", "b-c")
	patient := simulate(t, "{name: br1, wait_for_timer: true}", "messages: 1", framer).Expect(t, "", "b-c")
	if prompt.Detection.Max != 0.016 || patient.Detection.Max != 0.054 {
		t.Errorf("detected after %v and %v", prompt.Detection.Max, patient.Detection.Max)
	}
}

func TestARetryIsAcknowledgedButNotDeliveredAgain(t *testing.T) {
	r := simulate(t, "br1", "messages: 1", "{kind: drop, router: b, direction: backward}").Expect(t, "", "a-b")
	attempts := r.Events(t, trace.Attempt)
	if len(attempts) != 2 || attempts[1].Message != 1 || attempts[1].Attempt.Sequence != 2 {
		t.Errorf("got attempts %+v", attempts)
	}
	if deliveries, acks := r.Events(t, trace.Deliver), r.Events(t, trace.Ack); len(deliveries) != 1 || len(acks) != 1 {
		t.Errorf("got %d deliveries and %d ACKs", len(deliveries), len(acks))
	}
}

func TestASourceWaitsWhileItsWindowIsFull(t *testing.T) {
	r := simulate(t, "{name: br1, window: 2}", "messages: 5, interval: 0", "").Expect(t, "", "")
	accepts := r.Events(t, trace.Accept)
	for i, e := range accepts {
		if want := time.Duration(i/2) * 40 * time.Millisecond; e.Time != want || len(accepts) != 5 {
			t.Errorf("message %d of %d was accepted at %v, want %v", i+1, len(accepts), e.Time, want)
		}
	}
}

func TestBR3SignsNothingWhileNothingFails(t *testing.T) {
	for _, e := range simulate(t, "br3", "messages: 5", "").Expect(t, "", "").Events(t, trace.Attempt) {
		if e.Mode != router.EndToEnd {
			t.Errorf("got %+v", e)
		}
	}
}

func TestEvadingBR3IsUndetectedButEverRarer(t *testing.T) {
	r := simulate(t, "br3", "messages: 200, interval: 100ms, size: 0", "{kind: evade, router: b}").Expect(t, "", "")
	if r.FailedAttempts != r.UndetectedFailures || r.FailedAttempts < 2 || r.FailedAttempts > 9 {
		t.Errorf("%d attempts failed, %d undetected", r.FailedAttempts, r.UndetectedFailures)
	}
}

func TestALinkIsAccusedOnlyPastTheThreshold(t *testing.T) {
	for losses, accused := range map[int]string{2: "", 3: "b-c"} {
		// Each cut takes the first attempt of one message.
		var cuts string
		for i := range losses {
			cuts += fmt.Sprintf("{kind: cut, link: [b, c], at: %ds, for: 10ms},", i)
		}
		r := simulate(t, "{name: br1, threshold: 2}", "messages: 4, interval: 1s", cuts).Expect(t, "", accused)
		if r.FailedAttempts != losses {
			t.Errorf("%d attempts failed, want %d", r.FailedAttempts, losses)
		}
	}
}

func TestTakingTurnsDoesNotMultiplyTheThreshold(t *testing.T) {
	r := simulate(t, "{name: br1, threshold: 1}", "messages: 1", "{kind: take-turns, routers: [b, e]}")
	r.Expect(t, "", "c-e")
	if r.FailedAttempts != 2 {
		t.Errorf("%d attempts failed", r.FailedAttempts)
	}
}

func TestMarksAgeOutForNewMessagesOnly(t *testing.T) {
	const briefCut = "{kind: cut, link: [b, c], for: 1s}"
	r := simulate(t, "{name: br1, mark_lifetime: 1500ms}", "messages: 3, interval: 1s", briefCut)
	r.Expect(t, "", "b-c")
	var hops []int
	for _, e := range r.Events(t, trace.Attempt) {
		hops = append(hops, e.Path.Hops())
	}
	if fmt.Sprint(hops) != "[5 6 6 5]" {
		t.Errorf("the attempts had %v hops", hops)
	}
	// Each mark would be gone before the next failure, and the message would never reach the third path.
	r = simtest.SimulateYAML(t, `topology: {generate: {kind: disjoint-paths, paths: 3, hops: 2}}
protocol: {name: br1, mark_lifetime: 1ms}
flows: [{from: r0, to: r1, messages: 1}]
faults: [{kind: drop, routers: [r2, r3]}]`).Expect(t, "", "r0-r2 r0-r3")
	if r.FailedAttempts != 2 {
		t.Errorf("%d attempts failed", r.FailedAttempts)
	}
}

func TestWithEveryPathMarkedTheOldestMarkIsRetried(t *testing.T) {
	r := simulate(t, "br1", "messages: 1", "{kind: drop, routers: [b, v2], for: 300ms}")
	r.Expect(t, "", "a-b v1-v2")
	attempts := r.Events(t, trace.Attempt)
	for i, e := range attempts {
		if e.Path.Hops() != 5+i%2 || len(attempts) < 4 || r.Delivered != 1 {
			t.Fatalf("attempt %d of %d took %v", i+1, len(attempts), e.Path)
		}
	}
}

func TestADetourAvoidsPotentiallyFaultyRoutersIfItCan(t *testing.T) {
	// s–y–a–d is shorter than the way through v1, but a was one end of the accused link.
	r := simtest.SimulateYAML(t, `topology:
  links: [[s, a], [a, d], [s, y], [y, a], [s, v1], [v1, v2], [v2, v3], [v3, d]]
protocol: br1
flows: [{from: s, to: d, messages: 1}]
faults: [{kind: drop, router: a}]`).Expect(t, "", "s-a")
	if r.FailedAttempts != 1 {
		t.Errorf("%d attempts failed", r.FailedAttempts)
	}
}

func TestAFramerOnTheOnlyPathCannotMakeTheSourceSpin(t *testing.T) {
	r := simtest.SimulateYAML(t, `topology: {links: [[s, a], [a, d]], delay: 0}
protocol: br1
flows: [{from: s, to: d, messages: 1}]
faults: [{kind: frame, router: a}]`).Expect(t, "", "a-d")
	if r.FailedAttempts > 5 {
		t.Errorf("%d attempts failed", r.FailedAttempts)
	}
}

const twoLongPaths = "topology: {generate: {kind: disjoint-paths, paths: 2, hops: 10}}"

func TestTheHedgeRecoversWithinThreeRoundTripsWhateverDeltaIs(t *testing.T) {
	const roundTrip = 0.080
	for _, protocol := range []string{"br1", "br2", "br3"} {
		for _, delta := range []string{"4ms", "50ms", "10s"} {
			for _, at := range []string{"0", "450ms"} {
				r := simtest.SimulateYAML(t, twoLongPaths+fmt.Sprintf(`
protocol: {name: %s, delta: %s, hedge: true}
flows: [{from: r0, to: r1, messages: 10, interval: 100ms}]
faults: [{kind: drop, router: {relay: 5}, at: %s}]`, protocol, delta, at)).Expect(t, "", "r5-r6")
				if r.RoundTrip.Max > 3*roundTrip || r.Detection.Max < 10*r.Delta {
					t.Errorf("%s with Δ = %s: recovered in %v, accused after %v",
						protocol, delta, r.RoundTrip.Max, r.Detection.Max)
				}
			}
		}
	}
}

func TestTheHedgeIsIdleWhileAcksComeAsUsual(t *testing.T) {
	attempts := simulate(t, "{name: br1, hedge: true}", "messages: 20", "").Expect(t, "", "").Events(t, trace.Attempt)
	if len(attempts) != 20 {
		t.Errorf("20 messages took %d attempts", len(attempts))
	}
}

func TestAPathPolicySpreadsMessagesUntilALinkIsAccused(t *testing.T) {
	for _, policy := range []string{"disjoint", "gtsr"} {
		r := simulate(t, "{name: br1, paths: "+policy+"}", "messages: 200, size: 0", "{kind: drop, router: b, at: 1s}")
		r.Expect(t, "", "a-b")
		var before, after int
		for _, e := range r.Events(t, trace.Attempt) {
			if e.Path.Hops() == 5 && e.Time < time.Second {
				before++
			} else if e.Path.Hops() == 5 && e.Time.Seconds() > float64(r.Blame[0].At) {
				after++
			}
		}
		if before < 30 || before > 70 || after > 0 {
			t.Errorf("%s: the short path had %d of the first 100 messages, and %d after the accusation",
				policy, before, after)
		}
	}
}

func TestTheHedgeStillWorksWhenLostAttemptsFillTheWindow(t *testing.T) {
	r := simtest.SimulateYAML(t, twoLongPaths+`
protocol: {name: br1, delta: 2s, hedge: true, window: 8}
flows: [{from: r0, to: r1, size: 0}]
faults: [{kind: drop, router: {relay: 5}}]`).Expect(t, "", "r5-r6")
	if r.RoundTrip.Max > 3*0.080 {
		t.Errorf("recovered in %v", r.RoundTrip.Max)
	}
}

func TestATransferSurvivesAReroute(t *testing.T) {
	r := simulate(t, "br1", "messages: 300, transfer: sack", "{kind: drop, router: b, at: 100ms}")
	if transfer := r.Flows[0].Transfer; transfer.Acknowledged != 300 {
		t.Errorf("got %+v", transfer)
	}
}

func FuzzExperiment(f *testing.F) {
	simtest.FuzzExperiments(f, simtest.WithProtocol("br2, paths: gtsr, epsilon: 1, hedge: true"))
}
