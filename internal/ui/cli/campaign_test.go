package cli_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/xml"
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

	"byzlab/internal/base/junit"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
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

func runCampaign(t *testing.T, text, dir string, code cli.ExitCode, flags ...string) campaign.Result {
	t.Helper()
	args := append([]string{"campaign", testkit.File(t, "c.yaml", text), "--out", dir, "--json"}, flags...)
	return decode[campaign.Result](t, call(t, args...).expect(t, code).stdout)
}

// essence leaves out what may differ between two runs of a campaign, and puts the experiments' text in.
func essence(t *testing.T, r campaign.Result) campaign.Result {
	t.Helper()
	r.Seconds, r.Directory, r.Violations = 0, "", slices.Clone(r.Violations)
	for i, v := range r.Violations {
		r.Violations[i].Experiment = read(t, v.Experiment)
	}
	if r.CSV != "" {
		r.CSV = read(t, r.CSV)
	}
	return r
}

func expectSame(t *testing.T, got, want campaign.Result) {
	t.Helper()
	if got, want := essence(t, got), essence(t, want); !reflect.DeepEqual(got, want) {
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
	for text, code := range map[string]cli.ExitCode{smallSearch: 1, lossySweep: 0} {
		alone := runCampaign(t, text, t.TempDir(), code, "--workers", "1")
		expectSame(t, runCampaign(t, text, t.TempDir(), code, "--workers", "7"), alone)
		shards := []string{t.TempDir(), t.TempDir(), t.TempDir()}
		for i, dir := range shards {
			call(t, "campaign", testkit.File(t, "c.yaml", text), "--out", dir, "--shard", fmt.Sprintf("%d/3", i+1))
		}
		whole := t.TempDir()
		if partial := call(t, "merge", shards[2], shards[0], "--out", whole); partial.code == 0 || !strings.Contains(partial.stdout, "UNDECIDED") && code == 0 {
			t.Errorf("with a shard missing: %+v", partial)
		}
		expectSame(t, decode[campaign.Result](t, call(t, "merge", shards[1], shards[0], shards[1], shards[2], "--out", whole, "--json").expect(t, code).stdout), alone)
	}
}

func TestAJournalCutAnywhereResumesToTheSameResult(t *testing.T) {
	dir := t.TempDir()
	want, path := runCampaign(t, lossySweep, dir, 0), filepath.Join(dir, "scenarios.jsonl")
	want = essence(t, want)
	whole := read(t, path)
	for length := 0; length <= len(whole); length += len(whole) / 13 {
		testkit.Must(t, os.WriteFile(path, []byte(whole[:length]), 0o600))
		if got := essence(t, runCampaign(t, lossySweep, dir, 0)); !reflect.DeepEqual(got, want) || strings.Count(read(t, path), `"scenario"`) != 20 {
			t.Fatalf("cut at %d: got %+v\n%s", length, got, read(t, path))
		}
	}
	testkit.Must(t, os.WriteFile(path, []byte("{}\n"+whole), 0o600))
	call(t, "campaign", testkit.File(t, "c.yaml", lossySweep), "--out", dir).expect(t, 2, "scenarios.jsonl:1: the journal is damaged")
}

func TestADirectoryTakesOneCampaignOnly(t *testing.T) {
	dir, path := t.TempDir(), testkit.File(t, "c.yaml", smallSearch)
	runCampaign(t, smallSearch, dir, 1)
	before := read(t, dir, "campaign.json") + read(t, dir, "scenarios.jsonl")
	for flag, text := range map[string]string{"--seed=2": "its seed is 1, not 2", "--scenarios=31": "30 scenarios", "--shard=1/2": "shard 1/1", "--backend=process": `"sim"`} {
		call(t, "campaign", path, "--out", dir, flag).expect(t, 2, text)
	}
	call(t, "campaign", testkit.File(t, "c.yaml", strings.Replace(smallSearch, "8", "9", 1)), "--out", dir).expect(t, 2, "a different campaign")
	call(t, "campaign", testkit.File(t, "other.yaml", "# a comment\n"+smallSearch), "--out", dir).expect(t, 1, "already holds 60 scenarios")
	call(t, "run", "../../../experiments/framing.yaml", "--backend", "sim", "--out", dir).expect(t, 2, "an earlier run or campaign")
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
	const sweep = "experiment: {topology: {links: [[s, a], [a, d]]}, protocol: akwk, flows: [{from: s, to: d, messages: 1}], faults: [{kind: frame, router: a}], expect: {accuracy: violated}}\n"
	runCampaign(t, sweep, t.TempDir(), 0)
	if r := runCampaign(t, sweep+"sweep: {protocol: [akwk, br1]}", t.TempDir(), 1); len(r.Undecided) != 1 || r.Undecided[0].Protocol != "br1" {
		t.Errorf("got %+v", r)
	}
}

func TestABudgetOfTimeEndsASearchButLeavesAnExhaustiveCampaignUndecided(t *testing.T) {
	dir := t.TempDir()
	first := runCampaign(t, "{protocols: br1, time: 300ms}", dir, 0)
	if again := runCampaign(t, "{protocols: br1, time: 600ms}", dir, 0); first.Scenarios == 0 || again.Seconds < 0.5 {
		t.Errorf("got %+v, then %+v", first, again)
	}
	runCampaign(t, "{protocols: br2, exhaustive: true, time: 50ms}", t.TempDir(), 3)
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
		failed := float64(decode[check.Result](t, call(t, "run", path, "--backend", "sim", "--json", "--out", t.TempDir()).stdout).FailedAttempts)
		sum, squares = sum+failed, squares+failed*failed
	}
	const student = 2.7764451052 // with 4 degrees of freedom
	mean, deviation := sum/5, math.Sqrt((squares-sum*sum/5)/4)
	row := table[slices.IndexFunc(table, func(row []string) bool { return slices.Equal(row[:3], []string{"1", "10%", "failed_attempts"}) })]
	for i, want := range []float64{5, mean, deviation, mean - student*deviation/math.Sqrt(5), mean + student*deviation/math.Sqrt(5)} {
		if got, _ := strconv.ParseFloat(row[3+i], 64); math.Abs(got-want) > 1e-6 || deviation == 0 {
			t.Errorf("%s is %v, want %v", table[0][3+i], got, want)
		}
	}
}

