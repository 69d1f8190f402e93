package expfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/topologies"
)

const everything = `version: 1
seed: 18446744073709551615
duration: 1m30s
topology:
  delay: 2ms
  routers: [s, {name: a, label: Zürich, longitude: 8.5, latitude: 47.4}, {name: b, x: 1, y: 2}, d, alone]
  links:
    - [s, a]
    - [a, b]
    - [b, d]
    - {ends: [s, d], delay: 8ms, jitter: 1ms, loss: 0.5%, rate: 10Mbps, queue: 9, cost: 7.5}
protocol:
  name: br3
  delta: 50ms
  signing_time: 2ms
  signature: ed448
  threshold: 2
  window: 9
  mark_lifetime: 5s
  wait_for_timer: true
flows:
  - &flow {from: s, to: d, messages: 7, size: 0, interval: 1ms, start: 1s}
  - {<<: *flow, from: d, to: s}
faults:
  - {kind: delay, router: Zürich, by: 3ms, at: 2s, for: 1s, probability: 25%, direction: backward, flow: 2}
  - {kind: cover, routers: {random: 2}, suspect: replace}
  - {kind: cut, link: {hop: 2}}
expect: {accuracy: violated, liveness: not-applicable}
`

func TestDefaults(t *testing.T) {
	const asJSON = `{"topology": {"links": [["s", "d"]]}, "protocol": "br1", "flows": [{"from": "s", "to": "d"}]}`
	x := simtest.Parse(t, asJSON)
	flow := experiment.Flow{To: 1, Messages: 100, Size: 1000, Interval: 10 * time.Millisecond, Demand: 1}
	if x.Seed != 1 || x.Flows[0] != flow {
		t.Errorf("got %+v", x.Script)
	}
	link := topologies.Link{B: 1, Way: topologies.Way{Delay: 4 * time.Millisecond}, Cost: 1}
	if x.Graph.Links()[0] != link {
		t.Errorf("got %+v", x.Graph.Links())
	}
}

