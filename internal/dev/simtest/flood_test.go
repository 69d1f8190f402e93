package simtest_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/family/builtin"
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// behindBottleneck has s and two attackers share the links from a to c. Only the second of them is slow, so by then
// all their packets come from one neighbour.
func behindBottleneck(queueing, protocol, flows, faults string) string {
	return fmt.Sprintf(`topology:
  links: [[s, a], [x, a], [w, a], [a, b], {ends: [b, c], rate: 1Mbps, back: {rate: 0}}, [c, d], [c, y]]
  queueing: %s
  queue: 20
protocol: %s
flows: [{from: s, to: d, messages: 8, size: 200, interval: 50ms, start: 100ms}, %s]
faults: [%s]`, queueing, protocol, flows, faults)
}

const floodByX = "{kind: flood, router: x, toward: y, rate: 5Mbps}"

func expectStarved(t *testing.T, r simtest.Run) {
	t.Helper()
	expectLiveness(t, r, experiment.Violated, "a flood overloaded the link from b to c")
	if cause := r.Evidence[experiment.Liveness].Findings[0].Cause; cause != judge.Flood {
		t.Errorf("the cause is %s", cause)
	}
	if o := r.Overloads[0]; !o.Flooded || o.Excess || o.Needed > 0 {
		t.Errorf("got %+v", o)
	}
}

func expectUntouched(t *testing.T, r simtest.Run) {
	t.Helper()
	if f := r.Flows[0]; f.Delivered != 8 || r.Verdicts[experiment.Liveness] == experiment.Violated {
		t.Errorf("got %+v, %+v", f, r.Evidence)
	}
	for _, e := range r.Events(t, "") {
		if (e.Kind == trace.LinkDrop || e.Kind == trace.LinkLate) && e.Attempt.Source == 0 && e.Attempt.Epoch != 0 {
			t.Fatalf("a packet of s's met %+v", e)
		}
	}
}

func TestAFloodStarvesDropTailQueuesAndNotFairOnes(t *testing.T) {
	for _, protocol := range []string{"plain", "br1", "br2", "br3", "odsbr"} {
		t.Run(protocol, func(t *testing.T) {
			starved := simtest.SimulateYAML(t, behindBottleneck("drop-tail", protocol, "", floodByX))
			expectStarved(t, starved)
			if starved.Verdicts[experiment.Accuracy] != experiment.Held {
				t.Errorf("the link did fail, but %+v", starved.Evidence[experiment.Accuracy])
			}
			fair := simtest.SimulateYAML(t, behindBottleneck("fair", protocol, "", floodByX))
			expectUntouched(t, fair)
			if fair.Accepted != 8 || len(fair.Accusations) > 0 || fair.Drops[trace.Overload] == 0 {
				t.Errorf("got %+v", fair.Result)
			}
		})
	}
}

func TestDeltaAllowsForAnyFloodsAndTheirAnswers(t *testing.T) {
	for name, faults := range map[string]string{
		"largest": `{kind: flood, routers: [x, w], toward: y, rate: 20Mbps, size: 32768}`,
		// The answers to y's packets go the same way as s's messages.
		"ACKs":     `{kind: flood, router: y, toward: x, rate: 1500kbps, size: 1}`,
		"SUSPECTs": `{kind: flood, router: y, toward: x, rate: 1500kbps, size: 1}, {kind: drop, router: x}`,
		"victim":   `{kind: flood, router: y, toward: s, rate: 1500kbps, size: 1}`,
		"on path":  `{kind: flood, router: a, toward: d, rate: 5Mbps}, {kind: delay, router: a, by: 1ms}`,
	} {
		t.Run(name, func(t *testing.T) {
			r := simtest.SimulateYAML(t, behindBottleneck("fair", "br2", "", faults))
			expectUntouched(t, r)
			if len(r.Overloads) == 0 || len(r.Accusations) > 0 {
				t.Errorf("got %+v and %+v", r.Overloads, r.Accusations)
			}
		})
	}
}

func TestACorruptSourcesFlowIsAFlood(t *testing.T) {
	const flow = "{from: x, to: y, messages: 600, interval: 2ms}"
	const corrupt = "{kind: drop, router: x, at: 1h, optional: true}"
	expectStarved(t, simtest.SimulateYAML(t, behindBottleneck("drop-tail", "plain", flow, corrupt)))
	expectUntouched(t, simtest.SimulateYAML(t, behindBottleneck("fair", "plain", flow, corrupt)))
	honest := simtest.SimulateYAML(t, behindBottleneck("drop-tail", "plain", flow, ""))
	if honest.Verdicts[experiment.Liveness] == experiment.Violated || honest.Overloads[0].Flooded {
		t.Errorf("an honest source gives %+v", honest.Evidence[experiment.Liveness])
	}
}

