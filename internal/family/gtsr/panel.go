package gtsr

import (
	"maps"
	"slices"

	"byzlab/internal/base/plot"
	"byzlab/internal/family"
	"byzlab/internal/judge/check"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// linkShares plots the planned and the observed share of the packets on each link.
type linkShares struct {
	graph   *topologies.Graph
	streams map[history.Ends]*streamUse
}

type way struct{ from, to topologies.ID }

type streamUse struct {
	attempts int
	plans    map[topologies.ID]trace.Event // the latest
	sent     map[way]int
}

func newLinkShares(x *experiment.Experiment) family.Plotter {
	return &linkShares{x.Graph, map[history.Ends]*streamUse{}}
}

func (l *linkShares) stream(e *trace.Event) *streamUse {
	ends := history.EndsOf(e.Attempt.Stream)
	if l.streams[ends] == nil {
		l.streams[ends] = &streamUse{plans: map[topologies.ID]trace.Event{}, sent: map[way]int{}}
	}
	return l.streams[ends]
}

func (l *linkShares) Observe(e *trace.Event) {
	switch {
	case e.Kind == trace.Attempt:
		l.stream(e).attempts++
	case e.Kind == trace.Plan:
		l.stream(e).plans[e.Router] = *e
	case e.Kind == trace.Send && e.Packet == router.Route:
		l.stream(e).sent[way{e.Router, e.Peer}]++
	}
}

func (l *linkShares) Plots(r *check.Result) []plot.Plot {
	const planned, observed = 0, 1
	rows, packets := map[string][]float64{}, 0
	for _, s := range l.streams {
		packets += s.attempts
	}
	add := func(w way, series int, count float64) {
		name := l.graph.Name(w.from) + " → " + l.graph.Name(w.to)
		if rows[name] == nil {
			rows[name] = make([]float64, 2)
		}
		rows[name][series] += 100 * count / float64(max(1, packets))
	}
	for _, ends := range slices.SortedFunc(maps.Keys(l.streams), history.CompareEnds) {
		s := l.streams[ends]
		for w, share := range s.planned(ends[0]) {
			add(w, planned, share*float64(s.attempts))
		}
		for w, count := range s.sent {
			add(w, observed, float64(count))
		}
	}
	p := plot.Plot{
		Name: "link-shares", Title: "Planned and observed share of each link",
		Note: "The plan is the routers' last probabilities, followed from the source. A tap on a link sees its share.",
		X:    plot.Axis{Label: "link"}, Y: plot.Axis{Label: "share of the packets (%)"},
	}
	return []plot.Plot{p.WithBars(rows, "planned", "observed"), family.RouterLoad(r)}
}

// planned returns the share of a stream that should cross each link.
func (s *streamUse) planned(source topologies.ID) map[way]float64 {
	shares, here := map[way]float64{}, map[topologies.ID]float64{source: 1}
	for hop := 0; hop < router.MaxHops && len(here) > 0; hop++ {
		next := map[topologies.ID]float64{}
		for _, id := range slices.Sorted(maps.Keys(here)) {
			for i, to := range s.plans[id].Path {
				share := here[id] * s.plans[id].Weights[i]
				shares[way{id, to}] += share
				next[to] += share
			}
		}
		here = next
	}
	return shares
}
