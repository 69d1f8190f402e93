package cli_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
	"byzlab/internal/ui/cli"
	"byzlab/router"
	"byzlab/router/br"
	"byzlab/topologies"
)

const smallSearch = `protocols: [akwk, br1]
scenarios: 30
topologies: {generate: {kind: ring, routers: 8}}
adversary: {faults: [frame, drop, byzantine]}
traffic: {max_messages: 3}
`

// callCampaign calls the command on a file with some text.
func callCampaign(t *testing.T, text string, flags ...string) reply {
	t.Helper()
	return call(t, append([]string{"campaign", testkit.File(t, "c.yaml", text)}, flags...)...)
}

// runCampaign runs a campaign into a directory, checks its exit code, and returns its result.
func runCampaign(t *testing.T, text, dir string, code cli.ExitCode, flags ...string) campaign.Result {
	t.Helper()
	r := callCampaign(t, text, append([]string{"--out", dir, "--json"}, flags...)...)
	return decode[campaign.Result](t, r.expect(t, code).stdout)
}

// normalized clears what may differ between two runs of a campaign, and replaces each path by its file's text.
func normalized(t *testing.T, r campaign.Result) campaign.Result {
	t.Helper()
	r.Seconds = 0
	r.Directory = ""
	r.Violations = slices.Clone(r.Violations)
	for i, v := range r.Violations {
		r.Violations[i].Experiment = read(t, v.Experiment)
	}
	if r.WorstCase != nil {
		w := *r.WorstCase
		w.BaselineExperiment = read(t, w.BaselineExperiment)
		w.Worst = slices.Clone(w.Worst)
		for i, a := range w.Worst {
			w.Worst[i].Experiment = read(t, a.Experiment)
		}
		r.WorstCase = &w
	}
	if r.CSV != "" {
		r.CSV = read(t, r.CSV)
	}
	return r
}

