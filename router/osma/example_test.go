package osma_test

import (
	"fmt"

	"byzlab/router"
	"byzlab/router/osma"
)

// linearOffer returns the offer of an idle relay whose marginal cost at a rate x is slope × x.
func linearOffer(slope float64) router.Offer {
	cost := router.CostFunction{Kind: router.Polynomial, Coefficients: []float64{0, slope}}
	return router.Offer{Capacity: 10, Available: 10, Cost: cost}
}

// Two paths have one relay each. The demand is divided so that their marginal costs are equal.
func ExampleMarket_Assign() {
	market := osma.Market{Demand: 3, Reserve: 100, Paths: []osma.Path{{linearOffer(1)}, {linearOffer(2)}}}
	assignment := market.Assign()
	for i, path := range market.Paths {
		rate := assignment.Rates[i]
		cost := path[0].Total(rate)
		fmt.Printf("path %d carries %.1f, costs %.1f and is paid %.1f\n", i, rate, cost, assignment.Payments[i][0])
	}
	// Output:
	// path 0 carries 2.0, costs 2.0 and is paid 8.0
	// path 1 carries 1.0, costs 1.0 and is paid 2.5
}

// A relay earns the most by declaring its true cost.
func ExampleMarket_Assign_lying() {
	truth := linearOffer(1)
	for _, declared := range []float64{0.5, 1, 2} {
		market := osma.Market{Demand: 3, Reserve: 100, Paths: []osma.Path{{linearOffer(declared)}, {linearOffer(2)}}}
		assignment := market.Assign()
		profit := assignment.Payments[0][0] - truth.Total(assignment.Rates[0])
		fmt.Printf("declaring %.1f times the true cost earns %.1f\n", declared, profit)
	}
	// Output:
	// declaring 0.5 times the true cost earns 5.8
	// declaring 1.0 times the true cost earns 6.0
	// declaring 2.0 times the true cost earns 5.6
}
