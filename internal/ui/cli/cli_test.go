package cli_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/judge/check"
	"byzlab/internal/ui/cli"
)

func TestExitCodes(t *testing.T) {
	const (
		tampered = "protocol: plain\nfaults: [{kind: tamper, router: b}"
		idle     = "{kind: drop, router: x}]\n"
	)
	for _, c := range []struct {
		rest string
		code cli.ExitCode
		text string
	}{
		{"protocol: br1", 0, "PASS"},
		{tampered + "]", 1, "FAIL: liveness is violated; safety is violated"},
		{tampered + "]\nexpect: {safety: violated, liveness: violated}", 0, "VIOLATED (expected)"},
		{"protocol: br1\nexpect: {accuracy: violated}", 1, "accuracy was expected to be violated, but is held"},
		{"protocol: br1\nfaults: [" + idle, 3, "UNDECIDED: fault 1 (drop by x) never fired"},
		{tampered + ", " + idle, 1, "NEVER FIRED"},
		{"protocol: br1\nduration: 5ms", 3, "liveness is inconclusive"},
	} {
		r, dir := simulate(t, c.rest)
		r.expect(t, c.code, c.text)
		again := call(t, "check", dir).expect(t, c.code)
		if again.stdout != r.stdout || strings.Count(r.stdout, "\n") > 24 {
			t.Errorf("run printed\n%s\nand check\n%s", r.stdout, again.stdout)
		}
	}
}

func TestJSONHasTheKeysThatScriptsUse(t *testing.T) {
	r, dir := simulate(t, "protocol: br1\nfaults: [{kind: drop, router: a, for: 5ms}]", "--json")
	got := decode[map[string]json.RawMessage](t, r.expect(t, 0).stdout)
	for key, want := range map[string]string{
		"version":         "1",
		"backend":         `"sim"`,
		"accepted":        "5",
		"delivered":       "5",
		"failed_attempts": "1",
		"verdicts":        `{"accuracy":"held","detection":"held","liveness":"held","safety":"held"}`,
		"accusations":     `[{"link":["s","a"]}]`,
		"faults":          `[{"kind":"drop","fired":1}]`,
		"links":           `[{"from":"s","to":"a","packets":5},{"from":"s","to":"v1","packets":1},`,
		"trace_digest":    `"`,
		"seconds":         `{"up":`,
	} {
		var compact bytes.Buffer
		if err := json.Compact(&compact, got[key]); err != nil || !strings.HasPrefix(compact.String(), want) {
			t.Errorf("%s is %s, want %s", key, &compact, want)
		}
	}
	printed := decode[check.Result](t, r.stdout)
	if stored := decode[check.Result](t, read(t, dir, "result.json")); !reflect.DeepEqual(stored, printed) {
		t.Errorf("result.json has %+v", stored)
	}
	again := runInSim(t, filepath.Join(dir, "experiment.resolved.yaml"), "--json")
	if decode[check.Result](t, again.stdout).TraceDigest != printed.TraceDigest {
		t.Error("the resolved experiment gives another trace")
	}
}

