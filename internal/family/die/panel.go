package die

import (
	"cmp"
	"fmt"
	"slices"

	"byzlab/internal/base/plot"
	"byzlab/internal/family"
	"byzlab/internal/judge/check"
	diejudge "byzlab/internal/judge/die"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// maxSamples bounds what is kept of each router's advertisements.
const maxSamples = 256

func summary(r *check.Result) (title string, lines []string) {
	changes, _ := diejudge.RouteChanges.Get(r.Figures)
	return "flapping", []string{fmt.Sprintf("route changes between a pair's flows: %d", changes)}
}

// A loadPlotter plots the true and the advertised load of the links that were advertised as busiest.
type loadPlotter struct {
	graph   *topologies.Graph
	routers map[topologies.ID]*advertisements
}

// advertisements keeps every stride-th of a router's.
type advertisements struct {
	kept         []trace.Event
	seen, stride int
}

func newLoadPlotter(x *experiment.Experiment) family.Plotter {
	return &loadPlotter{x.Graph, map[topologies.ID]*advertisements{}}
}

func (l *loadPlotter) Observe(e *trace.Event) {
	if e.Kind != diejudge.Advertise {
		return
	}
	a := l.routers[e.Router]
	if a == nil {
		a = &advertisements{stride: 1}
		l.routers[e.Router] = a
	}
	if a.seen%a.stride == 0 {
		a.kept = append(a.kept, *e)
	}
	a.seen++
	if len(a.kept) == maxSamples {
		for i := range maxSamples / 2 {
			a.kept[i] = a.kept[2*i]
		}
		a.kept = a.kept[:maxSamples/2]
		a.stride *= 2
	}
}

// An advertisedLink is a router's link to its index-th neighbour.
type advertisedLink struct {
	from  topologies.ID
	index int
	mean  float64
}

func claimed(e trace.Event, index int) float64 { return e.Weights[len(e.Weights)/2+index] }

func (l *loadPlotter) Plots(r *check.Result) (plots []plot.Plot) {
	const shown = 4
	var all []advertisedLink
	for id, a := range l.routers {
		for i := range l.graph.Neighbours(id) {
			link := advertisedLink{from: id, index: i}
			for _, e := range a.kept {
				link.mean += claimed(e, i) / float64(len(a.kept))
			}
			all = append(all, link)
		}
	}
	slices.SortFunc(all, func(a, b advertisedLink) int {
		return cmp.Or(cmp.Compare(b.mean, a.mean), cmp.Compare(a.from, b.from), a.index-b.index)
	})
	for i, link := range all[:min(shown, len(all))] {
		plots = append(plots, l.plot(i+1, link))
	}
	return append(plots, family.RouterLoad(r))
}

func (l *loadPlotter) plot(number int, link advertisedLink) plot.Plot {
	truth, claim := plot.Series{Name: "true"}, plot.Series{Name: "advertised"}
	for _, e := range l.routers[link.from].kept {
		truth.Points = append(truth.Points, plot.At(e.Time.Seconds(), e.Weights[link.index]))
		claim.Points = append(claim.Points, plot.At(e.Time.Seconds(), claimed(e, link.index)))
	}
	name := func(id topologies.ID) string { return plot.Shorten(l.graph.Name(id), 24) }
	to := l.graph.Neighbours(link.from)[link.index].Router
	return plot.Plot{
		Name:  fmt.Sprintf("advertised-load-%d", number),
		Title: "True and advertised load on " + name(link.from) + " → " + name(to),
		Note:  "The loads are as of each advertisement. This is one of the links that were advertised as busiest.",
		Kind:  plot.Steps, X: plot.Axis{Label: "time (s)"}, Y: plot.Axis{Label: "load"},
		Series: []plot.Series{truth, claim},
	}
}
