package worst

import (
	"cmp"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign/scenario"
	"byzlab/topologies"
)

// mayCorrupt reports whether the adversary can have a router. As in a search, the ends of flows stay honest unless it
// is given destinations.
func (p *Problem) mayCorrupt(id topologies.ID) bool {
	flows := p.Experiment.Flows
	switch {
	case !p.Experiment.IsEnd(id):
		return true
	case p.Adversary.Destination == scenario.Never:
		return false
	case p.Adversary.Destination == scenario.Always && id == flows[0].To:
		return true
	}
	return !slices.ContainsFunc(flows, func(f experiment.Flow) bool { return f.From == id })
}

// allows reports whether an attack is within the adversary's means.
func (p *Problem) allows(a Attack) bool {
	const mostFaultsEach = 3
	sites := a.sites()
	if len(a) == 0 || len(sites) > p.Adversary.MaxCorrupt || len(a) > mostFaultsEach*len(sites) || a.repeatsFault() {
		return false
	}
	if p.Only != nil && !p.Only(a) {
		return false
	}
	if slices.ContainsFunc(a, func(f experiment.Fault) bool { return p.Experiment.CheckFlood(f) != nil }) {
		return false
	}
	destination := p.Experiment.Flows[0].To
	if p.Adversary.Destination == scenario.Always && !slices.Contains(sites, site{destination, destination}) {
		return false
	}
	return !slices.ContainsFunc(sites, func(s site) bool { return !s.isLink() && !p.mayCorrupt(s.A) })
}

// rankSites lists the routers that may be corrupt, and the links. The busiest in the baseline come first, and then
// those nearest to them.
func (s *Search) rankSites() {
	graph := s.Experiment.Graph
	rank := map[topologies.ID]int{}
	var order []topologies.ID
	add := func(id topologies.ID) {
		if _, added := rank[id]; !added {
			rank[id] = len(order)
			order = append(order, id)
		}
	}
	if s.Adversary.Destination == scenario.Always {
		add(s.Experiment.Flows[0].To)
	}
	for _, id := range busiestFirst(s.load) {
		add(id)
	}
	for _, f := range s.Experiment.Flows {
		add(f.From)
	}
	// Routers that no path joins to the traffic are left out, as they can do nothing.
	for next := 0; next < len(order); {
		for _, n := range graph.Neighbours(order[next]) {
			add(n.Router)
		}
		next++
	}
	for _, id := range order {
		if s.mayCorrupt(id) {
			s.routers = append(s.routers, site{id, id})
		}
	}
	for _, l := range graph.Links() {
		if _, reached := rank[l.A]; reached {
			s.links = append(s.links, linkSite(l.A, l.B))
		}
	}
	quieterEnd := func(l site) int { return max(rank[l.A], rank[l.B]) }
	slices.SortStableFunc(s.links, func(a, b site) int { return cmp.Compare(quieterEnd(a), quieterEnd(b)) })
}

// sitesFor lists the places for a kind of fault, the most promising first.
func (s *Search) sitesFor(kind experiment.FaultKind) []site {
	if kind.OfLink() {
		return s.links
	}
	return s.routers
}
