package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/protocols"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/router/osma"
	"byzlab/topologies"
)

// draws bounds the tries at a pair of routers with two paths, and at a demand within the capacity.
const draws = 10_000

// market draws one request, and divides it by OSMA and by its baselines.
type market struct {
	graph  *topologies.Graph
	random *rand.Rand
	// ends is empty if they are to be drawn.
	ends                []topologies.ID
	leastPaths, k       int
	offers              []router.Offer
	demand, deviation   float64
	reserve, lieAtWorst float64
}

func decodeMarket(n yamldoc.Node, seed uint64) market {
	n.Keys("kind", "topology", "from", "to", "k", "least_k", "offers", "demand", "demand_deviation", "reserve", "lie")
	usual := experiment.NewProtocol("osma")
	m := market{graph: network(n, seed), random: rand.New(rand.NewPCG(seed, 1)), k: usual.Paths.K, demand: 1, reserve: usual.Market.Reserve, lieAtWorst: 2}
	yamldoc.Read(n.Get("k"), &m.k, yamldoc.Between(2, 1000))
	m.leastPaths = m.k
	yamldoc.Read(n.Get("least_k"), &m.leastPaths, yamldoc.Between(2, m.k))
	yamldoc.Read(n.Get("demand"), &m.demand, units.NumberWithin(1e-9, 1e15))
	yamldoc.Read(n.Get("demand_deviation"), &m.deviation, units.NumberWithin(0, 1e15))
	yamldoc.Read(n.Get("reserve"), &m.reserve, units.NumberWithin(1e-9, 1e15))
	yamldoc.Read(n.Get("lie"), &m.lieAtWorst, units.NumberWithin(1, 1e6))
	for _, item := range n.Get("offers").Required().Items() {
		m.offers = append(m.offers, expfile.DecodeOffer(item))
	}
	if m.offers == nil {
		n.Get("offers").Failf("list at least one offer for the relays to draw from")
	}
	if from, to := n.Get("from"), n.Get("to"); n.Err() == nil && (from.Present() || to.Present()) {
		for _, end := range []yamldoc.Node{from.Required(), to.Required()} {
			id, err := expfile.FindRouter(m.graph, end.Text(), "the topology")
			if m.ends = append(m.ends, id); err != nil {
				end.Failf("%v", err)
			}
		}
		if m.ends[0] == m.ends[1] {
			to.Failf("from and to are the same router; give two different ones")
		}
	}
	return m
}

func (m market) drawPaths() ([]topologies.Path, error) {
	k, routers := m.leastPaths+m.random.IntN(m.k-m.leastPaths+1), len(m.graph.Routers())
	for range draws {
		ends := m.ends
		if ends == nil {
			from := m.random.IntN(routers)
			ends = []topologies.ID{topologies.ID(from), topologies.ID((from + 1 + m.random.IntN(routers-1)) % routers)}
		}
		if found := osma.Paths(m.graph, ends[0], ends[1], k); len(found) > 1 {
			return found, nil
		} else if m.ends != nil {
			break
		}
	}
	return nil, fmt.Errorf("%w: a market needs two node-disjoint paths with relays between its ends", ErrUnsuitable)
}

// drawDemand keeps to what any one path can carry, so that the baselines carry it all too.
func (m market) drawDemand() (float64, error) {
	most := math.Inf(1)
	for _, o := range m.offers {
		most = min(most, o.Available)
	}
	for range draws {
		if demand := m.demand + m.deviation*m.random.NormFloat64(); demand > 0 && demand < most {
			return demand, nil
		}
	}
	return 0, fmt.Errorf("%w: no demand below the least available bandwidth, %g, was drawn", ErrUnsuitable, most)
}

func (m market) Measure(context.Context, protocols.Set) (Metrics, error) {
	found, err := m.drawPaths()
	if err != nil {
		return nil, err
	}
	request := osma.Market{Reserve: m.reserve, Paths: make([]osma.Path, len(found))}
	if request.Demand, err = m.drawDemand(); err != nil {
		return nil, err
	}
	// The lie comes before the offers, so that it is the same whatever those are.
	factor := math.Pow(m.lieAtWorst, 2*m.random.Float64()-1)
	for i, path := range found {
		for range path.Hops() - 1 {
			request.Paths[i] = append(request.Paths[i], m.offers[m.random.IntN(len(m.offers))])
		}
	}
	began := time.Now()
	request.Divide()
	took, honest := time.Since(began), request.Assign()
	metrics := Metrics{
		"paths": float64(len(found)), "demand": request.Demand, "not_carried": honest.NotCarried, "dividing_time": took.Seconds(),
		"cost_osma": honest.Cost, "cost_smr": request.SplitEqually().Cost, "cost_cheapest": request.CheapestPath().Cost,
	}
	for _, payment := range slices.Concat(honest.Payments...) {
		if honest.Cost > 0 {
			metrics["payment_ratio"] += payment / honest.Cost
		}
	}
	// The tracked relay is the first of the shortest path.
	truth := request.Paths[0][0]
	utility := func(a osma.Assignment) float64 { return a.Payments[0][0] - truth.Total(a.Rates[0]) }
	request.Paths[0][0].Cost = truth.Cost.Times(factor)
	metrics["utility_honest"], metrics["utility_lying"] = utility(honest), utility(request.Assign())
	return metrics, nil
}
