package simtest_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/keys"
	"byzlab/router"
)

// simulate runs one flow from s to d of simtest.TwoPaths.
func simulate(t *testing.T, protocol, flow, faults string) simtest.Run {
	t.Helper()
	return simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, flow, faults))
}

func TestEachLieIsDroppedForItsOwnReason(t *testing.T) {
	for _, c := range []struct {
		fault, accused string
		reason         router.Reason
		by             string
	}{
		{"{kind: tamper, router: a}", "a-b", router.BadTag, "b"},
		{"{kind: tamper, router: a, part: tag}", "a-b", router.BadTag, "b"},
		{"{kind: tamper, router: b, part: path}", "b-c", router.BadTag, "c"},
		{"{kind: replay, router: b, direction: forward}", "", router.Duplicate, "c"},
		{"{kind: replay, router: b, direction: backward}", "", router.UnknownAttempt, "a"},
		{"{kind: forge, router: b}", "", router.BadTag, "c"},
		{"{kind: misroute, router: c, direction: forward}", "c-e", router.BadPath, "x"},
		{"{kind: misroute, router: b, direction: forward}", "b-c", router.NotAdjacent, "a"},
		{"{kind: bad-ack, router: c}", "b-c", router.BadTag, "b"},
		{"{kind: rush, routers: [a, x]}", "", router.NotAdjacent, "c"},
	} {
		t.Run(c.fault, func(t *testing.T) {
			r := simulate(t, "br1", "messages: 1", c.fault).Expect(t, "", c.accused)
			discards := r.Events(t, trace.Discard)
			if !slices.ContainsFunc(discards, func(e trace.Event) bool {
				return e.Reason == trace.Reason(c.reason) && r.Experiment.Graph.Name(e.Router) == c.by
			}) || r.Drops[trace.Reason(c.reason)] == 0 {
				t.Errorf("%s did not drop a packet as %s: %+v", c.by, c.reason, discards)
			}
		})
	}
}

func TestAFaultKeepsToItsSchedule(t *testing.T) {
	// Message i reaches a at 4 + 10i ms. So short a delay changes nothing else, so the counts are exact.
	for options, want := range map[string]int{
		"direction: forward":                       10,
		"direction: backward":                      10,
		"direction: both":                          20,
		"direction: forward, at: 54ms":             5,
		"direction: forward, at: 24ms, for: 30ms":  3,
		"direction: forward, for: 4ms":             0,
		"direction: forward, probability: 0":       0,
		"direction: forward, at: 1h, for: 1s":      0,
		"direction: forward, at: 94ms, for: 1ns":   1,
		"direction: backward, at: 40ms, for: 10ms": 1,
	} {
		r := simulate(t, "br1", "messages: 10", "{kind: delay, by: 1ns, router: a, "+options+"}")
		if got := r.Faults[0].Fired; got != want {
			t.Errorf("with %s it fired %d times, want %d", options, got, want)
		}
	}
}

func TestAFaultFiresWithItsProbability(t *testing.T) {
	const fault = "{kind: delay, by: 1ns, router: a, direction: forward, probability: 25%}"
	r := simulate(t, "plain", "messages: 4000, size: 0", fault)
	// The standard deviation is 27.
	if fired := r.Faults[0].Fired; fired < 890 || fired > 1110 {
		t.Errorf("it fired on %d of 4000 packets", fired)
	}
}

func TestAFaultCanSpareOtherFlows(t *testing.T) {
	for _, fault := range []string{"kind: drop, router: b", "kind: cut, link: [b, c]"} {
		r := simtest.SimulateYAML(t, simtest.TwoPaths+`protocol: br1
flows: [{from: s, to: d, messages: 3}, {from: a, to: e, messages: 3}]
faults: [{flow: 2, `+fault+`}]`)
		if len(r.Blame) != 1 || r.Blame[0].By != "a" || r.FailedAttempts == 0 || r.Delivered != 6 {
			t.Errorf("%s: got %+v", fault, r.Result)
		}
	}
}

