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

// suspectScan is how much likelier the game takes an attack to be on the links of a potentially faulty router.
const suspectScan = 10

type cachedRoute struct {
	agedOut int // how many marks had expired when it was computed; it is stale once that changes
	draw    func() topologies.Path
}

// A view is the network as the marks that count for one message show it.
type view struct {
	*marks
	// rank numbers the marked links from 1, the oldest first. An unmarked link has rank 0.
	rank map[topologies.LinkID]int
	// suspects holds 1 for each potentially faulty router: each end of a marked link.
	suspects map[topologies.ID]topologies.Penalty
	// failed ranks the links on which accused routers were reached.
	// If such a router has to be used again, another of its links is tried first.
	failed map[topologies.LinkID]int
}

func (k *marks) view(destination topologies.ID, since time.Duration) view {
	v := view{
		marks:    k,
		rank:     map[topologies.LinkID]int{},
		suspects: map[topologies.ID]topologies.Penalty{},
		failed:   map[topologies.LinkID]int{},
	}
	for i, m := range k.made[k.agedOut(since):] {
		l := k.Graph.Links()[m.link]
		v.rank[m.link] = i + 1
		v.suspects[l.A] = 1
		v.suspects[l.B] = 1
		if k.ofRouters && m.far != destination {
			v.failed[m.link] = i + 1
			for _, n := range k.Graph.Neighbours(m.far) {
				v.rank[n.Link] = i + 1
			}
		}
	}
	return v
}

// route returns a path chosen by the path policy. Under every policy, the path avoids all marked
// links if any path does. That is all that liveness, safety, detection and accuracy need.
func (k *marks) route(destination topologies.ID, since time.Duration) topologies.Path {
	cached, ok := k.routes[destination]
	if agedOut := k.agedOut(since); !ok || cached.agedOut != agedOut {
		cached = cachedRoute{agedOut, k.view(destination, since).policy(destination)}
		k.routes[destination] = cached
	}
	return cached.draw()
}

// policy returns a function that draws paths to destination.
func (v view) policy(destination topologies.ID) func() topologies.Path {
	best := v.avoid(destination, 0)
	var draw func() topologies.Path
	switch {
	case best == nil:
		// Every path is marked. Ignore as few of the oldest marks as it takes to find one.
		lifted := sort.Search(len(v.rank), func(n int) bool { return v.avoid(destination, n) != nil })
		best = v.avoid(destination, lifted)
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

// avoid returns a path that uses no marked link, apart from those of the lifted oldest marks. It may return nil.
// It prefers the fewest marked links, then the fewest potentially faulty routers, then the least cost.
// If that path is too long for a packet, it takes the one with the fewest hops.
func (v view) avoid(destination topologies.ID, lifted int) topologies.Path {
	// A mark has two ends, so one marked link outweighs all potentially faulty routers together.
	linkWeight := 2*len(v.rank) + 1
	safest := func(step topologies.Neighbour) topologies.Penalty {
		marked := min(1, v.rank[step.Link])
		failed := v.failed[step.Link] * len(v.rank)
		return topologies.Penalty((marked+failed)*linkWeight) + v.suspects[step.Router]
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

// disjoint draws from IRPR's disjoint paths. It prefers those that have no potentially faulty relay.
func (v view) disjoint(destination topologies.ID) func() topologies.Path {
	search := irpr.Search{
		Method:       irpr.IRPR,
		K:            v.Paths.K,
		NodeDisjoint: v.Paths.NodeDisjoint,
		Avoid:        func(l topologies.LinkID) bool { return v.rank[l] > 0 },
	}
	paths := search.Paths(v.Graph, v.Self, destination)
	hasSuspect := func(p topologies.Path) bool {
		return slices.ContainsFunc(p[1:p.Hops()], func(id topologies.ID) bool { return v.suspects[id] > 0 })
	}
	if trusted := slices.DeleteFunc(slices.Clone(paths), hasSuspect); len(trusted) > 0 {
		paths = trusted
	}
	return func() topologies.Path { return paths[v.Random.IntN(len(paths))] }
}

// game draws from the solution of GTSR's off-line game.
// Accusations raise a link's scan probability p, as section III-B.1 of that paper suggests.
func (v view) game(destination topologies.ID) func() topologies.Path {
	suspectRelay := func(id topologies.ID) bool { return v.suspects[id] > 0 && id != v.Self && id != destination }
	linkScan := func(id topologies.LinkID) float64 {
		l := v.Graph.Links()[id]
		switch {
		case v.rank[id] > 0:
			return math.Inf(1)
		case suspectRelay(l.A), suspectRelay(l.B):
			return suspectScan
		}
		return 1
	}
	solution, err := gtsr.OfflineGame{
		Graph:      v.Graph,
		From:       v.Self,
		To:         destination,
		Epsilon:    v.Game.Epsilon,
		RouterScan: func(topologies.ID) float64 { return 0 },
		LinkScan:   linkScan,
	}.Solve()
	if err != nil {
		// ε is too large for this distance. The caller uses the shortest path, which is the limit as ε grows.
		return nil
	}
	return func() topologies.Path { return solution.Policy.Draw(v.Random, v.Self) }
}

// alternative returns an unmarked path that shares no link with other, and as few relays as it can.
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
		return v.suspects[step.Router]
	})
	if path.Hops() > router.MaxHops {
		return nil
	}
	return path
}