func TestANameIsNoFormulaInASweepsTable(t *testing.T) {
	r := runCampaign(t, "experiment: {topology: {links: [[s, =1+1]]}, protocol: br1, flows: [{from: s, to: s}]}\nsweep: {flows.1.to: [=1+1]}", t.TempDir(), 0)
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
	code := cli.Run(t.Context(), set, []string{"campaign", testkit.File(t, "c.yaml", "{protocols: br1, scenarios: 20}"), "--json", "--out", t.TempDir()}, &out, &log)
	r := decode[campaign.Result](t, out.String())
	if code != 1 || r.Scenarios != 20 || len(r.Violations) != 1 || r.Protocols[0].Panics == 0 || r.Protocols[0].Panics == 20 {
		t.Fatalf("got %d and %+v", code, r)
	}
	v := r.Violations[0]
	if v.Property != "panic" || v.Cause != "cli_test.fragile.Receive" || v.Seed == 0 || v.Routers > 4 {
		t.Errorf("got %+v", v)
	}
	if code := cli.Run(t.Context(), set, []string{"run", v.Experiment, "--backend", "sim", "--out", t.TempDir()}, &out, &log); code != 3 ||
		!strings.Contains(log.String(), "panic in cli_test.fragile.Receive at campaign_test.go:") {
		t.Errorf("got %d and %s", code, log.String())
	}
}

func TestAScenarioCanBeShownAndRun(t *testing.T) {
	v := runCampaign(t, smallSearch, t.TempDir(), 1).Violations[0]
	shown := call(t, "campaign", testkit.File(t, "c.yaml", smallSearch), "--show", strconv.Itoa(v.Scenario)).expect(t, 0, fmt.Sprintf("seed: %d\n", v.Seed))
	call(t, "run", testkit.File(t, "x.yaml", shown.stdout), "--backend", "sim", "--out", t.TempDir()).expect(t, 1, "accuracy is violated")
}

func junitCases(t *testing.T, path string) map[string]string {
	t.Helper()
	var report struct {
		Suites []junit.Suite `xml:"testsuite"`
	}
	testkit.Must(t, xml.Unmarshal([]byte(read(t, path)), &report))
	cases := map[string]string{}
	for _, s := range report.Suites {
		for _, c := range s.Cases {
			for state, reason := range map[string]*junit.Reason{"failure": c.Failure, "error": c.Error, "skipped": c.Skipped} {
				if reason != nil {
					cases[s.Name+" "+c.Name] = state
				}
			}
		}
	}
	return cases
}

func TestJUnitFailsWhereTheExitCodeDoes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "reports", "junit.xml")
	for rest, want := range map[string]map[string]string{
		"protocol: br1": {},
		"protocol: br1\nfaults: [{kind: drop, router: x}]": {"br1 outcome": "error"},
		"protocol: plain\nfaults: [{kind: tamper, router: b}]\nexpect: {liveness: violated}": {
			"plain safety": "failure", "plain detection": "skipped", "plain outcome": "failure",
		},
	} {
		if simulate(t, rest, "--junit", path); !reflect.DeepEqual(junitCases(t, path), want) {
			t.Errorf("%s: got %v", rest, junitCases(t, path))
		}
	}
	runCampaign(t, smallSearch, t.TempDir(), 1, "--junit", path)
	if got := junitCases(t, path); !reflect.DeepEqual(got, map[string]string{"akwk accuracy": "failure", "campaign outcome": "failure"}) {
		t.Errorf("got %v", got)
	}
	own := testkit.File(t, "c.yaml", smallSearch)
	call(t, "campaign", own, "--junit", own).expect(t, 2, "would overwrite")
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
		if got.Scenarios != want.Scenarios || !reflect.DeepEqual(got.Protocols, want.Protocols) || len(got.Violations) != 1 || got.Violations[0].Symptom != want.Violations[0].Symptom {
			t.Errorf("%s: got  %+v\nwant %+v", stored, got, want)
		}
	}
	call(t, "run", filepath.Join(dir, "violations", "akwk-accuracy-framing.yaml"), "--backend", "sim", "--out", t.TempDir()).expect(t, 1)
}

func TestAMergePassesOnlyIfEveryShardSpentItsTime(t *testing.T) {
	const text = "{protocols: br1, time: 200ms}"
	first, second, whole := t.TempDir(), t.TempDir(), t.TempDir()
	runCampaign(t, text, first, 0, "--shard", "1/2")
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	cli.Run(interrupted, builtin.Catalog(), []string{"campaign", testkit.File(t, "c.yaml", text), "--shard", "2/2", "--out", second}, io.Discard, io.Discard)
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
	if r.Scenarios != 30 || len(r.Undecided) != 1 || !strings.Contains(r.Undecided[0].Error, "c.yaml:5:") || !strings.Contains(read(t, r.CSV), "accusations") {
		t.Errorf("got %+v", r)
	}
}
