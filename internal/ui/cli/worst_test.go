package cli_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/study/campaign"
	"byzlab/internal/ui/cli"
	"byzlab/router"
	"byzlab/router/br"
)

// attacking returns a worst-case campaign. Its flow has three paths: by a, by b and c, and by e, f and g.
func attacking(protocol, rest string) string {
	return `experiment:
  topology: {links: [[s, a], [a, d], [s, b], [b, c], [c, d], [s, e], [e, f], [f, g], [g, d]]}
  protocol: ` + protocol + `
  flows: [{from: s, to: d, messages: 4}]
` + rest
}

const (
	twoDroppers = "adversary: {max_corrupt: 2, faults: [drop]}\n"
	slowest     = "worst: {metric: latency_max, keep: 3}\n"
	slowedByTwo = slowest + "adversary: {max_corrupt: 2, faults: [drop, delay]}\nscenarios: 60\n"
)

func TestEachWorstAttackIsDistinctAndItsFileGivesItsValue(t *testing.T) {
	dir := t.TempDir()
	r := runCampaign(t, attacking("br1", slowedByTwo), dir, 0)
	if r.Kind != campaign.Worst || r.Scenarios != 60 || *r.Baseline != 0.008 || len(r.Worst) != 3 {
		t.Fatalf("got %+v and %+v", r, r.WorstCase)
	}
	// b and c do no harm on their own, as the flow takes them only once it avoids a.
	if first := r.Worst[0].Routers; len(first) != 2 || !slices.Contains(first, "a") {
		t.Errorf("got %v", first)
	}
	for i, a := range r.Worst {
		run := decode[check.Result](t, runInSim(t, a.Experiment, "--json").expect(t, 0).stdout)
		if float64(run.Latency.Max) != *a.Value || !slices.Equal(run.Corrupt, a.Routers) || *a.Value <= *r.Baseline {
			t.Errorf("%+v runs as %v by %v", a, run.Latency.Max, run.Corrupt)
		}
		for _, earlier := range r.Worst[:i] {
			if *earlier.Value < *a.Value || slices.Equal(earlier.Routers, a.Routers) {
				t.Errorf("%+v comes before %+v", earlier, a)
			}
		}
	}
	page := read(t, dir, "report.html")
	expectInOrder(t, page, "The worst case", "Baseline", "worst/1.yaml", `class="corrupt fired"`)
	if bars := plotted(t, dir, "worst"); bars["latency_max 1"] != *r.Worst[0].Value {
		t.Errorf("got %v", bars)
	}
	moved := filepath.Join(t.TempDir(), "moved")
	testkit.Must(t, os.Rename(dir, moved))
	call(t, "report", moved).expect(t, 0)
	if read(t, moved, "report.html") != page {
		t.Error("the report of the stored campaign differs from the first")
	}
}

func TestNeitherWorkersNorAKillChangeTheWorstCase(t *testing.T) {
	text := attacking("br1", slowedByTwo)
	dir := t.TempDir()
	want := normalized(t, runCampaign(t, text, dir, 0, "--workers", "7"))
	path := filepath.Join(dir, "scenarios.jsonl")
	whole := read(t, path)
	lengths := []int{0, len(whole) / 2}
	if !testing.Short() {
		lengths = append(lengths, len(whole)/5, len(whole)*4/5, len(whole))
	}
	for _, length := range lengths {
		write(t, path, whole[:length])
		got := normalized(t, runCampaign(t, text, dir, 0, "--workers", "1"))
		if !reflect.DeepEqual(got, want) || strings.Count(read(t, path), `"scenario"`) != 60 {
			t.Fatalf("cut at %d: got %+v\nwant %+v", length, got.WorstCase, want.WorstCase)
		}
	}
	number := strconv.Itoa(want.Worst[0].Scenario)
	stored := callCampaign(t, text, "--out", dir, "--show", number).expect(t, 0, "faults:")
	if simulated := callCampaign(t, text, "--show", number); simulated.stdout != stored.stdout {
		t.Errorf("got %s\nand, from the journal, %s", simulated.stdout, stored.stdout)
	}
}

func TestTheWorstCaseEndsWhenEachAttackHasBeenTriedOnce(t *testing.T) {
	text := attacking("br1", twoDroppers+"worst: {metric: failed_attempts, always_on: true}")
	const baseline, singles, pairs = 1, 6, 15
	r := runCampaign(t, text, t.TempDir(), 0)
	if !r.Exhausted || r.Scenarios != baseline+singles+pairs {
		t.Errorf("got %+v and %+v", r, r.WorstCase)
	}
	callCampaign(t, text, "--show", "23").expect(t, 2, "no new attack is left after 22")

	shards := []string{t.TempDir(), t.TempDir()}
	for i, dir := range shards {
		runCampaign(t, text, dir, 0, "--shard", fmt.Sprintf("%d/2", i+1))
	}
	call(t, "merge", shards[1], "--out", t.TempDir()).expect(t, 3, "UNDECIDED")
	merge := call(t, "merge", shards[1], shards[0], "--out", t.TempDir(), "--json").expect(t, 0)
	merged := decode[campaign.Result](t, merge.stdout)
	sameWorst := *merged.Worst[0].Value == *r.Worst[0].Value
	if !merged.Exhausted || merged.Scenarios != 2*(baseline+singles)+pairs || !sameWorst {
		t.Errorf("got %+v and %+v", merged, merged.WorstCase)
	}
}

