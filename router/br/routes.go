package br

import (
	"math"
	"slices"
	"sort"
	"time"

	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

// doubtedScan is how much likelier an attack is taken to be on the links of a potentially faulty router.
const doubtedScan = 10

type cachedRoute struct {
	agedOut int // how many marks it ignores
	draw    func() topologies.Path
}

// A view is the network under some marks.
type view struct {
	*marks
	// rank numbers the marked links from 1, the oldest first.
	rank    map[topologies.LinkID]int
	doubted map[topologies.ID]topologies.Penalty // 1 for the potentially faulty
	// failed ranks the links on which accused routers were reached, since such a router may have to be used again.
	failed map[topologies.LinkID]int
}

func (k *marks) view(destination topologies.ID, since time.Duration) view {
	v := view{k, map[topologies.LinkID]int{}, map[topologies.ID]topologies.Penalty{}, map[topologies.LinkID]int{}}
	for i, m := range k.made[k.agedOut(since):] {
		l := k.Graph.Links()[m.link]
		v.rank[m.link], v.doubted[l.A], v.doubted[l.B] = i+1, 1, 1
		if k.ofRouters && m.far != destination {
			v.failed[m.link] = i + 1
			for _, n := range k.Graph.Neighbours(m.far) {
				v.rank[n.Link] = i + 1
			}
		}
	}
	return v
}

// route returns a path by the policy. Whatever that is, the path has no marked
// link if there is such a path, and that is all that the four properties need.
func (k *marks) route(destination topologies.ID, since time.Duration) topologies.Path {
	cached, ok := k.routes[destination]
	if agedOut := k.agedOut(since); !ok || cached.agedOut != agedOut {
		cached = cachedRoute{agedOut, k.view(destination, since).policy(destination)}
		k.routes[destination] = cached
	}
	return cached.draw()
}

func (v view) policy(destination topologies.ID) func() topologies.Path {
	best := v.avoid(destination, 0)
	var draw func() topologies.Path
	switch {
	case best == nil: // lift as few of the oldest marks as it takes
		best = v.avoid(destination, sort.Search(len(v.rank), func(n int) bool { return v.avoid(destination, n) != nil }))
	case v.Paths.Policy == router.DisjointPaths:
		draw = v.disjoint(destination)
	case v.Paths.Policy == router.GamePaths:
		draw = v.game(destination)
	}
	return func() topologies.Path {
		if draw != nil {
			if path := draw(); path.Hops() <= router.MaxHops {
				return path
			}
		}
		return best
	}
}

// avoid finds the path with the fewest lifted marks, then the fewest potentially
// faulty routers, then the least cost. If that is too long for a packet, it takes the fewest hops.
func (v view) avoid(destination topologies.ID, lifted int) topologies.Path {
	safest := func(step topologies.Neighbour) topologies.Penalty {
		return topologies.Penalty((min(1, v.rank[step.Link])+v.failed[step.Link]*len(v.rank))*(2*len(v.rank)+1)) + v.doubted[step.Router]
	}
	fewestHops := func(topologies.Neighbour) topologies.Penalty { return 1 }
	for _, penalty := range []func(topologies.Neighbour) topologies.Penalty{safest, fewestHops} {
		path := v.Graph.BestPath(v.Self, destination, func(step topologies.Neighbour) topologies.Penalty {
			if v.rank[step.Link] > lifted {
				return topologies.Forbidden
			}
			return penalty(step)
		})
		if path.Hops() <= router.MaxHops {
			return path
		}
	}
	return nil
}

// disjoint draws from IRPR's paths: from those with no potentially faulty relay, if there are any.
func (v view) disjoint(destination topologies.ID) func() topologies.Path {
	search := irpr.Search{Method: irpr.IRPR, K: v.Paths.K, NodeDisjoint: v.Paths.NodeDisjoint, Avoid: func(l topologies.LinkID) bool { return v.rank[l] > 0 }}
	paths := search.Paths(v.Graph, v.Self, destination)
	if trusted := slices.DeleteFunc(slices.Clone(paths), func(p topologies.Path) bool {
		return slices.ContainsFunc(p[1:p.Hops()], func(id topologies.ID) bool { return v.doubted[id] > 0 })
	}); len(trusted) > 0 {
		paths = trusted
	}
	return func() topologies.Path { return paths[v.Random.IntN(len(paths))] }
}

// game draws from GTSR's off-line solution, with accusations raising p as its section III-B.1 suggests.
func (v view) game(destination topologies.ID) func() topologies.Path {
	solution, err := gtsr.OfflineGame{
		Graph: v.Graph, From: v.Self, To: destination, Epsilon: v.Game.Epsilon,
		RouterScan: func(topologies.ID) float64 { return 0 },
		LinkScan: func(id topologies.LinkID) float64 {
			doubtedRelay := func(end topologies.ID) bool { return v.doubted[end] > 0 && end != v.Self && end != destination }
			if l := v.Graph.Links()[id]; v.rank[id] > 0 {
				return math.Inf(1)
			} else if doubtedRelay(l.A) || doubtedRelay(l.B) {
				return doubtedScan
			}
			return 1
		},
	}.Solve()
	if err != nil {
		return nil // ε is too large for this distance, and the shortest path is its limit
	}
	return func() topologies.Path { return solution.Policy.Draw(v.Random, v.Self) }
}

// alternative returns an unmarked path that shares no link with another, and as few relays as it can.
func (k *marks) alternative(other topologies.Path, since time.Duration) topologies.Path {
	v := k.view(other[other.Hops()], since)
	path := k.Graph.BestPath(k.Self, other[other.Hops()], func(step topologies.Neighbour) topologies.Penalty {
		l := k.Graph.Links()[step.Link]
		switch {
		case v.rank[step.Link] > 0, other.Crosses(l.A, l.B):
			return topologies.Forbidden
		case other.Index(step.Router) >= 0:
			return 1
		}
		return v.doubted[step.Router]
	})
	if path.Hops() > router.MaxHops {
		return nil
	}
	return path
}
