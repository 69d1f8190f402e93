// Package irpr judges what IRPR and DPRRS promise beyond the datagram properties.
package irpr

import (
	"fmt"
	"maps"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// Disjointness is the promise that this package judges.
var Disjointness = experiment.Promise{
	Property: "disjointness",
	Meaning:  "The paths of a flow share no link, so one failure breaks only one of them.",
}

// disjointness holds if a source's packets take the paths that its method finds: at most k, of which no two share a
// link, or a relay if so set.
type disjointness struct {
	method   Method
	packets  int
	used     map[history.Ends]*usage
	routes   datagram.Routes
	offences datagram.Offences
}

// usage is what a source has sent to one destination.
type usage struct {
	paths   []topologies.Path
	packets int
	// flawed says that the paths overlap or are too many.
	flawed bool
}

// NewDisjointness returns the judge of Disjointness.
func NewDisjointness(m Method) judge.Judge {
	return &disjointness{method: m, used: map[history.Ends]*usage{}}
}

func (d *disjointness) Observe(h *history.History, e *trace.Event) {
	if h.Protocol().Paths.PerHop {
		return
	}
	d.routes.Observe(h, e)
	if a := h.Latest.Attempt; a != nil && a.Message.Accepted && a.NamesPath() {
		d.count(h, a)
	}
}

func (d *disjointness) count(h *history.History, a *history.Attempt) {
	u, settings := d.used[a.Ends()], h.Protocol().Paths
	if u == nil {
		u = &usage{}
		d.used[a.Ends()] = u
	}
	d.packets++
	u.packets++
	known := u.paths
	if slices.ContainsFunc(known, func(p topologies.Path) bool { return slices.Equal(p, a.Path) }) {
		return
	}
	u.paths = append(u.paths, a.Path)
	overlaps := func(p topologies.Path) bool { return datagram.Overlap(p, a.Path, settings.NodeDisjoint) }
	if other := slices.IndexFunc(known, overlaps); other >= 0 {
		u.flawed = true
		d.offences.Add(h, a, a.Path, "its path "+h.DescribePath(a.Path)+" overlaps "+h.DescribePath(known[other]))
	} else if len(known) >= settings.K {
		u.flawed = true
		d.offences.Add(h, a, a.Path, fmt.Sprintf("its path is one more than k = %d", settings.K))
	}
}

func (d *disjointness) Ruling(h *history.History) judge.Ruling {
	if h.Protocol().Paths.PerHop {
		return judge.Ruling{NotApplicable: "routers choose hop by hop, so there is no set of paths"}
	}
	r, most := datagram.Begin(h, d.packets), 0
	d.routes.Into(h, &r)
	d.offences.Into(&r)
	for _, ends := range slices.SortedFunc(maps.Keys(d.used), history.CompareEnds) {
		u := d.used[ends]
		most = max(most, len(u.paths))
		if flaw := d.flaw(h, ends, u); flaw != "" {
			r.Violated.Add(judge.About(h, ends[:], "packets "+h.DescribeEnds(ends)+" "+flaw))
		}
	}
	r.Held = fmt.Sprintf("the paths of each flow are disjoint (%d at most)", most)
	return r
}

// flaw judges the paths as a set, once that is known: the packets have taken as many as the source says it has, or
// are so many that they must have.
func (d *disjointness) flaw(h *history.History, ends history.Ends, u *usage) string {
	if u.flawed {
		return ""
	}
	plan := h.LatestPlan(ends[0], ends)
	if plan != nil && len(u.paths) < len(plan.Hops) && !datagram.MustHaveDrawnAll(len(plan.Hops), u.packets) {
		return ""
	}
	return d.method.flaw(h, ends, u.paths)
}