func TestAnAttackThatLeavesNoValueIsReportedApart(t *testing.T) {
	text := attacking("ecmp", slowedByTwo)
	r := runCampaign(t, text, t.TempDir(), 0)
	if r.NoValue == nil || r.NoValue.Value != nil || !slices.Equal(r.NoValue.Routers, []string{"a"}) {
		t.Fatalf("got %+v", r.WorstCase)
	}
	if run := decode[check.Result](t, runInSim(t, r.NoValue.Experiment, "--json").stdout); run.Latency != nil {
		t.Errorf("got %+v", run.Latency)
	}
	if *r.Worst[0].Value <= *r.Baseline {
		t.Errorf("got %+v", r.Worst)
	}
	callCampaign(t, text, "--out", r.Directory).expect(t, 0, "latency_max has no value under", "nothing got through")
}

func TestTheWorstCaseFailsOnlyWithAVerdictOrARequirement(t *testing.T) {
	const fewest = "worst: {metric: delivery_ratio}\nscenarios: 12\n"
	const required = "  require: [{metric: latency_max, at_most: 10ms}]\n"
	const undetected = "worst: {metric: detection_time_max}\nscenarios: 5\n"
	junit := filepath.Join(t.TempDir(), "junit.xml")
	for _, c := range []struct {
		text string
		code cli.ExitCode
		want string
	}{
		{attacking("br1", fewest+twoDroppers), 0, "No attack that was tried did any harm"},
		{attacking("br1", required+fewest+twoDroppers), 1, "requirements is violated"},
		{attacking("plain", fewest+twoDroppers), 1, "liveness is violated"},
		{attacking("plain", "  expect: {liveness: violated}\n"+fewest+twoDroppers), 0, "drop by a"},
		{attacking("br1", fewest+"adversary: {max_corrupt: 0}"), 3, "no attack to try"},
		{attacking("br1", fewest+"adversary: {faults: flood}"), 3, "no attack to try"},
		{attacking("br1", fewest+"adversary: {faults: evade}"), 3, "no fault of an attack fired"},
		{attacking("ecmp", undetected+twoDroppers), 3, "has no value in any scenario"},
		{attacking("br1", fewest+"adversary: {max_corrupt: 1, faults: drop, destination: always}"), 0, "drop by d"},
		{attacking("ecmp", fewest+"adversary: {max_corrupt: 1, faults: cut}"), 0, "cut of s–a"},
	} {
		callCampaign(t, c.text, "--out", t.TempDir(), "--junit", junit).expect(t, c.code, c.want)
		xml := read(t, junit)
		if strings.Contains(xml, "<failure") != (c.code == 1) || !strings.Contains(xml, "baseline") {
			t.Errorf("for %s, got %s", c.text, xml)
		}
	}
}

type attemptMeter struct{ attempts float64 }

func (m *attemptMeter) Observe(f router.Fact) {
	if f.Kind == router.FactAttempt {
		m.attempts++
	}
}

func (m *attemptMeter) Value() (float64, bool) { return m.attempts, true }

func TestAUsersMetricNeedsItsBadDirection(t *testing.T) {
	own := br.BR1()
	own.Name = "own"
	own.Metrics = []router.Metric{{Name: "attempts", New: func(router.Run) router.Meter { return &attemptMeter{} }}}
	catalog, err := builtin.Catalog().With(own)
	testkit.Must(t, err)
	campaignFor := func(worst string) reply {
		text := attacking("own", "adversary: {max_corrupt: 1, faults: crash}\nscenarios: 20\nworst: "+worst)
		args := []string{"campaign", testkit.File(t, "c.yaml", text), "--json", "--out", t.TempDir()}
		var stdout, stderr bytes.Buffer
		return reply{cli.Run(t.Context(), catalog, args, &stdout, &stderr), stdout.String(), stderr.String()}
	}
	campaignFor("{metric: attempts}").expect(t, 2, "add seek: lowest or seek: highest")
	most := decode[campaign.Result](t, campaignFor("{metric: attempts, seek: highest}").stdout)
	least := decode[campaign.Result](t, campaignFor("{metric: attempts, seek: lowest}").stdout)
	if *most.Worst[0].Value <= *most.Baseline || *least.Worst[0].Value > *least.Baseline {
		t.Errorf("got %+v and %+v", most.WorstCase, least.WorstCase)
	}
}
