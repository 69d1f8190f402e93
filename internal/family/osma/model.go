package osma

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
	"byzlab/router/osma"
	"byzlab/topologies"
)

// draws bounds the tries at a pair of routers with two paths, and at a demand within the capacity.
const draws = 10_000

// A requestModel draws one request, and divides it by OSMA and by its baselines.
type requestModel struct {
	graph  *topologies.Graph
	random *rand.Rand
	// ends is empty if they are to be drawn.
	ends                []topologies.ID
	leastPaths, k       int
	offers              []router.Offer
	demand, deviation   float64
	reserve, lieAtWorst float64
}

func marketModel() family.ModelType {
	field := func(key string, s shape.Shape, help string) shape.Field {
		return shape.Field{Key: key, Shape: s, Help: "For market: " + help}
	}
	return family.ModelType{
		Kind: "market",
		Fields: []shape.Field{
			field("from", shape.Name, "the source. Default: drawn."),
			field("to", shape.Name, "the destination. Default: drawn."),
			field("k", shape.Integer, "the most disjoint paths."),
			field("least_k", shape.Integer, "each request draws its k from this up."),
			field("offers", shape.List(shape.Object(offerFields()...)), "each relay draws one."),
			field("demand", shape.Number, "the mean of a normal distribution."),
			field("demand_deviation", shape.Number, "its standard deviation."),
			field("reserve", shape.Number, "the price of a unit that no path carries."),
			field("lie", shape.Number, "the largest factor by which a relay misstates its cost."),
		},
		Decode: decodeRequest,
	}
}

func decodeRequest(n yamldoc.Node, g *topologies.Graph, seed uint64) family.Model {
	m := requestModel{
		graph: g, random: rand.New(rand.NewPCG(seed, 1)),
		k: usualPaths, demand: 1, reserve: usualReserve, lieAtWorst: 2,
	}
	yamldoc.Read(n.Get("k"), &m.k, yamldoc.Between(2, 1000))
	m.leastPaths = m.k
	yamldoc.Read(n.Get("least_k"), &m.leastPaths, yamldoc.Between(2, m.k))
	yamldoc.Read(n.Get("demand"), &m.demand, units.NumberWithin(1e-9, 1e15))
	yamldoc.Read(n.Get("demand_deviation"), &m.deviation, units.NumberWithin(0, 1e15))
	yamldoc.Read(n.Get("reserve"), &m.reserve, units.NumberWithin(1e-9, 1e15))
	yamldoc.Read(n.Get("lie"), &m.lieAtWorst, units.NumberWithin(1, 1e6))
	for _, item := range n.Get("offers").Required().Items() {
		m.offers = append(m.offers, readOffer(item.Keys(offerKeys...), usualOffer()))
	}
	if m.offers == nil {
		n.Get("offers").Failf("list at least one offer for the relays to draw from")
	}
	if from, to := n.Get("from"), n.Get("to"); from.Present() || to.Present() {
		network := setting.Network{Graph: g, Where: "the topology"}
		m.ends = []topologies.ID{network.Router(from.Required()), network.Router(to.Required())}
		if m.ends[0] == m.ends[1] {
			to.Failf("from and to are the same router; give two different ones")
		}
	}
	return m
}

func (m requestModel) drawPaths() ([]topologies.Path, error) {
	k, routers := m.leastPaths+m.random.IntN(m.k-m.leastPaths+1), len(m.graph.Routers())
	for range draws {
		ends := m.ends
		if ends == nil {
			from := m.random.IntN(routers)
			to := (from + 1 + m.random.IntN(routers-1)) % routers
			ends = []topologies.ID{topologies.ID(from), topologies.ID(to)}
		}
		if found := osma.Paths(m.graph, ends[0], ends[1], k); len(found) > 1 {
			return found, nil
		}
		if m.ends != nil {
			break
		}
	}
	return nil, fmt.Errorf("%w: a market needs two node-disjoint paths with relays between its ends",
		family.ErrUnsuitable)
}

// drawDemand keeps to what any one path can carry, so that the baselines carry it all too.
func (m requestModel) drawDemand() (float64, error) {
	most := math.Inf(1)
	for _, o := range m.offers {
		most = min(most, o.Available)
	}
	for range draws {
		if demand := m.demand + m.deviation*m.random.NormFloat64(); demand > 0 && demand < most {
			return demand, nil
		}
	}
	return 0, fmt.Errorf("%w: no demand below the least available bandwidth, %g, was drawn", family.ErrUnsuitable, most)
}

func (m requestModel) Measure(context.Context) (family.Metrics, error) {
	found, err := m.drawPaths()
	if err != nil {
		return nil, err
	}
	request := osma.Market{Reserve: m.reserve, Paths: make([]osma.Path, len(found))}
	if request.Demand, err = m.drawDemand(); err != nil {
		return nil, err
	}
	// The lie is drawn before the offers, so that it is the same whatever those are.
	lie := math.Pow(m.lieAtWorst, 2*m.random.Float64()-1)
	for i, path := range found {
		for range path.Hops() - 1 {
			request.Paths[i] = append(request.Paths[i], m.offers[m.random.IntN(len(m.offers))])
		}
	}
	return measure(request, lie), nil
}

// measure also has the first relay of the shortest path multiply its cost by lie.
func measure(request osma.Market, lie float64) family.Metrics {
	began := time.Now()
	request.Divide()
	took := time.Since(began)
	honest := request.Assign()
	metrics := family.Metrics{
		"paths":         float64(len(request.Paths)),
		"demand":        request.Demand,
		"not_carried":   honest.NotCarried,
		"dividing_time": took.Seconds(),
		"cost_osma":     honest.Cost,
		"cost_smr":      request.SplitEqually().Cost,
		"cost_cheapest": request.CheapestPath().Cost,
	}
	for _, payment := range slices.Concat(honest.Payments...) {
		if honest.Cost > 0 {
			metrics["payment_ratio"] += payment / honest.Cost
		}
	}
	truth := request.Paths[0][0]
	utility := func(a osma.Assignment) float64 { return a.Payments[0][0] - truth.Total(a.Rates[0]) }
	request.Paths[0][0].Cost = truth.Cost.Times(lie)
	metrics["utility_honest"] = utility(honest)
	metrics["utility_lying"] = utility(request.Assign())
	return metrics
}
