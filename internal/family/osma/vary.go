package osma

import (
	"math/rand/v2"

	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// vary draws the settings for a search: scarce bandwidth, a reserve price that competes, and relays that differ.
func vary(x *experiment.Experiment, random *rand.Rand) {
	p := &x.Protocol
	m := &p.Market
	p.Window = family.Pick(random, p.Window, 1, 2)
	p.Paths.K = family.Pick(random, p.Paths.K, 2, 3)
	m.Reserve = family.Pick(random, m.Reserve, m.Reserve, 5, 20)
	m.Tolerance = family.Pick(random, 0, 0, 0.25, 0.5)
	m.Offer.Available = family.Pick(random, m.Offer.Available, m.Offer.Available, 0.4, 1.5)
	if random.IntN(2) == 0 {
		offer := func(available float64, coefficients ...float64) router.Offer {
			cost := router.CostFunction{Kind: router.Polynomial, Coefficients: coefficients}
			return router.Offer{Capacity: m.Offer.Capacity, Available: available, Cost: cost}
		}
		m.Offers = family.Exceptions[topologies.ID](random, len(x.Graph.Routers()),
			offer(10, 0.5, 1), offer(10, 1, 4), offer(5, 2, 1, 1), offer(0.25, 1, 1))
	}
}
