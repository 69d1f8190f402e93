package datagram

import (
	"math"
	"slices"

	"byzlab/internal/judge/history"
	"byzlab/router"
	"byzlab/topologies"
)

// A Network is what is left of a graph for disjoint paths between two routers.
type Network struct {
	Graph *topologies.Graph
	Ends  history.Ends
	// ByRelay says that the paths may share no relay. Otherwise they may share no link.
	ByRelay bool
	// Taken are the paths that any further one must be disjoint from.
	Taken []topologies.Path
}

// A PathSet sums up some disjoint paths.
type PathSet struct {
	Count int
	Cost  float64
	// Long says that one of them may have more hops than a packet can name.
	Long bool
}

// An arc has room for one path. The arc at index i^1 undoes the one at i.
type arc struct {
	to   int
	cost float64
	free bool
}

type flowGraph struct {
	arcs []arc
	out  [][]int
}

func (g *flowGraph) add(from, to int, cost float64) {
	g.out[from] = append(g.out[from], len(g.arcs))
	g.out[to] = append(g.out[to], len(g.arcs)+1)
	g.arcs = append(g.arcs, arc{to, cost, true}, arc{from, -cost, false})
}

// Cheapest returns the most disjoint paths that there are, up to a limit, at their least total cost.
func (n Network) Cheapest(limit int) (set PathSet) {
	g, hops := n.flowGraph(), 0
	for ; set.Count < limit; set.Count++ {
		path := g.cheapestPath(n.exit(n.Ends[0]), int(n.Ends[1]))
		if path == nil {
			break
		}
		for _, i := range path {
			set.Cost += g.arcs[i].cost
			g.arcs[i].free = false
			g.arcs[i^1].free = true
		}
		hops += len(path)
	}
	set.Long = hops > router.MaxHops && len(n.Graph.Routers()) > router.MaxHops
	return set
}

// exit returns the node that a router's links leave from. They enter at the node that has the router's number.
func (n Network) exit(id topologies.ID) int {
	if n.ByRelay {
		return len(n.Graph.Routers()) + int(id)
	}
	return int(id)
}

func (n Network) flowGraph() *flowGraph {
	takenLinks, takenRouters := map[topologies.LinkID]bool{}, map[topologies.ID]bool{}
	for _, path := range n.Taken {
		for i := range path.Hops() {
			if link, linked := n.Graph.LinkBetween(path[i], path[i+1]); linked {
				takenLinks[link] = true
			}
			takenRouters[path[i]] = true
		}
	}
	g := &flowGraph{out: make([][]int, 2*len(n.Graph.Routers()))}
	for id := range topologies.ID(len(n.Graph.Routers())) {
		if n.ByRelay && !takenRouters[id] {
			g.add(int(id), n.exit(id), 0)
		}
		for _, next := range n.Graph.Neighbours(id) {
			if !takenLinks[next.Link] {
				g.add(n.exit(id), int(next.Router), n.Graph.Links()[next.Link].Cost)
			}
		}
	}
	return g
}

// cheapestPath returns the arcs of a path, or nil. It corrects labels, since an arc that undoes another costs less
// than nothing.
func (g *flowGraph) cheapestPath(from, to int) (path []int) {
	// Rounding must not make a cycle that costs nothing look like a gain.
	rounding := 0.0
	for _, a := range g.arcs {
		rounding = max(rounding, 1e-13*a.cost)
	}
	cost := slices.Repeat([]float64{math.Inf(1)}, len(g.out))
	via := make([]int, len(g.out))
	queued := make([]bool, len(g.out))
	cost[from] = 0
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		here := queue[0]
		queued[here] = false
		for _, i := range g.out[here] {
			a := g.arcs[i]
			reached := cost[here] + a.cost
			if !a.free || a.to == from || reached+rounding+1e-12*math.Abs(reached) >= cost[a.to] {
				continue
			}
			cost[a.to] = reached
			via[a.to] = i
			if !queued[a.to] {
				queued[a.to] = true
				queue = append(queue, a.to)
			}
		}
	}
	if math.IsInf(cost[to], 1) {
		return nil
	}
	for here := to; here != from; here = g.arcs[via[here]^1].to {
		path = append(path, via[here])
	}
	return path
}

// Overlap reports whether two paths between the same ends share a link, or a relay if byRelay.
func Overlap(a, b topologies.Path, byRelay bool) bool {
	for i := range a.Hops() {
		if b.Crosses(a[i], a[i+1]) || (byRelay && i > 0 && b.Index(a[i]) >= 0) {
			return true
		}
	}
	return false
}