func TestEveryKeyIsRead(t *testing.T) {
	const want = `version: 1
seed: 18446744073709551615
protocol: {name: "br3", signature: ed448, window: 9, paths: shortest, k: 2, epsilon: 0, ` +
		`threshold: 2, mark_lifetime: 5s, wait_for_timer: true, delta: 50ms, signing_time: 2ms}
flows:
  - {from: "s", to: "d", messages: 7, size: 0, interval: 1ms, start: 1s}
  - {from: "d", to: "s", messages: 7, size: 0, interval: 1ms, start: 1s}
faults:
  - {kind: delay, routers: ["a"], by: 3ms, at: 2s, for: 1s, probability: 0.25, direction: backward, flow: 2}
  - {kind: cover, routers: ["a", "b"], suspect: replace}
  - {kind: cut, link: ["a", "b"]}
duration: 1m30s
expect: {liveness: not-applicable, accuracy: violated}
topology:
  routers:
    - "s"
    - {name: "a", label: "Zürich", longitude: 8.5, latitude: 47.4}
    - {name: "b", x: 1, y: 2}
    - "d"
    - "alone"
  links:
    - {ends: ["s", "a"], delay: 2ms}
    - {ends: ["a", "b"], delay: 2ms}
    - {ends: ["b", "d"], delay: 2ms}
    - {ends: ["s", "d"], delay: 8ms, jitter: 1ms, loss: 0.005, rate: 10000000bps, queue: 9, cost: 7.5}
`
	if got := string(expfile.Format(simtest.Parse(t, everything))); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestNamesStayAsWritten(t *testing.T) {
	for written, want := range map[string]string{
		"007":              "007",
		"1e3":              "1e3",
		"no":               "no",
		"null":             "null",
		"0x1F":             "0x1F",
		"1_000":            "1_000",
		"New York":         "New York",
		"a/b":              "a/b",
		`"a: [b], #c"`:     "a: [b], #c",
		`"\e[31m\n\"\\"`:   "\x1b[31m\n\"\\",
		`' x '`:            " x ",
		"東京🙂":              "東京🙂",
		`"\u2028\u0085\0"`: "\u2028\u0085\x00",
	} {
		x := simtest.Parse(t, fmt.Sprintf(`topology: {links: [[%s, d]]}
protocol: br1
flows: [{from: %[1]s, to: d}]`, written))
		got := x.Graph.Name(0)
		back := simtest.Parse(t, string(expfile.Format(x))).Graph.Name(0)
		if got != want || back != want {
			t.Errorf("%s was read as %q, and read back as %q", written, got, back)
		}
	}
}

func TestFaultsChooseTheirRouters(t *testing.T) {
	chosen := func(seed int, fault string) string {
		x := simtest.Parse(t, simtest.TwoPaths+fmt.Sprintf(`seed: %d
protocol: br1
flows: [{from: s, to: d}, {from: v1, to: v5}]
faults: [%s]`, seed, fault))
		return x.Faults[0].Describe(x.Graph)
	}
	for fault, want := range map[string]string{
		"{kind: drop, router: {relay: 3}}":                     "drop by c",
		"{kind: drop, router: {relay: 3}, flow: 2}":            "drop by v4",
		"{kind: rush, routers: [{relay: 1, flow: 2}, x]}":      "rush by v2, x",
		"{kind: take-turns, routers: [b, {random: 3}]}":        "take-turns by b, a, c, e",
		"{kind: loss, link: {hop: 5}, probability: 0.5}":       "loss of e–d",
		"{KIND: Bad-Ack, Router: d, Direction: BACKWARD}":      "bad-ack by d",
		"{kind: crash, routers: [{relay: 4}, {relay: 1}, v3]}": "crash by e, a, v3",
	} {
		if got := chosen(1, fault); got != want {
			t.Errorf("%s: got %q, want %q", fault, got, want)
		}
	}
	var pairs []string
	for seed := range 60 {
		pairs = append(pairs, chosen(seed, "{kind: cover, routers: {random: 2}}"))
	}
	slices.Sort(pairs)
	pairs = slices.Compact(pairs)
	if len(pairs) != 6 {
		t.Errorf("of the six pairs of relays, the seeds chose %q", pairs)
	}
}

func TestAnImportedTopologyIsFoundBesideTheExperiment(t *testing.T) {
	graph, err := os.ReadFile("../../../topologies/formats/testdata/cities.graphml")
	testkit.Must(t, err)
	path := filepath.Join(filepath.Dir(testkit.File(t, "cities.graphml", string(graph))), "f.yaml")
	read := func(to string) (expfile.File, error) {
		text := "topology: {file: cities.graphml, delay: 1ms}\nprotocol: br1\nflows: [{from: London, to: " + to + "}]"
		return expfile.Parse(path, []byte(text), builtin.Catalog())
	}
	file, err := read("3")
	testkit.Must(t, err)
	l := file.Graph.Links()[0]
	if l.Delay != time.Millisecond || l.Rate != 1e10 || file.Flows[0].To != 3 || len(file.Notes) != 1 {
		t.Errorf("got %+v, notes %q", l, file.Notes)
	}
	for to, want := range map[string]string{
		"Pariss":   `f.yaml:3:28: no router "Pariss" in cities.graphml (did you mean "Paris"?)`,
		"Exchange": `2 routers in cities.graphml have the label "Exchange"; use one of their ids: 3, 4`,
		"4":        `no path leads from "0" to "4"`,
	} {
		if _, err := read(to); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMistakesGetTheirPlaceAndCause(t *testing.T) {
	const (
		links    = "topology: {links: [[s, a], [a, d]]}\n"
		protocol = "protocol: br1\n"
		flows    = "flows: [{from: s, to: d}]\n"
		sound    = links + protocol + flows
	)
	for _, c := range []struct{ text, want string }{
		{"", "f.yaml:1: the file is empty"},
		{"- a", "f.yaml:1:1: the file must be a mapping, not a list"},
		{links + "protocol:\u00A0br1\n" + flows, "f.yaml:2: a no-break space"},
		{"a: [b", "f.yaml:1:4: not valid YAML"},
		{"a: " + strings.Repeat("[", 99), "f.yaml:1:36: this is nested deeper"},
		{sound + "---\n" + sound, "f.yaml:5:9: a second YAML document"},
		{sound + "version: 2\nnew: key", `f.yaml:4:10: version: this release reads version 1, not "2"`},
		{sound + "fault: []", `f.yaml:4:1: unknown key "fault" in the file (did you mean "faults"?)`},
		{sound + "Protocol: br2", `f.yaml:4:1: the key "Protocol" is given twice`},
		{sound + "seed: *x", `f.yaml:4:7: no anchor named "x"`},
		{sound + "seed: -1", "f.yaml:4:7: seed:"},
		{sound + "expect: {safey: held}", `f.yaml:4:10: unknown key "safey" in expect (did you mean "safety"?)`},
		{
			sound + "expect: {safety: broken}",
			"f.yaml:4:18: safety: \"broken\" is not known (choose from held, violated, not-applicable)",
		},
		{
			links + protocol + "flows: [{from: s, to: d, demand: 2}]",
			"f.yaml:3:34: br1 reserves no bandwidth, so it takes no demand",
		},
		{links + flows, `f.yaml:1:1: the key "protocol" is missing`},
		{protocol + flows, `f.yaml:1:1: the key "topology" is missing`},
		{links + protocol, `f.yaml:1:1: the key "flows" is missing`},
		{links + protocol + "flows: []", "f.yaml:3:8: there is no flow"},
		{links + flows + "protocol: br4", `f.yaml:3:11: protocol: "br4" is not known (did you mean "br1"?)`},
		{links + flows + "protocol: {name: br1, delta: 50}", "f.yaml:3:30: delta: 50 has no unit"},
		{links + protocol + "flows: [{from: s, to: s}]", "f.yaml:3:10: the flow starts and ends"},
		{
			links + protocol + "flows: [{from: s, to: d, size: 99999}]",
			`f.yaml:3:32: size: "99999" is not a whole number from 0 to 32768`,
		},
		{links + protocol + "flows: [{from: s, to: d, messages: 1.5}]", "f.yaml:3:36: messages:"},
		{links + protocol + "flows: [{from: s}]", `f.yaml:3:10: the key "to" is missing`},
		{
			"topology: {links: [[s, d], [d, s]]}\n" + protocol + flows,
			"f.yaml:1:28: these two routers are already linked",
		},
		{"topology: {links: [[s, s]]}\n" + protocol + flows, "f.yaml:1:20: a link needs two different routers"},
		{"topology: {links: [s, d]}\n" + protocol + flows, "f.yaml:1:20: a link is a list of its two routers"},
		{"topology: {links: [[s, d]], file: x}\n" + protocol + flows, "f.yaml:1:12: topology needs exactly one"},
		{
			"topology: {file: none.graphml}\n" + protocol + flows,
			"f.yaml:1:18: cannot use the topology: none.graphml: no such file",
		},
		{"topology: {generate: {kind: ring}}\n" + protocol + flows, "f.yaml:1:23: ring: routers must be at least 3"},
		{
			"topology: {links: [[s, d]], delay: 1h}\n" + protocol + flows,
			"f.yaml:1:12: a link takes 1h0m0s over a packet",
		},
		{sound + "faults: [{kind: dorp, router: a}]", `f.yaml:4:17: kind: "dorp" is not known (did you mean "drop"?)`},
		{sound + "faults: [{knd: drop, router: a}]", `f.yaml:4:11: unknown key "knd"`},
		{sound + "faults: [{kind: drop}]", `f.yaml:4:11: the key "router" is missing`},
		{sound + "faults: [{kind: drop, router: a, part: tag}]", `f.yaml:4:34: unknown key "part"`},
		{
			sound + "faults: [{kind: drop, router: {relay: 2}}]",
			"f.yaml:4:32: the relays to choose from on the flow's path are 1, not 2",
		},
		{sound + "faults: [{kind: drop, router: a, flow: 2}]", "f.yaml:4:40: flow:"},
		{
			links + protocol + "flows: [&f {from: s, to: d}, *f]\nfaults: [{kind: drop, router: a, flow: 2}]",
			"f.yaml:4:40: flows 2 and 1 have the same ends",
		},
		{sound + "faults: [{kind: cover, routers: [a]}]", "f.yaml:4:33: cover needs at least two routers"},
		{sound + "faults: [{kind: cover, routers: [a, a]}]", `f.yaml:4:37: router "a" is in this fault twice`},
		{sound + "faults: [{kind: cut, link: [s, d]}]", `f.yaml:4:28: "s" and "d" are not linked`},
	} {
		simtest.ExpectMistake(t, c.text, c.want)
	}
}

// FuzzParse starts from the keys that need no family. Each family fuzzes its own settings.
func FuzzParse(f *testing.F) {
	const generated = `topology: {generate: {kind: grid, routers: 9}}
protocol: plain
flows:
- from: r0
  to: r8
faults:
- {kind: tamper, router: {relay: 1}, part: path}`
	simtest.FuzzExperiments(f, everything, everyRequirement, generated, simtest.WithProtocol("plain"))
}
