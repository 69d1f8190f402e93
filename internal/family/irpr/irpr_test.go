package irpr_test

import (
	"math"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/trace"
	"byzlab/router"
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

func FuzzExperiment(f *testing.F) {
	const protocol = "irpr, k: 3, disjoint: node, optimal: true, choice: per-hop, hop_limit: 9"
	simtest.FuzzExperiments(f, simtest.WithProtocol(protocol))
}
