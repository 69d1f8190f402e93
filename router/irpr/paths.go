package irpr

import (
	"cmp"
	"slices"

	"byzlab/internal/base/residual"
	"byzlab/topologies"
)

// A Method is a way to find disjoint paths.
type Method string

// The methods.
const (
	// Optimal finds as many paths as there are, up to K, with the least total cost.
	Optimal Method = "optimal"
	// IRPR takes Suurballe's best pair again and again, and a last path by Dijkstra.
	IRPR Method = "irpr"
	// DPRRS takes the shortest path again and again.
	DPRRS Method = "dprrs"
)

// A Search asks for disjoint paths.
type Search struct {
	Method Method
	K      int
	// NodeDisjoint paths share no relay. Others only share no link.
	NodeDisjoint bool
	// Avoid, if it is not nil, reports the links that no path may use.
	Avoid func(topologies.LinkID) bool
}

// Paths returns up to K disjoint paths, the cheapest first.
func (s Search) Paths(g *topologies.Graph, from, to topologies.ID) []topologies.Path {
	usedLinks := map[topologies.LinkID]bool{}
	usedRelays := map[topologies.ID]bool{}
	open := func(step topologies.Neighbour) bool {
		return !usedLinks[step.Link] && !usedRelays[step.Router] && (s.Avoid == nil || !s.Avoid(step.Link))
	}
	var paths []topologies.Path
	for len(paths) < s.K {
		// The paper's IRPR gives up when it finds no pair. Here cheapestSet still returns a single path.
		found := s.cheapestSet(g, from, to, min(s.batch(), s.K-len(paths)), open)
		if len(found) == 0 {
			break
		}
		for _, path := range found {
			for i := range path.Hops() {
				link, _ := g.LinkBetween(path[i], path[i+1])
				usedLinks[link] = true
				usedRelays[path[i]] = s.NodeDisjoint
			}
		}
		paths = append(paths, found...)
	}
	slices.SortStableFunc(paths, func(a, b topologies.Path) int { return cmp.Compare(g.Cost(a), g.Cost(b)) })
	return paths
}

// batch returns how many paths the method finds at once. That is all that the methods differ in.
func (s Search) batch() int {
	switch s.Method {
	case Optimal:
		return s.K
	case IRPR:
		return 2
	case DPRRS:
		return 1
	}
	return 0
}

// A stepFilter reports whether a path may take a step.
type stepFilter func(topologies.Neighbour) bool

// The flow network splits each router into an entry node and an exit node.
// The arc between them limits how many paths may pass the router.
func entry(id topologies.ID) int { return 2 * int(id) }
func exit(id topologies.ID) int  { return 2*int(id) + 1 }

// cheapestSet returns up to k disjoint paths of least total cost, as a min-cost flow by successive shortest paths.
//
// For one path that is Dijkstra's algorithm. For two it is Suurballe's: the second path may
// run backwards over the first, and the two then swap their tails.
func (s Search) cheapestSet(g *topologies.Graph, from, to topologies.ID, k int, open stepFilter) []topologies.Path {
	net := residual.New(2 * len(g.Routers()))
	routerCapacity := float64(k)
	if s.NodeDisjoint {
		routerCapacity = 1
	}
	for id := range topologies.ID(len(g.Routers())) {
		net.Add(entry(id), exit(id), 0, routerCapacity)
		for _, step := range g.Neighbours(id) {
			if open(step) && step.Router != from && id != to {
				net.Add(exit(id), entry(step.Router), g.Links()[step.Link].Cost, 1)
			}
		}
	}
	found := 0
	for ; found < k; found++ {
		arcs := net.Cheapest(exit(from)).ArcsTo(entry(to))
		if arcs == nil {
			break
		}
		for _, a := range arcs {
			net.Push(a, 1)
		}
	}
	return decompose(net, from, to, found)
}

// decompose splits a flow into paths. Links that cost nothing can leave it with
// cycles, or with a link used both ways; both are dropped.
func decompose(net *residual.Network, from, to topologies.ID, count int) []topologies.Path {
	next := map[topologies.ID][]topologies.ID{}
	for a := residual.ArcID(0); int(a) < len(net.Arcs); a += 2 {
		tail, head := topologies.ID(net.Tail(a)/2), topologies.ID(net.Arcs[a].To/2)
		if tail == head || net.Flow(a) == 0 {
			continue
		}
		if i := slices.Index(next[head], tail); i >= 0 {
			next[head] = slices.Delete(next[head], i, i+1)
		} else {
			next[tail] = append(next[tail], head)
		}
	}
	paths := make([]topologies.Path, count)
	for i := range paths {
		path := topologies.Path{from}
		for here := from; here != to; {
			unused := next[here]
			next[here] = unused[1:]
			here = unused[0]
			if seen := path.Index(here); seen >= 0 {
				path = path[:seen]
			}
			path = append(path, here)
		}
		paths[i] = path
	}
	return paths
}
