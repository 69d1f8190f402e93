package irpr_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

func TestChoosingHopByHopLoops(t *testing.T) {
	r := simtest.Simulate(t, simtest.OverThreePaths(t, "{name: irpr, choice: per-hop, hop_limit: 12}", "")).
		Expect(t, simtest.Unpromised+", loop-freedom violated, disjointness not-applicable", "")
	if r.Drops[trace.Reason(router.HopLimit)] != r.Accepted-r.Delivered || r.DeliveryRatio == 1 {
		t.Errorf("delivered %v, drops %v", r.DeliveryRatio, r.Drops)
	}
}

func TestMorePathsSpreadTheLoadMoreEvenly(t *testing.T) {
	fairness := func(k string) float64 {
		return simtest.Simulate(t, simtest.OverThreePaths(t, "{name: dprrs, k: "+k+"}", "")).Load.Fairness
	}
	// With one path, three of eight routers handle 1, 2 and 1 packets for each message.
	if one, three := fairness("1"), fairness("3"); math.Abs(one-16./6/8) > 0.001 || three < 0.9 {
		t.Errorf("got %v and %v", one, three)
	}
}

func TestSpreadingHidesPacketsFromEavesdroppers(t *testing.T) {
	simtest.ExpectExposure(t, "{name: irpr, k: 2}", [4]float64{0.5, 0.5, 1, 1})
}

func TestBiasedRandomnessBreaksThePolicy(t *testing.T) {
	r := simtest.Simulate(t, simtest.OverThreePaths(t, "{name: dprrs, k: 3}", ""), simtest.BiasRandomness)
	r.Expect(t, simtest.Unpromised+", policy violated", "")
}

func TestPathsThatOverlapAreCaught(t *testing.T) {
	simtest.ExpectCaught(t, "irpr", "disjointness", simtest.Detour())
}

func TestTheSourceMustUseAllThePathsThatItsMethodFinds(t *testing.T) {
	for _, c := range []struct {
		protocol, settings string
		change             func(*router.Config)
		exceptions         string
	}{
		{"irpr", "k: 2", func(c *router.Config) { c.Paths.K = 1 }, ", policy violated, disjointness violated"},
		{"irpr", "k: 3", func(c *router.Config) { c.Paths.K = 2 }, ", disjointness violated"},
		{"dprrs", "k: 2", func(c *router.Config) { c.Paths.K = 1 }, ", disjointness violated"},
		{"irpr", "k: 2", overrateShortestPath(t), ", disjointness violated"},
		{"dprrs", "k: 2", overrateShortestPath(t), ", disjointness violated"},
		{"irpr", "k: 5, optimal: true", func(*router.Config) {}, ""},
	} {
		x := simtest.Parse(t, simtest.ThreePaths+"protocol: {name: "+c.protocol+", "+c.settings+`}
flows: [{from: 7, to: 9, size: 0}]`)
		simtest.Simulate(t, x, simtest.Misconfigured(t, c.protocol, c.change)).
			Expect(t, simtest.Unpromised+c.exceptions, "")
	}
}

func overrateShortestPath(t *testing.T) func(*router.Config) {
	t.Helper()
	return func(c *router.Config) {
		c.Graph = simtest.WithLinks(t, c.Graph, func(links []topologies.Link) { links[0].Cost = 9 })
	}
}

func TestOnlyDPRRSMayMissAPair(t *testing.T) {
	const trap = `topology:
  links: [[s, a], [a, b], [b, d], {ends: [s, e], cost: 3}, [e, b], [a, f], {ends: [f, d], cost: 3}]
flows: [{from: s, to: d}]
protocol: `
	simtest.SimulateYAML(t, trap+"dprrs").Expect(t, simtest.Unpromised, "")
	onePath := simtest.Misconfigured(t, "irpr", func(c *router.Config) { c.Paths.K = 1 })
	simtest.Simulate(t, simtest.Parse(t, trap+"irpr"), onePath).ExpectViolated(t, "disjointness")
}

func TestOnePathOfTwoIsCaughtThoughThePlanHasBoth(t *testing.T) {
	firstPath := func(c router.Config, p router.Protocol) router.Protocol {
		*c.Random = *rand.New(constant{})
		return p
	}
	simtest.Simulate(t, simtest.OverTwoPaths(t, "irpr", "messages: 40", ""), firstPath).
		Expect(t, simtest.Unpromised+", policy violated, disjointness violated", "")
}

type constant struct{}

func (constant) Uint64() uint64 { return 0 }

func TestTheHopLimitMustBeTheOneThatWasSet(t *testing.T) {
	x := simtest.OverThreePaths(t, "{name: irpr, choice: per-hop, hop_limit: 12}", "")
	for limit, property := range map[int]experiment.Property{11: "arrival", 13: "policy"} {
		other := simtest.Misconfigured(t, "irpr", func(c *router.Config) { c.Paths.HopLimit = limit })
		simtest.Simulate(t, x, other).ExpectViolated(t, property)
	}
}

func FuzzExperiment(f *testing.F) {
	const protocol = "irpr, k: 3, disjoint: node, optimal: true, choice: per-hop, hop_limit: 9"
	simtest.FuzzExperiments(f, simtest.WithProtocol(protocol))
}
