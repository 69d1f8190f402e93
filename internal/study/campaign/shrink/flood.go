package shrink

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// plainerFloods prefers the default size, and links that are the same both ways.
func plainerFloods(x *experiment.Experiment, try func(change)) {
	floods := false
	for i, f := range x.Faults {
		if f.Is(experiment.Flood) {
			floods = true
			usual := experiment.NewFault(experiment.Flood).Size
			reset(x, try, usual, func(x *experiment.Experiment) *int { return &x.Faults[i].Size })
		}
	}
	for i, l := range x.Graph.Links() {
		if !floods || l.Back == nil {
			continue
		}
		for _, way := range l.Ways() {
			try(func(x *experiment.Experiment) {
				links := slices.Clone(x.Graph.Links())
				links[i] = topologies.Link{A: l.A, B: l.B, Way: way, Cost: l.Cost}
				rebuild(x, links)
			})
		}
	}
}
