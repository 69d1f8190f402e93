// Package irpr judges what IRPR and DPRRS promise beyond the datagram properties.
package irpr

import (
	"fmt"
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

// disjointness holds if a source uses at most k paths to a destination, and no two share a link, or a relay if so set.
type disjointness struct {
	packets  int
	used     map[history.Ends][]topologies.Path
	offences datagram.Offences
}

// NewDisjointness returns the judge of Disjointness.
func NewDisjointness() judge.Judge { return &disjointness{used: map[history.Ends][]topologies.Path{}} }

func (d *disjointness) Observe(h *history.History, _ *trace.Event) {
	a, settings := h.Latest.Attempt, h.Protocol().Paths
	if a == nil || !a.Message.Accepted || settings.PerHop {
		return
	}
	d.packets++
	known := d.used[a.Ends()]
	if slices.ContainsFunc(known, func(p topologies.Path) bool { return slices.Equal(p, a.Path) }) {
		return
	}
	d.used[a.Ends()] = append(known, a.Path)
	other := slices.IndexFunc(known, func(p topologies.Path) bool { return overlap(p, a.Path, settings.NodeDisjoint) })
	if other >= 0 {
		d.offences.Add(h, a, a.Path, "its path "+h.DescribePath(a.Path)+" overlaps "+h.DescribePath(known[other]))
	} else if len(known) >= settings.K {
		d.offences.Add(h, a, a.Path, fmt.Sprintf("its path is one more than k = %d", settings.K))
	}
}

func overlap(a, b topologies.Path, byRelay bool) bool {
	for i := range a.Hops() {
		if b.Crosses(a[i], a[i+1]) || (byRelay && i > 0 && b.Index(a[i]) >= 0) {
			return true
		}
	}
	return false
}

func (d *disjointness) Ruling(h *history.History) judge.Ruling {
	if h.Protocol().Paths.PerHop {
		return judge.Ruling{NotApplicable: "routers choose hop by hop, so there is no set of paths"}
	}
	most := 0
	for _, paths := range d.used {
		most = max(most, len(paths))
	}
	r := datagram.Begin(h, d.packets)
	r.Held = fmt.Sprintf("the paths of each flow are disjoint (%d at most)", most)
	d.offences.Into(&r)
	return r
}