func TestColludersTakeTurns(t *testing.T) {
	r := simulate(t, "br1", "messages: 4, interval: 0", "{kind: take-turns, routers: [e, b]}").Expect(t, "", "a-b c-e")
	for _, e := range r.Events(t, trace.Deviate) {
		if want := []string{"e", "b"}[e.Attempt.Sequence%2]; r.Experiment.Graph.Name(e.Router) != want {
			t.Errorf("attempt %d was not dropped by %s", e.Attempt.Sequence, want)
		}
	}
}

func TestCoverShiftsTheAccusationToThePartner(t *testing.T) {
	simulate(t, "br2", "messages: 1", "{kind: drop, router: e}").Expect(t, "", "c-e")
	simulate(t, "br2", "messages: 1", "{kind: cover, routers: [e, b]}").Expect(t, "", "a-b")
	simulate(t, "br2", "messages: 1", "{kind: cover, routers: [e, b], suspect: replace}").Expect(t, "", "b-c")
}

func TestAWormholeSkipsHonestRoutersWithThePartnersKeys(t *testing.T) {
	r := simulate(t, "br1", "messages: 5", "{kind: wormhole, routers: [a, e]}").Expect(t, "", "")
	for _, l := range r.Links {
		if l.To == "b" || l.To == "c" {
			t.Errorf("%+v went through the routers between the colluders", l)
		}
	}
	if first := r.Events(t, trace.Deviate)[0]; r.Experiment.Graph.Name(first.Peer) != "e" || r.RoundTrip.Max != 0.016 {
		t.Errorf("got %+v and a round trip of %v", first, r.RoundTrip.Max)
	}
}

func TestDelayWithinTheDeadlineIsInvisibleButReported(t *testing.T) {
	for _, protocol := range []string{"br1", "br2", "br3"} {
		const fault = "{kind: delay, router: b, by: within-deadline}"
		r := simulate(t, "{name: "+protocol+", delta: 50ms}", "messages: 5", fault)
		r.Expect(t, "", "")
		s := r.Slowdown
		if r.FailedAttempts > 0 || s == nil || s.Attempts != 5 || s.LinkDelays != 0.040 || s.RoundTrip < 0.316 {
			t.Errorf("%s: %d attempts failed, slowdown %+v", protocol, r.FailedAttempts, s)
		}
	}
}

func TestACrashedRelayComesBackWithoutItsState(t *testing.T) {
	// It is back before the ACK, which it then no longer expects.
	r := simulate(t, "br1", "messages: 1", "{kind: crash, router: b, at: 10ms, for: 1ms}").Expect(t, "", "a-b")
	if r.Drops[trace.Reason(router.UnknownAttempt)] != 1 {
		t.Errorf("got drops %v", r.Drops)
	}
}

func TestACrashCanWaitForAPacket(t *testing.T) {
	r := simulate(t, "br1", "messages: 1", "{kind: crash, router: b, direction: backward}").Expect(t, "", "a-b")
	if crashes := r.Events(t, trace.Crash); len(crashes) != 1 || crashes[0].Time != 32*time.Millisecond {
		t.Errorf("got %+v", crashes)
	}
}

func TestARestartedDestinationMayDeliverAgain(t *testing.T) {
	const faults = "{kind: drop, router: e, direction: backward}, {kind: crash, router: d, at: 25ms, for: 1ms}"
	r := simulate(t, "br2", "messages: 1", faults)
	if deliveries := r.Expect(t, "", "c-e").Events(t, trace.Deliver); len(deliveries) != 2 {
		t.Errorf("got %d deliveries", len(deliveries))
	}
}

