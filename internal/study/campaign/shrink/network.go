package shrink

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// spare lists the routers that may be removed, because the experiment does not name them.
func spare(x *experiment.Experiment) (ids []topologies.ID) {
	if pinned(x) {
		return nil
	}
	for id := range topologies.ID(len(x.Graph.Routers())) {
		if !x.IsEnd(id) && !named(x, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// named reports whether a fault or a setting names a router.
func named(x *experiment.Experiment, id topologies.ID) bool {
	inFault := slices.ContainsFunc(x.Faults, func(f experiment.Fault) bool { return f.Names(id) })
	isID := func(setting *topologies.ID) bool { return *setting == id }
	return inFault || slices.ContainsFunc(routerSettings(&x.Protocol), isID)
}

// routerSettings returns the protocol's settings that hold a router.
func routerSettings(p *experiment.Protocol) []*topologies.ID {
	if list := p.Profile().NamedRouters; list != nil {
		return list(p)
	}
	return nil
}

// pinned reports whether the protocol has settings for single routers or links. The network must then stay as it is.
func pinned(x *experiment.Experiment) bool {
	isPinned := x.Protocol.Profile().Pinned
	return isPinned != nil && isPinned(&x.Protocol)
}

// rebuild gives x a graph with these links and without the removed routers, which must be sorted. The other routers
// are renumbered everywhere. Of parallel links, the cheapest is kept.
func rebuild(x *experiment.Experiment, links []topologies.Link, removed ...topologies.ID) {
	to := func(id topologies.ID) topologies.ID {
		before, _ := slices.BinarySearch(removed, id)
		return id - topologies.ID(before)
	}
	gone := func(id topologies.ID) bool { return to(id) == to(id+1) }
	var routers []topologies.Router
	for id, r := range x.Graph.Routers() {
		if !gone(topologies.ID(id)) {
			routers = append(routers, topologies.Router{Name: r.Name, Label: r.Label})
		}
	}
	var kept []topologies.Link
	index := map[[2]topologies.ID]int{}
	for _, l := range links {
		if l.A == l.B || gone(l.A) || gone(l.B) {
			continue
		}
		l.A, l.B = to(l.A), to(l.B)
		ends := [2]topologies.ID{min(l.A, l.B), max(l.A, l.B)}
		if i, twice := index[ends]; !twice {
			index[ends] = len(kept)
			kept = append(kept, l)
		} else if l.Cost < kept[i].Cost {
			kept[i] = l
		}
	}
	x.Graph, _ = topologies.New(routers, kept) // a part of a graph, with no loop or parallel link, is a graph
	for i, f := range x.Flows {
		x.Flows[i].From, x.Flows[i].To = to(f.From), to(f.To)
	}
	for i := range x.Faults {
		renumber(&x.Faults[i], to)
	}
	for _, id := range routerSettings(&x.Protocol) {
		*id = to(*id)
	}
}

func fewerRouters(x *experiment.Experiment, try func(change)) {
	ids := spare(x)
	for from, to := range chunks(len(ids)) {
		try(func(x *experiment.Experiment) { rebuild(x, x.Graph.Links(), ids[from:to]...) })
	}
}

func fewerLinks(x *experiment.Experiment, try func(change)) {
	for from, to := range chunks(len(x.Graph.Links())) {
		if !pinned(x) {
			try(func(x *experiment.Experiment) {
				links := slices.Clone(x.Graph.Links())
				rebuild(x, slices.Delete(links, from, to))
			})
		}
	}
}

// merge contracts the link from a router to a neighbour, which takes over the router's links and flows. The cost of
// the contracted link is added to those links, so that the ranking of paths stays the same.
func merge(x *experiment.Experiment, id topologies.ID, heir topologies.Neighbour) {
	links := slices.Clone(x.Graph.Links())
	extra := links[heir.Link].Cost
	for _, n := range x.Graph.Neighbours(id) {
		l := &links[n.Link]
		*l = l.With(l.From(id), l.From(n.Router))
		l.A, l.B = heir.Router, n.Router
		l.Cost += extra
	}
	for i := range x.Flows {
		for _, end := range []*topologies.ID{&x.Flows[i].From, &x.Flows[i].To} {
			if *end == id {
				*end = heir.Router
			}
		}
	}
	rebuild(x, links, id)
}

func shorterPaths(x *experiment.Experiment, try func(change)) {
	for _, id := range spare(x) {
		for _, heir := range x.Graph.Neighbours(id) {
			try(func(x *experiment.Experiment) { merge(x, id, heir) })
		}
	}
	for _, f := range x.Flows {
		for _, end := range []topologies.ID{f.From, f.To} {
			for _, heir := range x.Graph.Neighbours(end) {
				if !named(x, end) && !slices.Contains(x.Corrupt(), heir.Router) && !pinned(x) {
					try(func(x *experiment.Experiment) { merge(x, end, heir) })
				}
			}
		}
	}
}

// muchShorterPaths merges two routers at once, to get past a length that hides the violation. A binary search, for
// example, can fail on four hops and on six but not on five.
func muchShorterPaths(x *experiment.Experiment, try func(change)) {
	const most = 16
	ids := spare(x)
	for i := 0; i < len(ids) && len(ids) <= most; i++ {
		for _, lower := range ids[:i] {
			try(func(x *experiment.Experiment) {
				for _, id := range []topologies.ID{ids[i], lower} {
					if neighbours := x.Graph.Neighbours(id); len(neighbours) > 0 {
						merge(x, id, neighbours[0])
					} else {
						rebuild(x, x.Graph.Links(), id)
					}
				}
			})
		}
	}
}

func withDefaultShape(l topologies.Link) topologies.Link {
	usual := topologies.NewLink(l.A, l.B)
	usual.Cost = l.Cost
	return usual
}

func withUnitCost(l topologies.Link) topologies.Link {
	l.Cost = 1
	return l
}

func withoutJitter(l topologies.Link) topologies.Link {
	if l.Back == nil {
		l.Jitter = 0
	}
	return l
}

func plainerLinks(x *experiment.Experiment, try func(change)) {
	for _, plain := range []func(topologies.Link) topologies.Link{withDefaultShape, withUnitCost, withoutJitter} {
		var odd []int // the links that are not plain yet
		for i, l := range x.Graph.Links() {
			if l != plain(l) {
				odd = append(odd, i)
			}
		}
		for from, to := range chunks(len(odd)) {
			try(func(x *experiment.Experiment) {
				links := slices.Clone(x.Graph.Links())
				for _, i := range odd[from:to] {
					links[i] = plain(links[i])
				}
				rebuild(x, links)
			})
		}
	}
}
