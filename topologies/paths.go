package topologies

import (
	"cmp"
	"slices"
	"time"

	"byzlab/internal/base/pqueue"
)

// A Path lists routers from a source to a destination.
type Path []ID

// Hops returns the number of links on p.
func (p Path) Hops() int { return len(p) - 1 }

// Index returns id's position on p, or -1.
func (p Path) Index(id ID) int { return slices.Index(p, id) }

// Crosses reports whether a and b are adjacent on p, in either order.
func (p Path) Crosses(a, b ID) bool {
	i := p.Index(a)
	return i >= 0 && ((i > 0 && p[i-1] == b) || (i < p.Hops() && p[i+1] == b))
}

// A Penalty ranks a link before its cost does: a path with a lower total
// penalty wins however long it is.
type Penalty int

// Forbidden keeps a link off every path.
const Forbidden Penalty = -1

// ShortestPath returns the path of least cost, or nil if there is none. Ties go
// to fewer hops and then to lower IDs, so the answer is always the same.
func (g *Graph) ShortestPath(from, to ID) Path {
	return g.BestPath(from, to, func(Neighbour) Penalty { return 0 })
}

// BestPath is ShortestPath among the paths of least total penalty. The penalty
// of a step is given by the router stepped to and the link that leads there.
func (g *Graph) BestPath(from, to ID, penalty func(step Neighbour) Penalty) Path {
	return g.search(from, to, func(here ID, link int) (Penalty, float64) {
		step := g.neighbours[here][link]
		return penalty(step), g.links[step.Link].Cost
	})
}

// CheapestPath is ShortestPath with the caller's costs, which may differ by direction.
// cost is given a router, and the index of a link among that router's Neighbours.
func (g *Graph) CheapestPath(from, to ID, cost func(here ID, link int) float64) Path {
	return g.search(from, to, func(here ID, link int) (Penalty, float64) { return 0, cost(here, link) })
}

// Cost returns the sum of the costs of a path's links.
func (g *Graph) Cost(p Path) (sum float64) {
	for i := range p.Hops() {
		if id, linked := g.LinkBetween(p[i], p[i+1]); linked {
			sum += g.links[id].Cost
		}
	}
	return sum
}

// RoundTrip returns the sum of the delays of a path's links, there and back.
func (g *Graph) RoundTrip(p Path) (sum time.Duration) {
	for i := range p.Hops() {
		if id, linked := g.LinkBetween(p[i], p[i+1]); linked {
			sum += g.links[id].From(p[i]).Delay + g.links[id].From(p[i+1]).Delay
		}
	}
	return sum
}

// search is Dijkstra's algorithm, with paths ordered as distance.Before orders them.
func (g *Graph) search(from, to ID, weigh func(here ID, link int) (Penalty, float64)) Path {
	type visit struct {
		best          distance
		previous      ID
		reached, done bool
	}
	visits := make([]visit, len(g.routers))
	visits[from].reached = true
	var frontier pqueue.Queue[distance]
	frontier.Push(distance{router: from})
	for frontier.Len() > 0 && !visits[to].done {
		here := frontier.Pop()
		if visits[here.router].done {
			continue
		}
		visits[here.router].done = true
		for link, step := range g.neighbours[here.router] {
			next := &visits[step.Router]
			extra, cost := weigh(here.router, link)
			if next.done || extra == Forbidden {
				continue
			}
			d := distance{here.penalty + extra, here.cost + cost, here.hops + 1, step.Router}
			if !next.reached || d.Before(next.best) {
				*next = visit{best: d, previous: here.router, reached: true}
				frontier.Push(d)
			}
		}
	}
	if !visits[to].done {
		return nil
	}
	path := make(Path, visits[to].best.hops+1)
	at := to
	for i := path.Hops(); i >= 0; i-- {
		path[i] = at
		at = visits[at].previous
	}
	return path
}

type distance struct {
	penalty Penalty
	cost    float64
	hops    int32
	router  ID
}

func (d distance) Before(e distance) bool {
	return cmp.Or(cmp.Compare(d.penalty, e.penalty), cmp.Compare(d.cost, e.cost),
		cmp.Compare(d.hops, e.hops), cmp.Compare(d.router, e.router)) < 0
}

// HopsFrom returns the fewest hops from a router to every other, or -1 for one out of reach.
func (g *Graph) HopsFrom(from ID) []int {
	hops := slices.Repeat([]int{-1}, len(g.routers))
	hops[from] = 0
	for queue := []ID{from}; len(queue) > 0; queue = queue[1:] {
		for _, n := range g.neighbours[queue[0]] {
			if hops[n.Router] < 0 {
				hops[n.Router] = hops[queue[0]] + 1
				queue = append(queue, n.Router)
			}
		}
	}
	return hops
}
