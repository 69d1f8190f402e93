package br_test

import (
	"fmt"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
)

// overLine sends one message along r0…rn, with a costly link as the way round.
func overLine(t *testing.T, protocol string, hops int, faults string) simtest.Run {
	t.Helper()
	links := fmt.Sprintf("{ends: [r0, r%d], cost: 99}", hops)
	for i := range hops {
		links += fmt.Sprintf(", [r%d, r%d]", i, i+1)
	}
	return simtest.SimulateYAML(t, fmt.Sprintf(`topology: {links: [%s]}
protocol: %s
flows: [{from: r0, to: r%d, messages: 1}]
faults: [%s]`, links, protocol, hops, faults))
}

func TestODSBRFindsOneFaultByBinarySearch(t *testing.T) {
	for dropper := 1; dropper < 8; dropper++ {
		for threshold := range 2 {
			protocol := fmt.Sprintf("{name: odsbr, threshold: %d}", threshold)
			r := overLine(t, protocol, 8, fmt.Sprintf("{kind: drop, router: r%d}", dropper))
			r.Expect(t, "", fmt.Sprintf("r%d-r%d", dropper-1, dropper))
			if r.FailedAttempts != 4*(threshold+1) {
				t.Errorf("r%d with threshold %d took %d rounds", dropper, threshold, r.FailedAttempts)
			}
		}
	}
	// The paper's figure 1.
	r := overLine(t, "odsbr", 6, "{kind: cut, link: [r3, r4]}").Expect(t, "", "r3-r4")
	if r.FailedAttempts != 3 {
		t.Errorf("it took %d rounds", r.FailedAttempts)
	}
}

func TestTakingTurnsOutlastsODSBRsRoundsButNotItsProbes(t *testing.T) {
	r := overLine(t, "odsbr", 7, "{kind: take-turns, routers: [r2, r5]}").Expect(t, "detection violated", "r4-r5")
	if cause := r.Evidence[experiment.Detection].Findings[0].Cause; cause != judge.Coalition || r.FailedAttempts != 6 {
		t.Errorf("got %s after %d failures", cause, r.FailedAttempts)
	}
}

func TestARelayCannotShiftODSBRsBlameBySpoilingALaterProbesMAC(t *testing.T) {
	// r6 leads the source to put probes on r4, r6 and r5. r1 then spoils the innermost MAC of each answer.
	const faults = `{kind: drop, router: r6},
  {kind: byzantine, router: r1, at: 200ms, moves: [{on: receipt, do: corrupt, field: tag, position: 0}]}`
	overLine(t, "odsbr", 8, faults).Expect(t, "detection violated", "r0-r1")
}

func TestAKWKAndHKBlameTheRouterThatIsAccused(t *testing.T) {
	for _, protocol := range []string{"akwk", "hk"} {
		simulate(t, protocol, "messages: 3", "").Expect(t, "", "")
		simulate(t, protocol, "messages: 3", "{kind: drop, router: c}").Expect(t, "", "c")
		for fault, cause := range map[string]judge.Cause{
			"{kind: frame, router: b}":  judge.Framing,
			"{kind: tamper, router: b}": judge.OneRouter,
			"{kind: cut, link: [b, c]}": judge.FailedLink,
		} {
			r := simulate(t, protocol, "messages: 3", fault).Expect(t, "accuracy violated", "c")
			if got := r.Evidence[experiment.Accuracy].Findings[0].Cause; got != cause {
				t.Errorf("%s with %s: got %s, want %s", protocol, fault, got, cause)
			}
		}
	}
}

func TestHKDetectsEarlierThanAKWKForMorePackets(t *testing.T) {
	for protocol, want := range map[string]struct {
		at      check.Seconds
		packets int
	}{
		"akwk": {0.166, 16}, // 14Δ + 6δ at r1, and one link each way
		"hk":   {0.031, 44}, // 2Δ + δ; each relay's receipt crosses all links before it
	} {
		settings := "{name: " + protocol + ", delta: 10ms, signing_time: 3ms}"
		packets := 0
		for _, load := range overLine(t, settings, 8, "").Load.Routers {
			packets += load.Packets
		}
		r := overLine(t, settings, 8, "{kind: drop, router: r2}").Expect(t, "", "r2")
		if r.Detection.Max != want.at || packets != 2*want.packets {
			t.Errorf("%s accused at %v, and sends %d packets", protocol, r.Detection.Max, packets/2)
		}
	}
}

func TestANewMessageLeavesAnOlderOnesProbesAlone(t *testing.T) {
	simtest.SimulateYAML(t, `topology: {links: [[s, a], [a, b], [b, c], [c, d]]}
protocol: {name: odsbr, mark_lifetime: 20ms}
flows: [{from: s, to: d, messages: 2, interval: 70ms}]
faults: [{kind: cut, link: [b, c]}]`).Expect(t, "liveness not-applicable", "b-c")
}

func TestAnAccusedRouterThatCannotBeAvoidedIsReachedAnotherWay(t *testing.T) {
	simtest.SimulateYAML(t, `topology: {links: [[s, a], [a, d], [s, b], [b, a]]}
protocol: akwk
flows: [{from: s, to: d, messages: 30}]
faults: [{kind: cut, link: [s, a]}]`).Expect(t, "accuracy violated", "a")
}

func TestTheFirstFindingOfEachCauseIsKept(t *testing.T) {
	r := simtest.SimulateYAML(t, simtest.TwoPaths+`protocol: akwk
flows: [{from: a, to: c, messages: 30, interval: 0}, {from: v1, to: v3, messages: 1, start: 1s}]
faults: [{kind: frame, router: b}, {kind: cut, link: [v1, v2]}]`)
	found := r.Evidence[experiment.Accuracy].Findings
	if len(found) != 21 || found[0].Cause != judge.Framing || found[20].Cause != judge.FailedLink {
		t.Errorf("got %+v", found)
	}
}
