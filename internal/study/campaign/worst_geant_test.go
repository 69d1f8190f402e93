package campaign_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/run"
	"byzlab/topologies"
)

var (
	geantProtocols = flag.String("geant.protocols", "ecmp,irpr", "the protocols to attack on Geant2012")
	geantFlowSets  = flag.Int("geant.flows", 1, "how many sets of six flows to draw on Geant2012")
	geantSeeds     = flag.Int("geant.seeds", 1, "how many seeds to search each with")
)

const geantTolerance = 0.02

// geantWithSixFlows returns an experiment whose flows join twelve routers, drawn from a seed.
func geantWithSixFlows(t *testing.T, protocol string, seed int) *experiment.Experiment {
	t.Helper()
	const routers = 40
	ends := rand.New(rand.NewPCG(uint64(seed), 0)).Perm(routers)
	text := fmt.Sprintf("topology: {file: %q}\nprotocol: %s\nexpect: {liveness: violated}\nflows:\n",
		testkit.Data("zoo/graphml/Geant2012.graphml"), protocol)
	for i := range 6 {
		text += fmt.Sprintf("  - {from: '%d', to: '%d', messages: 20}\n", ends[2*i], ends[2*i+1])
	}
	file, err := expfile.Parse("geant.yaml", []byte(text), builtin.Catalog())
	testkit.Must(t, err)
	return file.Experiment
}

// everyPair returns the delivery ratio under each pair of droppers that are no end of a flow.
func everyPair(t *testing.T, x *experiment.Experiment) (ratios []float64) {
	t.Helper()
	protocol, err := builtin.Catalog().Find(x.Protocol.Name)
	testkit.Must(t, err)
	plan := run.Plan{Protocol: protocol, Backend: sim.Backend{}, Progress: backend.Silent{}}
	for a := range topologies.ID(len(x.Graph.Routers())) {
		for b := range a {
			if x.IsEnd(a) || x.IsEnd(b) {
				continue
			}
			attacked := x.Clone()
			attacked.Faults = []experiment.Fault{experiment.NewFault(experiment.Drop, a, b)}
			plan.Experiment = attacked
			result, err := plan.Execute(t.Context(), nil, nil)
			testkit.Must(t, err)
			ratios = append(ratios, result.DeliveryRatio)
		}
	}
	return ratios
}

// chanceOfABlindHit returns the chance that so many pairs, drawn at random, have one that is near the worst.
func chanceOfABlindHit(ratios []float64, draws int) float64 {
	limit := slices.Min(ratios) + geantTolerance
	misses := len(slices.DeleteFunc(slices.Clone(ratios), func(ratio float64) bool { return ratio <= limit }))
	allMiss := 1.0
	for i := range draws {
		allMiss *= float64(max(0, misses-i)) / float64(len(ratios)-i)
	}
	return 1 - allMiss
}

func TestHalfAsManyScenariosFindTheWorstPairOfDroppersOnGeant(t *testing.T) {
	if testkit.Data("") == "" {
		t.Skip(testkit.NoData)
	}
	if testing.Short() {
		t.Skip("it tries every pair")
	}
	for protocol := range strings.SplitSeq(*geantProtocols, ",") {
		for flows := 1; flows <= *geantFlowSets; flows++ {
			x := geantWithSixFlows(t, protocol, flows)
			ratios := everyPair(t, x)
			budget := len(ratios) / 2
			path := testkit.File(t, "geant.yaml", string(expfile.Format(x)))
			for seed := 1; seed <= *geantSeeds; seed++ {
				r := execute(t, parse(t, fmt.Sprintf("{experiment: %q, seed: %d, scenarios: %d, "+
					"worst: {metric: delivery_ratio, keep: 1}, adversary: {max_corrupt: 2, faults: [drop]}}",
					path, seed, budget)))
				found := r.Worst[0]
				t.Logf("%s, flows %d, seed %d: %.4f in scenario %d of %d; all %d pairs give %.4f; blind hits %.2f",
					protocol, flows, seed, *found.Value, found.Scenario, r.Scenarios,
					len(ratios), slices.Min(ratios), chanceOfABlindHit(ratios, budget))
				if *found.Value > slices.Min(ratios)+geantTolerance || r.Scenarios > budget {
					t.Error("that is not near enough")
				}
			}
		}
	}
}