func TestARestartedSourceGoesOnInANewEpoch(t *testing.T) {
	r := simulate(t, "br1", "messages: 20", "{kind: crash, router: s, at: 55ms, for: 50ms}, {kind: replay, router: a}")
	r.Expect(t, "", "")
	if r.Accepted != 15 || r.Delivered != 15 || r.Drops[trace.Reason(router.OldEpoch)] == 0 {
		t.Errorf("accepted %d, delivered %d, drops %v", r.Accepted, r.Delivered, r.Drops)
	}
}

func TestARunWaitsForItsOnlyPathToHeal(t *testing.T) {
	for _, fault := range []string{"{kind: cut, link: [a, d], for: 2s}", "{kind: crash, router: a, for: 2s}"} {
		r := simtest.SimulateYAML(t, `topology: {links: [[s, a], [a, d]]}
protocol: br1
flows: [{from: s, to: d, messages: 3}]
faults: [`+fault+`]`)
		if r.Delivered != 3 || r.Verdicts[experiment.Liveness] != experiment.Held {
			t.Errorf("%s: delivered %d, verdicts %v", fault, r.Delivered, r.Verdicts)
		}
	}
}

func TestARunEndsWhenOverdueMessagesFillTheWindow(t *testing.T) {
	r := simulate(t, "{name: br1, window: 4}", "messages: 1000000", "{kind: crash, router: d}")
	r.Expect(t, "liveness not-applicable", "e-d v5-d")
	if r.Accepted != 4 || r.End != trace.Settled {
		t.Errorf("accepted %d, ended %s", r.Accepted, r.End)
	}
}

func TestOverloadIsCountedApartFromInjectedDrops(t *testing.T) {
	r := simtest.SimulateYAML(t, `topology: {links: [[s, a], {ends: [a, d], rate: 1Mbps, queue: 2}]}
protocol: br1
flows: [{from: s, to: d, messages: 8, interval: 0}]`).Expect(t, "", "a-d")
	if r.Drops[trace.Overload] < 5 || r.Drops[trace.Injected] != 0 || !r.Blame[0].LinkFailed {
		t.Errorf("got drops %v, blame %+v", r.Drops, r.Blame)
	}
}

func TestEverySignatureSchemeSignsSuspectsAndAcks(t *testing.T) {
	for _, scheme := range keys.Schemes() {
		r := simulate(t, fmt.Sprintf("{name: br2, signature: %s}", scheme), "messages: 2", "{kind: drop, router: c}")
		r.Expect(t, "", "b-c")
		if r.Delivered != 2 {
			t.Errorf("%s: delivered %d", scheme, r.Delivered)
		}
	}
}

func TestAReplayedAckGoesNoFurtherThanTheNextHonestRouter(t *testing.T) {
	r := simulate(t, "br3", "messages: 5", "{kind: replay, router: c, direction: backward}").Expect(t, "", "")
	for _, e := range r.Events(t, trace.Discard) {
		if r.Experiment.Graph.Name(e.Router) != "b" || r.Drops[trace.Reason(router.Duplicate)] != 9 {
			t.Fatalf("got %+v among %v", e, r.Drops)
		}
	}
}

func TestRoutersDoNotMultiplyEachOthersLies(t *testing.T) {
	// Each of four relays sees one ROUTE and one ACK, and forges one of each.
	for kind, want := range map[string]int{"replay": 8, "forge": 8} {
		r := simulate(t, "plain", "messages: 1", "{kind: "+kind+", routers: [a, b, c, e]}")
		if r.Faults[0].Fired != want {
			t.Errorf("%s fired %d times, want %d", kind, r.Faults[0].Fired, want)
		}
	}
}

func TestAnEavesdropperDoesNotSpoilItsLink(t *testing.T) {
	r := simulate(t, "br1", "messages: 5", "{kind: eavesdrop, link: [a, b]}, {kind: eavesdrop, link: [v1, v2]}")
	r.Expect(t, "", "")
	if *r.Exposure.Tapped != 1 || r.Faults[0].Fired != 5 {
		t.Errorf("got %+v, %+v", r.Exposure, r.Faults)
	}
}
