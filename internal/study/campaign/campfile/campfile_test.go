package campfile_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/base/input"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/study/campaign/campfile"
)

func parse(text string) (campfile.File, error) {
	return campfile.Parse("c.yaml", []byte(text), builtin.Catalog(), campfile.Overrides{})
}

const base = "experiment: {topology: {links: [[s, d]]}, protocol: br1, flows: [{from: s, to: d}]}\n"

// mistakes pairs a campaign with a part of the error that it must give.
var mistakes = []struct{ text, want string }{
	{"scenarios: 5", `c.yaml:1:1: the key "protocols" is missing`},
	{"protocols: [br4]", `c.yaml:1:13: an item of protocols: "br4" is not known (did you mean "br1"?)`},
	{"protocols: []", "c.yaml:1:12: the list is empty"},
	{"version: 2", "a later version needs a later release"},
	{"protocols: br1\nscenario: 5", `c.yaml:2:1: unknown key "scenario" in the file (did you mean "scenarios"?)`},
	{"protocols: br1\ntime: 5", "c.yaml:2:7: time: 5 has no unit"},
	{"protocols: br1\nadversary: {faults: [fram]}", `(did you mean "frame"?)`},
	{
		"protocols: br1\ntopologies: [{file: none.graphml}]",
		"c.yaml:2:21: cannot use the topology: none.graphml: no such file",
	},
	{"protocols: osma\ntopologies: {links: [[s, d]]}", "c.yaml:1:12: 200 draws gave no scenario that osma can run"},
	{"protocols: br1\nexpect: {protocol: hk, property: safety}", `c.yaml:2:20: protocol: "hk" is not known`},
	{"protocols: ecmp\nexhaustive: true", "ecmp acknowledges nothing"},
	{"protocols: br1\nexhaustive: {hops: 12, corrupt: 9}", "more than the limit of 1000000000 combinations"},
	{"worst: {metric: fairness}", `the key "experiment" is missing`},
	{base + "worst: fairness", "c.yaml:2:8: worst must be a mapping"},
	{base + "worst: {metric: latency}", `c.yaml:2:17: metric: "latency" is not known (did you mean "latency_mean"`},
	{base + "worst: {metric: liars_gain}", "br1 does not measure liars_gain"},
	{base + "worst: {metric: fairness, seek: low}", `c.yaml:2:33: seek: "low" is not known`},
	{base + "worst: {metric: fairness, flow: 1}", "c.yaml:2:33: a run's result has no fairness for one flow"},
	{base + "worst: {metric: throughput, flow: 2}", "there is no flow 2"},
	{base + "worst: {metric: fairness}\nsweep: {seed: [1]}", `c.yaml:3:1: unknown key "sweep"`},
	{base + "worst: {metric: fairness}\nadversary: {restarts: true}", "put a crash among the experiment's faults"},
	{base + "worst: {metric: fairness}\nadversary: {max_corrupt: 1, faults: cover}", "cover needs two routers"},
	{"protocol: br1\nflows: []", "this is an experiment, not a campaign"},
	{
		base + "sweep: {protocol.treshold: [1]}",
		`c.yaml:2:9: unknown key "treshold" in protocol (did you mean "threshold"?)`,
	},
	{
		base + "sweep: {protocol.threshold: [1, -1]}",
		`c.yaml:2:33: threshold: "-1" is not a whole number from 0 to 1000 (in the sweep at protocol.threshold: -1)`,
	},
	{
		base + "sweep: {flows.0.size: [1]}",
		`c.yaml:2:9: "0" is no item of the list at c.yaml:1:65, which are numbered from 1 to 1`,
	},
	{
		base + "sweep: {protocol.window: [1], protocol: [hk]}",
		"c.yaml:2:31: this would replace a key that is swept before it",
	},
}

func TestAMistakeIsNamedWithItsPlace(t *testing.T) {
	for _, m := range mistakes {
		_, err := parse(m.text)
		if _, ours := errors.AsType[*input.Error](err); !ours || !strings.Contains(err.Error(), m.want) {
			t.Errorf("%s\ngot  %v\nwant %s", m.text, err, m.want)
		}
	}
}

func TestTheDigestCoversTheFilesThatACampaignNames(t *testing.T) {
	path := testkit.File(t, "c.yaml", "experiment: x/lab.yaml")
	dir := filepath.Join(filepath.Dir(path), "x")
	testkit.Must(t, os.Mkdir(dir, 0o700))
	digests := map[string]bool{}
	for _, c := range []struct{ seed, node string }{{"1", "1"}, {"2", "1"}, {"1", "2"}, {"1 # a comment", "1"}} {
		lab := "topology: {file: net.graphml}\nprotocol: br1\nflows: [{from: s, to: d}]\nseed: " + c.seed
		network := `<graphml><node id="s"/><node id="d"/><node id="` + c.node + `"/>` +
			`<edge source="s" target="d"/></graphml>`
		testkit.Must(t, os.WriteFile(filepath.Join(dir, "lab.yaml"), []byte(lab), 0o600))
		testkit.Must(t, os.WriteFile(filepath.Join(dir, "net.graphml"), []byte(network), 0o600))
		file, err := campfile.Read(path, builtin.Catalog(), campfile.Overrides{})
		testkit.Must(t, err)
		digests[file.Digest] = true
	}
	if len(digests) != 3 {
		t.Errorf("got %v", digests)
	}
}

func FuzzParse(f *testing.F) {
	for _, m := range mistakes {
		f.Add(m.text)
	}
	f.Add(`{protocols: [br1, {name: br1, threshold: 1}],
topologies: [{generate: {kind: ring, routers: 4}}], adversary: {destination: always}}`)
	f.Add(base + "sweep: {protocol: [hk, br2], protocol.window: [1, 2]}\nrepetitions: 2")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "/") {
			t.Skip("it could name a device")
		}
		file, err := parse(text)
		if _, ours := errors.AsType[*input.Error](err); err != nil && !ours {
			t.Fatalf("an error with no place: %v", err)
		}
		if err == nil {
			_, err = file.Scenario(1, 0)
			testkit.Must(t, err)
		}
	})
}
