package osma_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/testkit"
	"byzlab/router"
	"byzlab/router/osma"
)

// The paper's four costs, and one more.
var costs = []router.CostFunction{
	{Kind: router.Polynomial, Coefficients: []float64{5, 4}},
	{Kind: router.Polynomial, Coefficients: []float64{1, 0, 1}},
	{Kind: router.Reciprocal, Coefficients: []float64{100, 10}},
	{Kind: router.Exponential, Coefficients: []float64{1, 0.5}},
	{Kind: router.Piecewise, Coefficients: []float64{0, 1, 2, 1.5, 5, 30, 7, 31}},
}

func TestEachTotalIsTheIntegralOfItsMarginal(t *testing.T) {
	for _, cost := range costs {
		single := router.Offer{Capacity: 10, Available: 9, Cost: cost}
		o := router.Offer{Capacity: 10, Available: 9, Cost: cost.Times(2)}
		sum := 0.0
		const steps = 80_000
		for i := range steps {
			sum += 2 * single.Marginal((float64(i)+0.5)*8/steps) * 8 / steps
		}
		if o.Check() != nil || math.Abs(o.Total(8)/sum-1) > 1e-6 {
			t.Errorf("%+v: total %v, sum %v, %v", cost, o.Total(8), sum, o.Check())
		}
	}
}

func TestASmallRateOnALargeLoadKeepsItsDigits(t *testing.T) {
	for _, cost := range costs {
		o := router.Offer{Capacity: 10, Available: 4, Cost: cost}
		if math.Abs(o.Total(1e-12)/1e-12/o.Marginal(0)-1) > 1e-9 {
			t.Errorf("%+v: total %v, marginal %v", cost, o.Total(1e-12), o.Marginal(0))
		}
	}
}

func drawMarket(t *rapid.T) osma.Market {
	offer := rapid.Custom(func(t *rapid.T) router.Offer {
		return router.Offer{
			Capacity:  10,
			Available: float64(rapid.IntRange(0, 10).Draw(t, "available")),
			Cost:      rapid.SampledFrom(costs).Draw(t, "cost"),
		}
	})
	m := osma.Market{
		Demand:  rapid.Float64Range(0.1, 20).Draw(t, "demand"),
		Reserve: rapid.SampledFrom([]float64{300, 20, 1e6}).Draw(t, "reserve"),
	}
	for _, offers := range rapid.SliceOfN(rapid.SliceOfN(offer, 1, 3), 2, 5).Draw(t, "paths") {
		m.Paths = append(m.Paths, offers)
	}
	return m
}

// No unit could move to a cheaper path, or to or from the outside option.
func TestTheAssignmentLeavesNoCheaperWay(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		m := drawMarket(t)
		a := m.Assign()
		dearestUsed := 0.0
		cheapestFree := m.Reserve
		carried := 0.0
		if a.NotCarried > 0 {
			dearestUsed = m.Reserve
		}
		for i, p := range m.Paths {
			marginal := 0.0
			room := math.Inf(1)
			for _, o := range p {
				marginal += o.Marginal(a.Rates[i])
				room = min(room, o.Available-a.Rates[i])
			}
			carried += a.Rates[i]
			if a.Rates[i] > 0 {
				dearestUsed = max(dearestUsed, marginal)
			}
			if room > 1e-9 {
				cheapestFree = min(cheapestFree, marginal)
			} else if room < -1e-9 {
				t.Fatalf("path %d has more than its bandwidth: %+v", i, a)
			}
		}
		if dearestUsed > cheapestFree*(1+1e-6) || math.Abs(carried+a.NotCarried-m.Demand) > 1e-9 {
			t.Fatalf("a unit costs %v where one for %v is free: %+v", dearestUsed, cheapestFree, a)
		}
		for _, baseline := range []osma.Assignment{m.SplitEqually(), m.CheapestPath()} {
			if a.Cost+a.NotCarried*m.Reserve > (baseline.Cost+baseline.NotCarried*m.Reserve)*(1+1e-9) {
				t.Fatalf("%+v beats %+v", baseline, a)
			}
		}
	})
}

func TestHonestyIsBestAndNeverLoses(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		m := drawMarket(t)
		truth := m.Paths[0][0]
		utility := func(a osma.Assignment) float64 { return a.Payments[0][0] - truth.Total(a.Rates[0]) }
		honest := utility(m.Assign())
		m.Paths[0] = slices.Clone(m.Paths[0])
		declared := rapid.SampledFrom(costs).Draw(t, "declared")
		m.Paths[0][0].Cost = declared.Times(rapid.Float64Range(0.1, 10).Draw(t, "factor"))
		m.Paths[0][0].Available *= rapid.Float64Range(0, 1).Draw(t, "bandwidth")
		if lying := utility(m.Assign()); honest < 0 || lying > honest+1e-6*(1+honest) {
			t.Fatalf("honesty gives %v and a lie %v", honest, lying)
		}
	})
}
