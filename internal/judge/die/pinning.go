package die

import (
	"fmt"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Pinning is the promise that NewPinning judges.
var Pinning = experiment.Promise{Property: "pinning", Meaning: "A connection keeps the path that it began on."}

// RouteChanges counts the flows that began on another path than the flow before them between the same ends.
const RouteChanges judge.Section[int] = "route_changes"

// pinning holds if all of a flow's packets take one path.
type pinning struct {
	pinned   map[router.Request]topologies.Path
	latest   map[history.Ends]topologies.Path
	changes  int
	routes   datagram.Routes
	offences datagram.Offences
}

// NewPinning returns the judge of Pinning. It also measures RouteChanges.
func NewPinning() judge.Judge {
	return &pinning{pinned: map[router.Request]topologies.Path{}, latest: map[history.Ends]topologies.Path{}}
}

func (p *pinning) Observe(h *history.History, e *trace.Event) {
	p.routes.Observe(h, e)
	a := h.Latest.Attempt
	if a == nil || !a.Message.Accepted || !a.NamesPath() {
		return
	}
	connection := router.Request{Stream: a.ID.Stream, Flow: a.Message.Flow}
	if first := p.pinned[connection]; first != nil {
		if !slices.Equal(first, a.Path) {
			what := "it took " + h.DescribePath(a.Path) + ", but its flow began on " + h.DescribePath(first)
			p.offences.Add(h, a, a.Path, what)
		}
		return
	}
	if before := p.latest[a.Ends()]; before != nil && !slices.Equal(before, a.Path) {
		p.changes++
	}
	p.pinned[connection] = a.Path
	p.latest[a.Ends()] = a.Path
}

func (p *pinning) Ruling(h *history.History) judge.Ruling {
	r := datagram.Begin(h, len(p.pinned))
	r.Held = fmt.Sprintf("each connection (%d) kept its path", len(p.pinned))
	p.routes.Into(h, &r)
	p.offences.Into(&r)
	return r
}

func (p *pinning) Measure(_ *history.History, into *judge.Figures) {
	RouteChanges.Set(into, p.changes)
	into.SetMetric(string(RouteChanges), float64(p.changes))
}
