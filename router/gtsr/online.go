package gtsr

import (
	"cmp"
	"math"
	"slices"

	"byzlab/internal/base/pqueue"
	"byzlab/router"
	"byzlab/topologies"
)

// An OnlineGame is that of section III-B: the attacker scans a share p of the
// packets at every router, on one link of its choice, and a packet caught there
// loses a time T. A link's time τ is its cost, which must be above 0.
type OnlineGame struct {
	Graph *topologies.Graph
	// Stake returns p × T for a router's link. With 0 everywhere the solution is ECMP.
	Stake func(from topologies.ID, link topologies.LinkID) float64
}

// An OnlineSolution holds, by router, the way to one destination.
type OnlineSolution struct {
	CostToGo []float64 // +Inf where there is no path
	NextHops [][]router.NextHop
}

// Solve returns every router's way to one destination. It finishes routers in order of their cost-to-go,
// as Dijkstra's algorithm does. That is exact, because the cost falls along every link that is used.
func (g OnlineGame) Solve(to topologies.ID) OnlineSolution {
	routers := len(g.Graph.Routers())
	s := OnlineSolution{slices.Repeat([]float64{math.Inf(1)}, routers), make([][]router.NextHop, routers)}
	var options []option
	var frontier pqueue.Queue[estimate]
	frontier.Push(estimate{0, to})
	for frontier.Len() > 0 {
		here := frontier.Pop()
		if !math.IsInf(s.CostToGo[here.router], 1) {
			continue
		}
		s.CostToGo[here.router] = here.cost
		for _, n := range g.Graph.Neighbours(here.router) {
			if math.IsInf(s.CostToGo[n.Router], 1) {
				options = g.options(options[:0], n.Router, func(id topologies.ID) float64 { return s.CostToGo[id] })
				value, _ := play(options)
				frontier.Push(estimate{value, n.Router})
			}
		}
	}
	for id := range topologies.ID(routers) {
		if id != to {
			options = g.options(options[:0], id, func(id topologies.ID) float64 { return s.CostToGo[id] })
			_, used := play(options)
			s.NextHops[id] = nextHops(used)
		}
	}
	return s
}

type estimate struct {
	cost   float64
	router topologies.ID
}

func (e estimate) Before(f estimate) bool { return e.cost < f.cost }

// An option is a neighbour that has a way to the destination.
type option struct {
	router      topologies.ID
	cost, stake float64 // V + τ, and p × T
}

func (g OnlineGame) options(into []option, self topologies.ID, costToGo func(topologies.ID) float64) []option {
	for _, n := range g.Graph.Neighbours(self) {
		if cost := costToGo(n.Router) + g.Graph.Links()[n.Link].Cost; !math.IsInf(cost, 1) {
			into = append(into, option{n.Router, cost, g.Stake(self, n.Link)})
		}
	}
	return into
}

// play solves one router's matrix game, linear program 7, in closed form. It
// takes options in order of cost while they cost less than the value so far.
func play(options []option) (value float64, used []option) {
	const tie = 1e-12
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(a.cost, b.cost) })
	value = math.Inf(1)
	numerator, denominator := 1.0, 0.0
	for i, o := range options {
		if o.cost >= value*(1-tie) && o.cost > options[0].cost*(1+tie) {
			break
		}
		if o.stake == 0 {
			// The attacker gains nothing here, so all packets take this link or its equals.
			worse := func(other option) bool { return other.stake > 0 || other.cost > o.cost*(1+tie) }
			return o.cost, slices.DeleteFunc(options[i:], worse)
		}
		numerator += o.cost / o.stake
		denominator += 1 / o.stake
		value = numerator / denominator
		used = options[:i+1]
	}
	return value, used
}

// nextHops forwards in inverse proportion to the stake, which leaves the attacker no better link.
func nextHops(used []option) []router.NextHop {
	var hops []router.NextHop
	for _, o := range used {
		hops = append(hops, router.NextHop{Router: o.router, Probability: 1 / cmp.Or(o.stake, 1)})
	}
	slices.SortFunc(hops, func(a, b router.NextHop) int { return cmp.Compare(a.Router, b.Router) })
	normalise(hops)
	return hops
}