func TestBadUsageIsExitCode2AndOneJSONObject(t *testing.T) {
	t.Chdir(t.TempDir())
	lab := testkit.File(t, "lab.yaml", simtest.TwoPaths+"flows: [{from: s, to: d}]\nprotocol: br1")
	for want, args := range map[string][]string{
		"unknown command":               {"rnu"},
		"unknown flag":                  {"run", lab, "--fast"},
		"the experiment file, not 0":    {"run"},
		"absent.yaml: no such file":     {"run", "absent.yaml"},
		`did you mean "docker"`:         {"run", lab, "--backend", "dokcer"},
		"no run directory":              {"check", "."},
		"info, convert or generate":     {"topo"},
		"is this a topology file?":      {"topo", "info", testkit.File(t, "notes.txt", "words")},
		"make one of the two even":      {"topo", "generate", "regular", "--routers", "5"},
		"new or empty directory":        {"provision", lab, "--out", filepath.Dir(lab)},
		"the first of 12 ports":         {"provision", lab, "--out", "lab", "--listen", "127.0.0.1:65530"},
		"cannot be the run directory: ": {"run", lab, "--backend", "sim", "--out", lab},

		"absent: no such file": {"run", lab, "--backend", "process", "--router-binary", "absent", "--out", "run"},
		"the file exists":      {"topo", "generate", "ring", "--routers", "5", "--out", lab, "--format", "dot"},
	} {
		r := call(t, append(args, "--json")...).expect(t, 2, want)
		object := decode[map[string]string](t, r.stdout)
		if len(object) != 1 || !strings.Contains(object["error"], want) {
			t.Errorf("%v printed %s", args, r.stdout)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}
}

func TestAnEarlierRunIsNeverOverwritten(t *testing.T) {
	_, dir := simulate(t, "protocol: br1")
	before := read(t, dir, "trace.jsonl")
	lab := filepath.Join(dir, "../lab.yaml")
	call(t, "run", lab, "--backend", "sim", "--out", dir).expect(t, 2, "holds an earlier run")
	if read(t, dir, "trace.jsonl") != before {
		t.Error("the trace has changed")
	}
	t.Chdir(t.TempDir())
	for range 3 {
		call(t, "run", lab, "--backend", "sim").expect(t, 0)
	}
	if runs, _ := filepath.Glob("byzlab-runs/lab-*/result.json"); len(runs) != 3 {
		t.Errorf("three runs left %v", runs)
	}
}

func TestATraceWithAGapCannotPass(t *testing.T) {
	_, dir := simulate(t, "protocol: br1\nfaults: [{kind: drop, router: b}]")
	path := filepath.Join(dir, "trace.jsonl")
	whole := read(t, path)
	lines := strings.SplitAfter(whole, "\n")
	damaged := []string{strings.Replace(whole, `"settled"`, `"duration"`, 1), whole + lines[1], whole[:len(whole)/2]}
	step := 1
	if testing.Short() {
		step = 10
	}
	for i := 1; i < len(lines)-1; i += step {
		before := strings.Join(lines[:i], "")
		after := strings.Join(lines[i+1:], "")
		// The trace ends before this line, lacks it, or has it twice.
		damaged = append(damaged, before, before+after, before+lines[i]+lines[i]+after)
	}
	for _, text := range damaged {
		write(t, path, text)
		result := decode[check.Result](t, call(t, "check", dir, "--json").expect(t, 3).stdout)
		if got := simtest.Exceptions(&result); strings.Count(got, "inconclusive") != 4 {
			t.Fatalf("got %s for\n%s", got, text)
		}
	}
	write(t, path, "\uFEFF"+strings.ReplaceAll(whole, "\n", "\r\n"))
	call(t, "check", dir).expect(t, 0)
	write(t, path, strings.Replace(whole, `"version":1`, `"version":2`, 1))
	call(t, "check", dir).expect(t, 2, "needs a later release")
}

func TestAWrongDeliveryStandsInATraceThatStopsEarly(t *testing.T) {
	_, dir := simulate(t, "protocol: plain\nfaults: [{kind: tamper, router: b}]")
	text, _, _ := strings.Cut(read(t, dir, "trace.jsonl"), `{"end"`)
	write(t, filepath.Join(dir, "trace.jsonl"), text)
	call(t, "check", dir).expect(t, 1, "FAIL: safety is violated; the trace is incomplete")
}

func TestAStoredRunOfVersion1GetsItsStoredResult(t *testing.T) {
	const dir = "testdata/run-v1"
	got := decode[check.Result](t, call(t, "check", dir, "--json").expect(t, 0).stdout)
	want := decode[check.Result](t, read(t, dir, "result.json"))
	// The stored result has no means, and no flow's round trip or outage.
	// A later release may add keys, but change none.
	for _, s := range []*check.Spread{got.Latency, got.RoundTrip, got.Detection, got.Recovery} {
		s.Mean = 0
	}
	for i := range got.Flows {
		got.Flows[i].RoundTrip = nil
		got.Flows[i].Outage = 0
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

// This binary does not have the protocol that made the run.
func TestAStoredRunOfAUsersProtocolIsJudgedByItsClaims(t *testing.T) {
	dir := t.TempDir()
	testkit.Must(t, os.CopyFS(dir, os.DirFS("testdata/own-run-v1")))
	got := decode[check.Result](t, call(t, "check", dir, "--json").expect(t, 1).stdout)
	want := decode[check.Result](t, read(t, dir, "result.json"))
	for i := range got.Flows {
		got.Flows[i].Outage = 0 // the stored result has no such key
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	call(t, "report", dir).expect(t, 0)
	expectInOrder(t, read(t, dir, "report.html"),
		"flood does not claim it", "delivers message 2", "rejects it: duplicate")
	call(t, "run", filepath.Join(dir, "experiment.resolved.yaml")).expect(t, 2, `"flood"`)
}

func TestANameCannotDriveTheTerminal(t *testing.T) {
	path := testkit.File(t, "lab.yaml", `topology: {links: [[s, &r "\e[2J\ta"], [*r, d]]}
protocol: plain
flows: [{from: s, to: d}]
faults: [{kind: tamper, router: *r}]`)
	r := runInSim(t, path).expect(t, 1, `"\x1b[2J\ta"`)
	if strings.Contains(r.stdout+r.stderr, "\x1b") {
		t.Errorf("got %q", r.stdout)
	}
}

func TestAGeneratedTopologyCanBeDescribed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "grid.graphml")
	call(t, "topo", "generate", "grid", "--rows", "3", "--columns", "4", "--out", path).expect(t, 0)
	if piped := call(t, "topo", "generate", "grid", "--rows", "3", "--columns", "4"); piped.stdout != read(t, path) {
		t.Errorf("standard output has %s", piped.stdout)
	}
	call(t, "topo", "info", path).expect(t, 0, "2 to 4", `"r3" and "r8", 5 hops`)
	got := decode[map[string]int](t, call(t, "topo", "info", path, "--json").stdout)
	if !reflect.DeepEqual(got, map[string]int{"routers": 12, "links": 17, "components": 1}) {
		t.Errorf("got %v", got)
	}
}
