package shrink

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Stretch returns x with Δ and all its times multiplied, which makes a race that much coarser.
func Stretch(x *experiment.Experiment, delta, factor time.Duration) *experiment.Experiment {
	x = x.Clone()
	x.Protocol.Delta, x.Protocol.MarkLifetime, x.Duration = factor*delta, factor*x.Protocol.MarkLifetime, factor*x.Duration
	slow := func(w *topologies.Way) {
		w.Delay, w.Jitter, w.Rate = factor*w.Delay, factor*w.Jitter, w.Rate/float64(factor)
	}
	for i, f := range x.Flows {
		x.Flows[i].Start, x.Flows[i].Interval = factor*f.Start, factor*f.Interval
	}
	for i, f := range x.Faults {
		x.Faults[i].At, x.Faults[i].For, x.Faults[i].By = factor*f.At, factor*f.For, factor*f.By
		slow(&x.Faults[i].Way)
		for j := range f.Moves {
			f.Moves[j].By *= factor
		}
	}
	links := slices.Clone(x.Graph.Links())
	for i, l := range links {
		links[i] = l.Changed(slow)
	}
	rebuild(x, links)
	return x
}
