package cli_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/judge/check"
)

func TestTheStarterPassesAndSoDoesEachLineThatItOffers(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "lab.yaml")
	call(t, "init", path).expect(t, 0, "orchestrator run")
	call(t, "init", path).expect(t, 2, "the file exists")
	call(t, "run", path, "--backend", "sim", "--out", filepath.Join(dir, "run")).expect(t, 0, "frame by a: fired")
	uncomment := strings.NewReplacer("  # - ", "  - ", "  # delay", "  delay", "# expect", "expect")
	offered := testkit.File(t, "all.yaml", uncomment.Replace(read(t, path)))
	call(t, "validate", offered).expect(t, 0, "a valid experiment: br2 on 7 routers, 20 messages, 4 faults")
}

func TestAStarterCanUseATopologyFile(t *testing.T) {
	for _, links := range []string{"a b\n", "a b\nb \"New York\"\n"} {
		path := filepath.Join(t.TempDir(), "lab.yaml")
		topology := testkit.File(t, "it's here.txt", links)
		call(t, "run", topology).expect(t, 2, "this is a topology, not an experiment")
		call(t, "init", path, "--topology", topology).expect(t, 0)
		runInSim(t, path).expect(t, 0)
	}
}

func TestValidateKnowsEachKindAndGoesOnAfterAMistake(t *testing.T) {
	const (
		bad    = "topology: {links: [[a, b]], delay: 4}\nprotocol: br1\nflows: [{from: a, to: b}]"
		inJSON = `{"topology": {"links": [["a", "b"]]}, "protocol": "br1", "flows": [{"from": "a", "to": "b"}]}`
	)
	good, err := filepath.Glob(examples + "*/*.yaml")
	testkit.Must(t, err)
	files := slices.Concat([]string{"validate", testkit.File(t, "bad.yaml", bad)}, good, []string{
		testkit.File(t, "x.json", inJSON),
		testkit.File(t, "net.json", `{"graph": {"flows": 1}, "nodes": [{"id": 1}]}`),
		testkit.File(t, "lab.yml", "name: x\ntopology:\n  nodes: {a: }"),
	})
	call(t, files...).expect(t, 2,
		"bad.yaml:1:36: delay: 4 has no unit, so it could be 4ms or 4s",
		"a valid campaign: search, 300000 scenarios",
		"x.json: a valid experiment",
		"a valid topology: json, 1 router",
		"a valid topology: containerlab",
	)
	r := call(t, append(files, "--json")...).expect(t, 2)
	got := decode[struct {
		Files []struct{ Valid bool }
		Error string
	}](t, r.stdout)
	if len(got.Files) != len(files)-1 || got.Files[0].Valid || !got.Files[1].Valid || got.Error == "" {
		t.Errorf("got %s", r.stdout)
	}
}

func TestATopologyGoesThroughEveryFormatUnchanged(t *testing.T) {
	const (
		start = "source,target,delay,loss,rate,back_delay\n007,New York,1.5ms,0.005"
		end   = "'=Zürich,0ms,,,\n"
		table = start + ",10000000bps,3ms\nNew York," + end
	)
	dir := t.TempDir()
	from := testkit.File(t, "net.csv", table)
	for _, name := range []string{"a.graphml", "b.dot", "c.json", "d.ns", "e.csv"} {
		call(t, "topo", "convert", from, filepath.Join(dir, name)).expect(t, 0)
		from = filepath.Join(dir, name)
	}
	if got := read(t, from); !strings.HasPrefix(got, start) || !strings.HasSuffix(got, end) {
		t.Errorf("got %s", got)
	}
	call(t, "topo", "convert", from, from).expect(t, 2, "the file exists")
	call(t, "topo", "convert", from, filepath.Join(dir, "f.gml")).expect(t, 2, "add --format")
	call(t, "topo", "convert", cities, "--format", "csv").expect(t, 0, "csv does not keep all of: ", "labels")
	converted := filepath.Join(dir, "c.json")
	call(t, "plan", "paths", converted, "--from", "007", "--to", "=Zürich").expect(t, 0, "New York")
}

func TestAFlowBetweenTwoPartsIsRefusedByName(t *testing.T) {
	topology := testkit.File(t, "parts.txt", "a b\nc d\n")
	call(t, "topo", "info", topology).expect(t, 0, "components  2")
	path := testkit.File(t, "x.yaml", "topology: {file: "+topology+"}\nprotocol: br1\nflows: [{from: a, to: d}]")
	call(t, "validate", path).expect(t, 2, `no path leads from "a" to "d"`, "parts.txt")
}

func TestAnNSFilesEventsBecomeFaults(t *testing.T) {
	path := testkit.File(t, "lab.yaml", `topology: {file: lab.ns}
protocol: br1
flows: [{from: a, to: b, messages: 50, interval: 100ms}]`)
	write(t, filepath.Join(filepath.Dir(path), "lab.ns"), `set ns [new Simulator]
foreach name {a b c} { set $name [$ns node] }
set direct [$ns duplex-link $a $b 100Mb 2ms DropTail]
$ns duplex-link $a $c 100Mb 5ms DropTail
$ns duplex-link $c $b 100Mb 5ms DropTail
$ns at 1.0 "$direct delay 3ms"
$ns at 2.0 "$direct delay 2ms"
$ns at 2.0 "$direct plr 0.000001"
$ns at 3.0 "$direct down"
$ns at 100 "$direct up"
`)
	dir := filepath.Join(t.TempDir(), "run")
	r := decode[check.Result](t, call(t, "run", path, "--backend", "sim", "--json", "--out", dir).expect(t, 0).stdout)
	want := []check.FaultCount{{Kind: "reshape", Fired: 20}, {Kind: "loss"}, {Kind: "cut", Fired: 1}, {Kind: "loss"}}
	if !slices.Equal(r.Faults, want) || r.Delivered != 50 || len(r.Accusations) != 1 {
		t.Errorf("got %+v\n%s", r, read(t, dir, "experiment.resolved.yaml"))
	}
	call(t, "check", dir).expect(t, 0)
}

func TestALabThatTheHostCannotHoldIsRefusedBeforeItStarts(t *testing.T) {
	if testing.Short() {
		t.Skip("it generates 200,000 routers")
	}
	path := testkit.File(t, "lab.yaml", `topology: {generate: {kind: ring, routers: 200000}}
protocol: br1
flows: [{from: r0, to: r1}]`)
	dir := filepath.Join(t.TempDir(), "run")
	r := call(t, "run", path, "--backend", "process", "--out", dir)
	r.expect(t, 3, "cannot hold 200000 routers", "--backend sim")
	if _, err := os.Stat(dir); err == nil {
		t.Error("it left a run directory")
	}
}

func TestTheShellCompletesCommandsValuesAndRouters(t *testing.T) {
	call(t, "completion", "bash").expect(t, 0, "__start_orchestrator")
	call(t, "__complete", "va").expect(t, 0, "validate")
	call(t, "__complete", "run", "x.yaml", "--backend", "").expect(t, 0, "docker\nprocess\nsim\n")
	call(t, "__complete", "topo", "generate", "fat").expect(t, 0, "fat-tree")
	topology := testkit.File(t, "net.txt", "north south\n")
	call(t, "__complete", "plan", "paths", topology, "--from", "").expect(t, 0, "north\nsouth\n")
}
