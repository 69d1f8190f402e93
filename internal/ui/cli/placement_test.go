package cli_test

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/run"
)

func TestEveryFaultOfRoutersMayHaveNone(t *testing.T) {
	needs := map[experiment.FaultKind]string{
		experiment.Byzantine:   ", moves: [{on: route, do: drop}]",
		experiment.Impersonate: ", as: d",
		experiment.Flood:       ", toward: d, rate: 1Mbps",
	}
	for _, kind := range slices.DeleteFunc(experiment.StandardFaultKinds(), experiment.FaultKind.OfLink) {
		fault := fmt.Sprintf("{kind: %s, routers: {random: 0, among: all}%s}", kind, needs[kind])
		r, dir := simulate(t, "protocol: br2\nfaults: ["+fault+"]")
		r.expect(t, 0, string(kind)+" by no router")
		if strings.Contains(r.stdout, "NEVER") {
			t.Errorf("%s is reported as a mistake:\n%s", kind, r.stdout)
		}
		call(t, "check", dir).expect(t, 0)
		call(t, "validate", filepath.Join(dir, run.ExperimentFile)).expect(t, 0, "1 fault")
	}
}

func TestAFaultWithNoRouterLeavesTheOthersDrawsAlone(t *testing.T) {
	trace := func(first string) string {
		faults := first + ", {kind: drop, routers: {random: 2}, probability: 30%}"
		x := simtest.OverTwoPaths(t, "br2", "messages: 20", faults)
		r := simtest.Simulate(t, x)
		return fmt.Sprint(x.Faults[1].Routers, r.Faults[1].Fired, r.AllMetrics())
	}
	// x is on no path, so a fault there changes nothing either.
	none, idle := trace("{kind: drop, routers: {random: 0}}"), trace("{kind: drop, router: x}")
	if none != idle {
		t.Errorf("got\n%s\nand\n%s", none, idle)
	}
}

func TestAColluderThatIsDrawnAloneActsAlone(t *testing.T) {
	for kind, want := range map[string]string{
		"take-turns": "fired once", "cover": "fired once", "wormhole": "NEVER FIRED", "rush": "NEVER FIRED",
	} {
		const lab = "topology: {links: [[s, a], [a, d], [s, b], [b, c], [c, d]]}\nprotocol: br2\n" +
			"flows: [{from: s, to: d, messages: 1}]\nfaults: [{kind: %s, routers: {random: 1}}]"
		dir := t.TempDir()
		file := testkit.File(t, "lab.yaml", fmt.Sprintf(lab, kind))
		call(t, "run", file, "--backend", "sim", "--out", dir).expect(t, 0, want, "has no partner")
		call(t, "check", dir).expect(t, 0, want)
	}
}

func TestAViolationShrinksPastFaultsWithNoRouter(t *testing.T) {
	file := testkit.File(t, "c.yaml", `experiment:
  topology: {generate: {kind: ring, routers: 12}}
  protocol: plain
  flows: [{from: r0, to: r4, messages: 3}]
  faults:
    - {kind: cover, routers: {random: 0}}
    - {kind: drop, routers: {random: 1}}
    - {kind: byzantine, routers: {random: 0}, moves: [{on: ack, do: drop}]}
    - {kind: rush, routers: {random: 0}}
`)
	call(t, "campaign", file, "--out", t.TempDir()).expect(t, 1, "1 corrupt, 1 fault, 1 message")
}

func TestTheExampleSweepPlotsDeliveryAgainstTheShareOfCorruptRouters(t *testing.T) {
	text := read(t, examples, "campaigns", "corrupt-share.yaml")
	text = strings.Replace(text, "repetitions: 20", "repetitions: 3", 1)
	text = strings.Replace(text, "10%, 20%, 30%, 40%, 50%, 60%", "30%", 1)
	dir := t.TempDir()
	call(t, "campaign", testkit.File(t, "c.yaml", text), "--out", dir).expect(t, 0, "36 scenarios")
	got := plotted(t, dir, "sweep-delivery-ratio")
	if len(got) != 12 || got["protocol irpr 0"] != 1 || got["protocol irpr 30"] > 0.9 || got["protocol br2 30"] != 1 {
		t.Errorf("got %v", got)
	}
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, "plots", "sweep-delivery-ratio.csv"))).ReadAll()
	testkit.Must(t, err)
	intervals := 0
	for _, row := range rows[1:] {
		var low, high float64
		if _, err := fmt.Sscan(row[3]+" "+row[4], &low, &high); err == nil {
			intervals++
		}
		if low < 0 || high > 1 {
			t.Errorf("%q goes beyond what can be delivered", row)
		}
	}
	if intervals < 4 {
		t.Errorf("too few points have an interval: %q", rows)
	}
}