func expectSame(t *testing.T, got, want campaign.Result) {
	t.Helper()
	if got, want := normalized(t, got), normalized(t, want); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

const lossySweep = `experiment:
  topology: {generate: {kind: ring, routers: 8}}
  protocol: br1
  flows: [{from: r0, to: r3, messages: 10}]
sweep: {protocol.threshold: [0, 1], topology.loss: [0, 10%]}
repetitions: 5
`

func TestNeitherWorkersNorShardsChangeAResult(t *testing.T) {
	campaigns := map[string]cli.ExitCode{smallSearch: 1, lossySweep: 0}
	if testing.Short() {
		delete(campaigns, smallSearch)
	}
	for text, code := range campaigns {
		alone := runCampaign(t, text, t.TempDir(), code, "--workers", "1")
		expectSame(t, runCampaign(t, text, t.TempDir(), code, "--workers", "7"), alone)
		shards := []string{t.TempDir(), t.TempDir(), t.TempDir()}
		for i, dir := range shards {
			callCampaign(t, text, "--out", dir, "--shard", fmt.Sprintf("%d/3", i+1))
		}
		whole := t.TempDir()
		partial := call(t, "merge", shards[2], shards[0], "--out", whole)
		if partial.code == 0 || (code == 0 && !strings.Contains(partial.stdout, "UNDECIDED")) {
			t.Errorf("with a shard missing: %+v", partial)
		}
		merged := call(t, "merge", shards[1], shards[0], shards[1], shards[2], "--out", whole, "--json")
		expectSame(t, decode[campaign.Result](t, merged.expect(t, code).stdout), alone)
	}
}

func TestAJournalCutAnywhereResumesToTheSameResult(t *testing.T) {
	dir := t.TempDir()
	want := normalized(t, runCampaign(t, lossySweep, dir, 0))
	path := filepath.Join(dir, "scenarios.jsonl")
	whole := read(t, path)
	cuts := 13
	if testing.Short() {
		cuts = 3
	}
	for length := 0; length <= len(whole); length += len(whole) / cuts {
		write(t, path, whole[:length])
		got := normalized(t, runCampaign(t, lossySweep, dir, 0))
		if !reflect.DeepEqual(got, want) || strings.Count(read(t, path), `"scenario"`) != 20 {
			t.Fatalf("cut at %d: got %+v\n%s", length, got, read(t, path))
		}
	}
	write(t, path, "{}\n"+whole)
	callCampaign(t, lossySweep, "--out", dir).expect(t, 2, "scenarios.jsonl:1: the journal is damaged")
}

func TestADirectoryTakesOneCampaignOnly(t *testing.T) {
	dir := t.TempDir()
	path := testkit.File(t, "c.yaml", smallSearch)
	runCampaign(t, smallSearch, dir, 1)
	before := read(t, dir, "campaign.json") + read(t, dir, "scenarios.jsonl")
	for flag, text := range map[string]string{
		"--seed=2":          "its seed is 1, not 2",
		"--scenarios=31":    "30 scenarios",
		"--shard=1/2":       "shard 1/1",
		"--backend=process": `"sim"`,
	} {
		call(t, "campaign", path, "--out", dir, flag).expect(t, 2, text)
	}
	callCampaign(t, strings.Replace(smallSearch, "8", "9", 1), "--out", dir).expect(t, 2, "a different campaign")
	commented := testkit.File(t, "other.yaml", "# a comment\n"+smallSearch)
	call(t, "campaign", commented, "--out", dir).expect(t, 1, "already holds 60 scenarios")
	call(t, "run", examples+"framing.yaml", "--backend", "sim", "--out", dir).expect(t, 2, "an earlier run or campaign")
	if read(t, dir, "campaign.json")+read(t, dir, "scenarios.jsonl") != before {
		t.Error("the campaign was changed")
	}
	_, runDir := simulate(t, "protocol: br1")
	call(t, "campaign", path, "--out", runDir).expect(t, 2, "no campaign's directory")
	other := t.TempDir()
	runCampaign(t, lossySweep, other, 0)
	call(t, "merge", dir, other, "--out", t.TempDir()).expect(t, 2, "a different campaign")
}

func TestExpectationsDecideACampaignsExitCode(t *testing.T) {
	const framers = "protocols: [akwk, br1]\nscenarios: 10\nadversary: {faults: frame, restarts: false}\n"
	for expect, code := range map[string]cli.ExitCode{
		"{protocol: akwk, property: accuracy}":                                      0,
		"{protocol: akwk, property: accuracy, cause: framing}":                      0,
		"{protocol: akwk, property: accuracy, cause: link}":                         1,
		"[{protocol: akwk, property: accuracy}, {protocol: br1, property: safety}]": 1,
	} {
		runCampaign(t, framers+"expect: "+expect, t.TempDir(), code)
	}
	runCampaign(t, "protocols: br1\nscenarios: 3\nadversary: {faults: evade, restarts: false}", t.TempDir(), 3)
	const sweep = `experiment:
  topology: {links: [[s, a], [a, d]]}
  protocol: akwk
  flows: [{from: s, to: d, messages: 1}]
  faults: [{kind: frame, router: a}]
  expect: {accuracy: violated}
`
	runCampaign(t, sweep, t.TempDir(), 0)
	r := runCampaign(t, sweep+"sweep: {protocol: [akwk, br1]}", t.TempDir(), 1)
	if len(r.Undecided) != 1 || r.Undecided[0].Protocol != "br1" {
		t.Errorf("got %+v", r)
	}
}

func TestABudgetOfTimeEndsASearchButLeavesAnExhaustiveCampaignUndecided(t *testing.T) {
	if testing.Short() {
		t.Skip("it keeps every core busy until its budgets are spent")
	}
	dir := t.TempDir()
	first := runCampaign(t, "{protocols: br1, time: 300ms}", dir, 0)
	again := runCampaign(t, "{protocols: br1, time: 600ms}", dir, 0)
	if first.Scenarios == 0 || again.Seconds < 0.5 {
		t.Errorf("got %+v, then %+v", first, again)
	}
	runCampaign(t, "{protocols: br2, exhaustive: true, time: 50ms}", t.TempDir(), 3)
	callCampaign(t, "{protocols: br1, scenarios: 1000000, time: 300ms}", "--out", t.TempDir()).
		expect(t, 0, "but its time ran out after", "of the 1000000 scenarios")
}

func TestASweepGivesMeansAndStudentsIntervals(t *testing.T) {
	table, err := csv.NewReader(strings.NewReader(read(t, runCampaign(t, lossySweep, t.TempDir(), 0).CSV))).ReadAll()
	testkit.Must(t, err)
	var sum, squares float64
	for seed := 1; seed <= 5; seed++ {
		path := testkit.File(t, "x.yaml", fmt.Sprintf(`seed: %d
topology: {generate: {kind: ring, routers: 8}, loss: 10%%}
protocol: {name: br1, threshold: 1}
flows: [{from: r0, to: r3, messages: 10}]`, seed))
		failed := float64(decode[check.Result](t, runInSim(t, path, "--json").stdout).FailedAttempts)
		sum += failed
		squares += failed * failed
	}
	const student = 2.7764451052 // with 4 degrees of freedom
	mean := sum / 5
	deviation := math.Sqrt((squares - sum*sum/5) / 4)
	margin := student * deviation / math.Sqrt(5)
	isWanted := func(row []string) bool { return slices.Equal(row[:3], []string{"1", "10%", "failed_attempts"}) }
	row := table[slices.IndexFunc(table, isWanted)]
	for i, want := range []float64{5, mean, deviation, mean - margin, mean + margin} {
		if got, _ := strconv.ParseFloat(row[3+i], 64); math.Abs(got-want) > 1e-6 || deviation == 0 {
			t.Errorf("%s is %v, want %v", table[0][3+i], got, want)
		}
	}
}

func TestANameIsNoFormulaInASweepsTable(t *testing.T) {
	const text = `experiment: {topology: {links: [[s, =1+1]]}, protocol: br1, flows: [{from: s, to: s}]}
sweep: {flows.1.to: [=1+1]}`
	r := runCampaign(t, text, t.TempDir(), 0)
	if table := read(t, r.CSV); !strings.Contains(table, "\n'=1+1,delivery_ratio,1,1,,,,1,1\n") {
		t.Errorf("got %s", table)
	}
}

type fragile struct{ router.Protocol }

func (f fragile) Receive(env router.Env, from topologies.ID, packet []byte) {
	if packet[2]>>4 == byte(router.Suspect) {
		panic("a SUSPECT")
	}
	f.Protocol.Receive(env, from, packet)
}

func TestAPanicIsAFindingAndTheCampaignGoesOn(t *testing.T) {
	d := br.BR1()
	d.New = func(c router.Config) router.Protocol { return fragile{br.BR1().New(c)} }
	set := family.NewCatalog(family.Family{Protocols: []family.Protocol{family.Define(d)}})
	var out, log bytes.Buffer
	path := testkit.File(t, "c.yaml", "{protocols: br1, scenarios: 20}")
	code := cli.Run(t.Context(), set, []string{"campaign", path, "--json", "--out", t.TempDir()}, &out, &log)
	r := decode[campaign.Result](t, out.String())
	if code != 1 || r.Scenarios != 20 || len(r.Violations) != 1 {
		t.Fatalf("got %d and %+v", code, r)
	}
	if panics := r.Protocols[0].Panics; panics == 0 || panics == 20 {
		t.Fatalf("got %d and %+v", code, r)
	}
	v := r.Violations[0]
	if v.Property != "panic" || v.Cause != "cli_test.fragile.Receive" || v.Seed == 0 || v.Routers > 4 {
		t.Errorf("got %+v", v)
	}
	replay := []string{"run", v.Experiment, "--backend", "sim", "--out", t.TempDir()}
	code = cli.Run(t.Context(), set, replay, &out, &log)
	if code != 3 || !strings.Contains(log.String(), "panic in cli_test.fragile.Receive at campaign_test.go:") {
		t.Errorf("got %d and %s", code, log.String())
	}
}

func TestAScenarioCanBeShownAndRun(t *testing.T) {
	v := runCampaign(t, smallSearch, t.TempDir(), 1).Violations[0]
	shown := callCampaign(t, smallSearch, "--show", strconv.Itoa(v.Scenario))
	shown.expect(t, 0, fmt.Sprintf("seed: %d\n", v.Seed))
	runInSim(t, testkit.File(t, "x.yaml", shown.stdout)).expect(t, 1, "accuracy is violated")
}

func TestAStoredCampaignOfVersion1GetsItsStoredResult(t *testing.T) {
	const dir = "testdata/campaign-v1"
	want := decode[campaign.Result](t, read(t, dir, "result.json"))
	copied := t.TempDir()
	testkit.Must(t, os.CopyFS(copied, os.DirFS(dir)))
	// Another build ran it, so the campaign itself sets it aside.
	call(t, "campaign", "testdata/campaign-v1.yaml", "--out", copied).expect(t, 1, "another build")
	aside, err := filepath.Glob(filepath.Join(copied, "earlier", "*"))
	if err != nil || len(aside) != 1 {
		t.Fatalf("got %v, %v", aside, err)
	}
	for _, stored := range []string{dir, aside[0]} {
		got := decode[campaign.Result](t, call(t, "merge", stored, "--out", t.TempDir(), "--json").expect(t, 1).stdout)
		for i := range got.Protocols {
			got.Protocols[i].Applied = nil // the stored result has no such key
		}
		sameCounts := got.Scenarios == want.Scenarios && reflect.DeepEqual(got.Protocols, want.Protocols)
		sameViolation := len(got.Violations) == 1 && got.Violations[0].Symptom == want.Violations[0].Symptom
		if !sameCounts || !sameViolation {
			t.Errorf("%s: got  %+v\nwant %+v", stored, got, want)
		}
	}
	runInSim(t, filepath.Join(dir, "violations", "akwk-accuracy-framing.yaml")).expect(t, 1)
}

func TestAMergePassesOnlyIfEveryShardSpentItsTime(t *testing.T) {
	const text = "{protocols: br1, time: 200ms}"
	first, second, whole := t.TempDir(), t.TempDir(), t.TempDir()
	runCampaign(t, text, first, 0, "--shard", "1/2")
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	args := []string{"campaign", testkit.File(t, "c.yaml", text), "--shard", "2/2", "--out", second}
	cli.Run(interrupted, builtin.Catalog(), args, io.Discard, io.Discard)
	call(t, "merge", first, second, "--out", whole).expect(t, 3, "cut short")
	call(t, "merge", whole, "--out", t.TempDir()).expect(t, 3, "cut short")
	runCampaign(t, text, second, 0, "--shard", "2/2")
	call(t, "merge", second, "--out", whole).expect(t, 0)
}

func TestARepetitionThatCannotBeMadeIsCountedAndTheSweepGoesOn(t *testing.T) {
	r := runCampaign(t, `experiment:
  topology: {generate: {kind: regular, routers: 20, degree: 3}}
  protocol: br1
  flows: [{from: r0, to: r7, messages: 1}]
  faults: [{kind: drop, router: {relay: 1}}]
repetitions: 30`, t.TempDir(), 3)
	oneFailed := len(r.Undecided) == 1 && strings.Contains(r.Undecided[0].Error, "c.yaml:5:")
	if r.Scenarios != 30 || !oneFailed || !strings.Contains(read(t, r.CSV), "accusations") {
		t.Errorf("got %+v", r)
	}
}

func TestACampaignInWhichAClaimNeverAppliesIsUndecided(t *testing.T) {
	const severed = "{protocols: [br1], scenarios: 10, topologies: [{links: [[s, a], [a, d]], loss: 100%}]}"
	r := runCampaign(t, severed, t.TempDir(), 3)
	want := map[experiment.Property]float64{"liveness": 0, "safety": 1, "detection": 1, "accuracy": 1}
	if got := r.Protocols[0].Applied; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
	callCampaign(t, severed, "--out", t.TempDir()).expect(t, 3, "liveness applied in no scenario of br1")
	// plain does not claim detection.
	runCampaign(t, "{protocols: [plain], scenarios: 10, adversary: {faults: [replay]}}", t.TempDir(), 0)
}
