package simtest_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

// across sends over a file's longest path from its first router, with the middle of that path dropping.
func across(t *testing.T, path string) (ran bool) {
	t.Helper()
	imported, err := formats.ReadFile(path)
	testkit.Must(t, err)
	g := imported.Graph
	if g.Components() > 1 {
		return false
	}
	hops := g.HopsFrom(0)
	to := topologies.ID(slices.Index(hops, slices.Max(hops)))
	fault := fmt.Sprintf("{kind: drop, router: {relay: %d}}", hops[to]/2)
	if hops[to] == 1 {
		fault = "{kind: cut, link: {hop: 1}}"
	}
	r := simtest.Simulate(t, simtest.Parse(t, fmt.Sprintf("topology: {file: %q}\nprotocol: br1\nflows: [{from: %q, to: %q, messages: 3}]\nfaults: [%s]", path, g.Name(0), g.Name(to), fault)))
	for property, verdict := range r.Verdicts {
		if verdict != experiment.Held && (property != experiment.Liveness || verdict != experiment.NotApplicable) {
			t.Errorf("%s: %s is %s: %s", path, property, verdict, r.Evidence[property].Summary)
		}
	}
	if len(r.Accusations) == 0 {
		t.Errorf("%s: nobody was accused", path)
	}
	return true
}

func TestBR1CatchesAFaultOnEveryConnectedZooNetworkAndAcrossCAIDAs(t *testing.T) {
	if testkit.Data("") == "" {
		t.Skip(testkit.NoData)
	}
	paths, err := filepath.Glob(testkit.Data("zoo/graphml/*.graphml"))
	testkit.Must(t, err)
	if connected := slices.DeleteFunc(paths, func(path string) bool { return !across(t, path) }); len(connected) != 253 {
		t.Errorf("%d networks are connected", len(connected))
	}
	if !across(t, testkit.Data("other/caida-as-rel.txt")) {
		t.Error("CAIDA's graph is in parts")
	}
}

func TestEachDirectionOfALinkHasItsOwnSettings(t *testing.T) {
	const lab = "topology: {links: [{ends: [s, d], delay: 1ms, back: {delay: 30ms}}]}\nprotocol: br1\n"
	for flow, latency := range map[string]float64{"from: s, to: d": 0.001, "from: d, to: s": 0.03} {
		r := simtest.Simulate(t, simtest.Parse(t, lab+"flows: [{"+flow+", messages: 1}]")).Expect(t, "", "")
		if float64(r.Latency.Max) != latency || r.RoundTrip.Max != 0.031 || r.Delta != 0.031 {
			t.Errorf("%s: got %v, %v and Δ = %v", flow, r.Latency.Max, r.RoundTrip.Max, r.Delta)
		}
	}
}

func TestALinkReshapedPastDeltaHasFailed(t *testing.T) {
	if r := simulate(t, "br1", "messages: 1", "{kind: reshape, link: [a, b], delay: 1ms}").Expect(t, "", ""); r.Latency.Max != 0.017 {
		t.Errorf("got %v", r.Latency.Max)
	}
	if r := simulate(t, "br1", "messages: 1", "{kind: reshape, link: [a, b], rate: 10kbps}").Expect(t, "", "a-b"); !r.Blame[0].LinkFailed {
		t.Errorf("got %+v", r.Blame)
	}
}
