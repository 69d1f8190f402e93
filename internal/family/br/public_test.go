package br_test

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

// across sends from a file's first router to the farthest one, while the middle of that path drops.
// It runs nothing if the network is not connected.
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
	r := simtest.SimulateYAML(t, fmt.Sprintf(`topology: {file: %q}
protocol: br1
flows: [{from: %q, to: %q, messages: 3}]
faults: [%s]`, path, g.Name(0), g.Name(to), fault))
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
	if testing.Short() {
		t.Skip("it simulates hundreds of networks")
	}
	if testkit.Data("") == "" {
		t.Skip(testkit.NoData)
	}
	paths, err := filepath.Glob(testkit.Data("zoo/graphml/*.graphml"))
	testkit.Must(t, err)
	connected := 0
	for _, path := range paths {
		if ran := across(t, path); ran {
			connected++
		}
	}
	if connected != 253 {
		t.Errorf("%d networks are connected", connected)
	}
	if !across(t, testkit.Data("other/caida-as-rel.txt")) {
		t.Error("CAIDA's graph is in parts")
	}
}
