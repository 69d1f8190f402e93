package check_test

import (
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// A bar is an item of require, and the start of what its verdict and its summary must be.
type bar struct{ item, want string }

func (b bar) expect(t *testing.T, r *check.Result) {
	t.Helper()
	got := string(r.Verdicts[experiment.Requirements]) + ": " + r.Evidence[experiment.Requirements].Summary
	if !strings.HasPrefix(got, b.want) {
		t.Errorf("%s\ngot  %s\nwant %s", b.item, got, b.want)
	}
}

func (b bar) key() string { return "\nrequire: [{metric: " + b.item + "}]" }

// expectBars runs an experiment on twoHops once for each bar.
func expectBars(t *testing.T, text string, wrapper simtest.Wrapper, bars ...bar) {
	t.Helper()
	for _, b := range bars {
		b.expect(t, simtest.Simulate(t, simtest.Parse(t, twoHops+text+b.key()), wrapper).Result)
	}
}

const datagrams = "protocol: ecmp\nflows: [{from: s, to: d}]\n"

func TestABoundIsInclusive(t *testing.T) {
	expectBars(t, datagrams, losing(7),
		bar{"delivery_ratio, at_least: 99%", "held: delivery_ratio is 99%"},
		bar{"delivery_ratio, at_least: 0.99, at_most: 0.99", "held"},
		bar{"delivery_ratio, at_least: 99.00001%",
			"violated: delivery_ratio is 99% (99 of 100), but must be at least 99.00001%"},
		bar{"latency_p99, at_most: 8ms", "held: latency_p99 is 8ms"},
		bar{"latency_mean, at_least: 9ms, at_most: 1s", "violated: latency_mean is 8ms, but must be from 9ms to 1s"},
		bar{"outage_max, at_most: 17ms, flow: 1", "violated: outage_max of flow 1 is 18ms, but must be at most 17ms"},
		bar{"throughput, at_least: 793.6kbps", "violated: throughput is 793.59kbps, but must be at least 793.6kbps"},
		bar{"violated_safety, at_most: 0", "held"},
	)
}

func TestEachFlowIsMeasuredAlone(t *testing.T) {
	const text = `protocol: br1
flows: [{from: s, to: a, messages: 10}, {from: s, to: d, messages: 10}]
faults: [{kind: cut, link: [a, d], for: 5ms}, {kind: eavesdrop, link: [a, d]}]`
	expectBars(t, text, losing(),
		bar{"latency_max, at_most: 4ms, flow: 1", "held"},
		bar{"latency_p50, at_most: 4ms, flow: 2", "violated: latency_p50 of flow 2 is 8ms"},
		bar{"round_trip_mean, at_most: 8ms, flow: 1", "held"},
		bar{"flow_2_round_trip_p50, at_most: 8ms", "violated: round_trip_p50 of flow 2 is 16ms"},
		bar{"failed_attempts, at_most: 0, flow: 1", "held"},
		bar{"failed_attempts, at_most: 0, flow: 2", "violated"},
		bar{"tapped, at_most: 0, flow: 1", "held"},
		bar{"tapped, at_most: 50%, flow: 2", "violated"},
		bar{"throughput, at_most: 1Mbps, flow: 1", "held"},
		bar{"throughput, at_most: 1Mbps", "violated"},
	)
}

func TestEachUnmetRequirementIsAFinding(t *testing.T) {
	r := simtest.SimulateYAML(t, twoHops+datagrams+`require:
  - {metric: latency_max, at_most: 1ms}
  - {metric: delivery_ratio, at_least: 1}
  - {metric: outage_max, at_most: 1ms, flow: 1}`)
	if e := r.Evidence[experiment.Requirements]; e.Count != 2 || e.Findings[1].Source != "s" {
		t.Errorf("got %+v", e)
	}
}

func TestWithoutRequireThereIsNoVerdict(t *testing.T) {
	if verdict, has := simtest.SimulateYAML(t, twoHops+datagrams).Verdicts[experiment.Requirements]; has {
		t.Errorf("got %s", verdict)
	}
}

func TestNothingToMeasureNeverPasses(t *testing.T) {
	const cut = "flows: [{from: s, to: d, messages: 3}]\nfaults: [{kind: cut, link: [a, d]}]\n"
	expectBars(t, cut+"protocol: br1", losing(),
		bar{"latency_max, at_most: 1h", "violated: latency_max must be at most 3600s, but has no value"},
		bar{"round_trip_p50, at_most: 1h, flow: 1", "violated"},
		bar{"outage_max, at_most: 1h", "violated: outage_max is unbounded (a flow delivered nothing)"},
		bar{"throughput, at_least: 1bps", "violated"},
	)
	expectBars(t, "flows: [{from: s, to: d, messages: 3}]\nprotocol: br1", losing(),
		bar{"detection_time_max, at_most: 1s", "inconclusive"},
		bar{"recovery_time_max, at_most: 1s", "inconclusive"},
		bar{"tapped, at_most: 1%", "inconclusive"},
	)
	expectBars(t, datagrams, losing(),
		bar{"round_trip_max, at_most: 1s", "inconclusive"},
		bar{"violated_liveness, at_most: 0", "inconclusive"},
	)
	expectBars(t, "protocol: ecmp\nflows: [{from: s, to: d, messages: 1}]", losing(1),
		bar{"worst_share_1, at_most: 50%", "violated"},
	)
	expectBars(t, datagrams, acceptingOnly(0),
		bar{"delivery_ratio, at_least: 1%", "violated"},
		bar{"failed_attempts, at_most: 0", "violated"},
	)
}

func TestASourceCannotPassByRefusingMessages(t *testing.T) {
	expectBars(t, datagrams, acceptingOnly(1),
		bar{"delivery_ratio, at_least: 99%", "violated: delivery_ratio is 1% (1 of 100; 99 never accepted)"},
		bar{"throughput, at_least: 500kbps", "violated: throughput is 8.08kbps"},
	)
	expectBars(t, "protocol: ecmp\nflows: [{from: s, to: d, interval: 1s}]", acceptingOnly(1),
		bar{"delivery_ratio, at_least: 99%", "violated"},
		bar{"outage_max, at_most: 5s", "inconclusive"}, // the run gives up on the source before that
	)
	expectBars(t, "protocol: ecmp\nflows: [{from: s, to: d, transfer: sack}]", acceptingOnly(10),
		bar{"delivery_ratio, at_least: 99%", "violated: delivery_ratio is 10% (10 of 100; 90 never accepted)"},
	)
	if r := simtest.Simulate(t, simtest.Parse(t, twoHops+datagrams), acceptingOnly(1)); r.DeliveryRatio != 1 {
		t.Errorf("the result's own ratio is %v, but is of the accepted messages", r.DeliveryRatio)
	}
}

func TestARunCutShortDecidesOnlyWhatItsRestCouldNotChange(t *testing.T) {
	const text = "protocol: ecmp\nflows: [{from: s, to: d}, {from: s, to: a, messages: 3}]\nduration: 505ms"
	expectBars(t, text, losing(),
		bar{"delivery_ratio, at_least: 99%", "inconclusive"},
		bar{"delivery_ratio, at_least: 40%", "held"},
		bar{"delivery_ratio, at_least: 99%, flow: 2", "held"},
		bar{"latency_max, at_most: 1s", "inconclusive: latency_max is 8ms and must be at most 1s, but the run was cut"},
		bar{"latency_max, at_most: 5ms", "violated"},
		bar{"latency_max, at_most: 5ms, flow: 2", "held"},
		bar{"latency_p50, at_most: 5ms", "inconclusive"},
		bar{"outage_max, at_most: 1s", "inconclusive"},
		bar{"outage_max, at_most: 5ms", "violated"},
	)
	expectBars(t, datagrams+"duration: 1ms", losing(),
		bar{"latency_max, at_most: 1s", "inconclusive"},
		bar{"outage_max, at_most: 1s", "inconclusive"},
	)
}

// judgeEvents judges some events as those of a lab that stays up.
func judgeEvents(t *testing.T, text string, footer trace.Footer, events ...trace.Event) *check.Result {
	t.Helper()
	file, err := expfile.ParseOpen("lab.yaml", []byte(twoHops+text), builtin.Catalog())
	testkit.Must(t, err)
	checker := check.New(file.Experiment, trace.Header{Delta: time.Second}, nil)
	for _, e := range events {
		testkit.Must(t, e.Validate(file.Experiment))
		checker.Observe(&e)
	}
	return new(checker.Result(footer, footer.Gap()))
}

// firstMessage has s accept a message of flow 1 at once, and d deliver it after 8 ms.
func firstMessage(then ...trace.Event) []trace.Event {
	const s, d = 0, 2
	first := router.Attempt{Stream: router.Stream{Source: s, Destination: d, Epoch: 1}}
	return append([]trace.Event{
		{Router: s, Kind: trace.Accept, Attempt: first, Message: 1, Flow: 1},
		{Router: d, Kind: trace.Deliver, Attempt: first, Message: 1, Time: 8 * time.Millisecond},
	}, then...)
}

var settled = trace.Footer{Ending: trace.Settled}

func TestALabOwesOnlyWhatWasDueBeforeItWentDown(t *testing.T) {
	const text = "protocol: ecmp\nflows: [{from: s, to: d, interval: 1s}]"
	down := func(at time.Duration) trace.Event { return trace.Event{Kind: trace.FlowEnd, Flow: 1, Time: at} }
	wait := trace.Event{Kind: trace.Wait, Flow: 1, Time: time.Second}
	const all = "delivery_ratio, at_least: 100%"
	for b, events := range map[bar][]trace.Event{
		{all, "held"}:                         firstMessage(down(time.Second / 2)),
		{all, "inconclusive"}:                 firstMessage(wait, down(3*time.Second)),
		{"outage_max, at_most: 10ms", "held"}: firstMessage(down(time.Second / 2)),
		{"outage_max, at_most: 1s", "violated: outage_max is 2s"}: firstMessage(wait, down(3*time.Second)),
	} {
		b.expect(t, judgeEvents(t, text+b.key(), settled, events...))
	}
}

func TestIPPacketsAreDueWhenTheyAreSent(t *testing.T) {
	const text = "protocol: ecmp\nip: [s, d]"
	refused := trace.Event{Kind: trace.Discard, Reason: trace.Overload, Flow: 1, Time: 7 * time.Second}
	stop := trace.Event{Kind: trace.Stop, Time: 9 * time.Second}
	for b, events := range map[bar][]trace.Event{
		{"outage_max, at_most: 8ms", "held"}:                       firstMessage(stop),
		{"outage_max, at_most: 1s", "violated: outage_max is 2s"}:  firstMessage(refused, stop),
		{"delivery_ratio, at_least: 51%", "violated"}:              firstMessage(refused, stop),
		{"delivery_ratio, at_least: 51%, flow: 2", "inconclusive"}: firstMessage(stop),
		{"accusations, at_most: 0", "inconclusive"}:                {stop},
	} {
		b.expect(t, judgeEvents(t, text+b.key(), settled, events...))
	}
}

func TestGapsAndClocksLeaveRequirementsUndecided(t *testing.T) {
	const text = "protocol: ecmp\nflows: [{from: s, to: d, messages: 1}]"
	skewed := trace.Footer{Ending: trace.Settled, ClockError: 2 * time.Millisecond}
	for b, footer := range map[bar]trace.Footer{
		{"latency_max, at_most: 1s", "inconclusive: the run was interrupted"}:  {Ending: trace.Interrupted},
		{"latency_max, at_most: 1ms", "inconclusive: the run was interrupted"}: {Ending: trace.Interrupted},
		{"latency_max, at_most: 5ms", "violated"}:                              skewed,
		{"latency_max, at_most: 7ms", "inconclusive"}:                          skewed,
		{"latency_max, at_most: 9ms", "inconclusive"}:                          skewed,
		{"latency_max, at_most: 11ms", "held"}:                                 skewed,
	} {
		b.expect(t, judgeEvents(t, text+b.key(), footer, firstMessage()...))
	}
}

// A metric that files may name but the checker cannot find would leave its requirement undecided for ever.
func TestEveryMetricOfASweepCanBeRequired(t *testing.T) {
	const rest = simtest.TwoPaths + "flows: [{from: s, to: d, messages: 9}, {from: s, to: d, messages: 9}]\n"
	for _, protocol := range builtin.Catalog().Profiles().Names() {
		text := rest + "faults: [{kind: eavesdrop, link: [s, a]}, {kind: drop, router: b}]\nprotocol: " + protocol
		require := "\nrequire:"
		for name := range simtest.SimulateYAML(t, text).AllMetrics() {
			bound := "at_least: 0"
			if name == "liars_gain" {
				bound = "at_least: -1e9"
			}
			require += "\n  - {metric: " + name + ", " + bound + "}"
		}
		bar{protocol, "held"}.expect(t, simtest.SimulateYAML(t, text+require).Result)
	}
}
