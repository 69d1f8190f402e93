package topologies

import (
	"math"
	"slices"

	"byzlab/internal/base/pqueue"
)

// Betweenness returns, for each router, how many pairs of other routers have their shortest path through it.
// A path is shortest if it has the least cost, and then the fewest hops. Paths that tie share their pair evenly.
//
// This is Brandes's algorithm. It makes one search from each router.
func (g *Graph) Betweenness() []float64 {
	paths := &shortestPaths{graph: g, to: make([]pathsTo, len(g.routers))}
	search := paths.searchByHops
	if slices.ContainsFunc(g.links, func(l Link) bool { return l.Cost != g.links[0].Cost }) {
		search = paths.searchByCost
	}
	scores := make([]float64, len(g.routers))
	beyond := make([]float64, len(g.routers)) // how many destinations the source reaches through each router
	for source := range ID(len(g.routers)) {
		paths.reset(source)
		search(source)
		clear(beyond)
		for _, step := range slices.Backward(paths.steps) {
			share := paths.to[step.from].count / paths.to[step.to].count
			beyond[step.from] += share * (1 + beyond[step.to])
		}
		beyond[source] = 0
		for id, destinations := range beyond {
			scores[id] += destinations / 2 // each pair is met from both ends
		}
	}
	return scores
}

// shortestPaths holds all the shortest paths from one source.
type shortestPaths struct {
	graph *Graph
	to    []pathsTo
	// steps are the links of those paths. Every step to a router comes before any step from it.
	steps []pathStep
	queue []ID
}

// pathsTo describes the shortest paths to one router. Their count is 0 until the search has settled it.
type pathsTo struct {
	cost  float64
	hops  int32
	count float64
}

type pathStep struct{ from, to ID }

func (p *shortestPaths) reset(source ID) {
	clear(p.to)
	p.to[source].count = 1
	p.steps = p.steps[:0]
}

func (p *shortestPaths) addStep(from, to ID) {
	p.to[to].count += p.to[from].count
	p.steps = append(p.steps, pathStep{from, to})
}

// searchByHops is a breadth-first search. It is much faster than searchByCost, but needs links of equal cost.
func (p *shortestPaths) searchByHops(source ID) {
	p.queue = append(p.queue[:0], source)
	for i := 0; i < len(p.queue); i++ {
		here := p.queue[i]
		hops := p.to[here].hops + 1
		for _, n := range p.graph.neighbours[here] {
			next := &p.to[n.Router]
			if next.count == 0 {
				next.hops = hops
				p.queue = append(p.queue, n.Router)
			}
			if next.hops == hops {
				p.addStep(here, n.Router)
			}
		}
	}
}

// searchByCost is Dijkstra's algorithm. It follows every path that ties for the shortest.
func (p *shortestPaths) searchByCost(source ID) {
	var frontier pqueue.Queue[arrival]
	leave := func(here ID) {
		for _, n := range p.graph.neighbours[here] {
			next := &p.to[n.Router]
			a := arrival{pathStep{here, n.Router}, p.to[here].cost + p.graph.links[n.Link].Cost, p.to[here].hops + 1}
			reached := next.hops > 0
			if next.count > 0 || (reached && next.shorterThan(a)) {
				continue
			}
			next.cost, next.hops = a.cost, a.hops
			frontier.Push(a)
		}
	}
	leave(source)
	for frontier.Len() > 0 {
		a := frontier.Pop()
		if p.to[a.to].shorterThan(a) {
			continue
		}
		isFirst := p.to[a.to].count == 0
		p.addStep(a.from, a.to)
		if isFirst {
			leave(a.to)
		}
	}
}

// An arrival is a path, known by its length and its last step.
type arrival struct {
	pathStep
	cost float64
	hops int32
}

func (t pathsTo) shorterThan(a arrival) bool { return arrival{cost: t.cost, hops: t.hops}.Before(a) }

// Before takes costs that differ only by rounding as equal, such as 0.1 + 0.5 and 0.2 + 0.4.
func (a arrival) Before(b arrival) bool {
	if math.Abs(a.cost-b.cost) > 1e-12*a.cost {
		return a.cost < b.cost
	}
	return a.hops < b.hops
}