func TestAFloodThatEndsStillBreaksDeadlines(t *testing.T) {
	brief := "{kind: flood, router: x, toward: y, rate: 5Mbps, for: 600ms}"
	text := strings.Replace(behindBottleneck("drop-tail", "br1", "", brief), "queue: 20", "queue: 100", 1)
	expectStarved(t, simtest.SimulateYAML(t, text))
}

func TestABurstThatIsALittleLateByItselfDoesNotExcuseAFlood(t *testing.T) {
	// The second message waits for the first, and so is held past Δ even with no flood. So are both at each retry.
	for _, lasting := range []string{", for: 700ms", ""} {
		r := simtest.SimulateYAML(t, `topology:
  {links: [[s, a], [x, a], {ends: [a, b], rate: 1Mbps}, [b, d], [b, y]], queue: 100}
protocol: br2
flows: [{from: s, to: d, messages: 2, interval: 0, start: 300ms}]
faults: [{kind: flood, router: x, toward: y, rate: 50Mbps`+lasting+"}]")
		expectLiveness(t, r, experiment.Violated, "a flood overloaded the link from a to b")
	}
}

func TestAFairLinkPromisesOnlyAShare(t *testing.T) {
	greedy := "{from: s, to: d, messages: 400, size: 1000, interval: 11ms}"
	text := strings.Replace(behindBottleneck("fair", "plain", greedy, floodByX), "queue: 20", "queue: 200", 1)
	expectLiveness(t, simtest.SimulateYAML(t, text), experiment.Violated, "within its share")
}

func TestAHarmlessFloodIsNotBlamedForOverload(t *testing.T) {
	const heavy = "{from: w, to: d, messages: 200, size: 500, interval: 1ms}"
	faint := "{kind: flood, router: x, toward: y, rate: 20kbps, size: 100}"
	r := simtest.SimulateYAML(t, behindBottleneck("drop-tail", "plain", heavy, faint))
	if r.Verdicts[experiment.Liveness] == experiment.Violated || r.Overloads[0].Needed == 0 {
		t.Errorf("got %+v and %+v", r.Evidence[experiment.Liveness], r.Overloads)
	}
}

// floodRate returns the rate at which a run's flood left its router between two times, and fails if any left outside.
func floodRate(t *testing.T, r simtest.Run, from, until time.Duration) float64 {
	t.Helper()
	bytes := 0
	for _, e := range r.Events(t, trace.Flood) {
		if e.Fault == 0 {
			continue
		}
		bytes += e.Bytes
		if e.Time < from || e.Time > until+trace.FloodInterval {
			t.Fatalf("got %+v", e)
		}
	}
	return float64(8*bytes) / (until - from).Seconds()
}

func TestEveryProtocolIsFloodedAtTheRateAskedFor(t *testing.T) {
	for _, protocol := range builtin.Catalog().Profiles().Names() {
		t.Run(protocol, func(t *testing.T) {
			r := simtest.SimulateYAML(t, `topology: {generate: {kind: ring, routers: 6}, rate: 2Mbps, queueing: fair}
protocol: {name: `+protocol+`, delta: 30ms}
flows: [{from: r0, to: r2, messages: 10, size: 100, interval: 150ms}, {from: r4, to: r2, messages: 3, start: 1s}]
faults: [{kind: flood, router: r4, toward: r1, rate: 1Mbps, at: 200ms, for: 1s}]`)
			if rate := floodRate(t, r, 200*time.Millisecond, 1200*time.Millisecond); math.Abs(rate/1e6-1) > 0.25 {
				t.Errorf("the rate was %v", rate)
			}
			bad := simtest.Exceptions(r.Result)
			if strings.Contains(bad, "violated") || strings.Contains(bad, "inconclusive") {
				t.Errorf("got %+v", r.Evidence)
			}
			// Honest routers pass it on and find nothing wrong with it, and its router's own flow goes on.
			if r.Accepted != 13 || r.Delivered != 13 || r.Faults[0].Fired < 90 || !relayed(t, r) {
				t.Errorf("got %+v", r.Result)
			}
		})
	}
}

// relayed reports whether other routers sent on at least as many of a flood's data packets as its source made.
func relayed(t *testing.T, r simtest.Run) bool {
	t.Helper()
	balance := 0
	for _, e := range r.Events(t, trace.Flood) {
		if data, _, _ := e.FloodCounts(); e.Fault == 0 {
			balance += data
		} else {
			balance -= data
		}
	}
	return balance >= 0
}

func TestAFloodTakesLittleRoomInTheTrace(t *testing.T) {
	fast := "{kind: flood, router: x, toward: y, rate: 100Mbps}"
	r := simtest.SimulateYAML(t, behindBottleneck("fair", "plain", "", fast))
	if events := len(r.Events(t, "")); r.Faults[0].Fired < 5000 || events > 400 {
		t.Errorf("%d packets left %d events", r.Faults[0].Fired, events)
	}
}
