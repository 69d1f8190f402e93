package shrink

import (
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Stretch returns x with Δ and all its times multiplied, which makes a race that much coarser.
func Stretch(x *experiment.Experiment, delta, factor time.Duration) *experiment.Experiment {
	x = x.Clone()
	x.Protocol.Delta = factor * delta
	x.Protocol.MarkLifetime = min(factor*x.Protocol.MarkLifetime, units.MaxDuration)
	x.Duration *= factor
	profile := x.Protocol.Profile()
	x.Protocol.Options = stretchOptions(profile.Options, x.Protocol.Options, factor)
	slow := func(w *topologies.Way) {
		w.Delay, w.Jitter, w.Rate = factor*w.Delay, factor*w.Jitter, w.Rate/float64(factor)
	}
	for i, f := range x.Flows {
		x.Flows[i].Start, x.Flows[i].Interval = factor*f.Start, factor*f.Interval
	}
	for i, f := range x.Faults {
		x.Faults[i].At, x.Faults[i].For, x.Faults[i].By = factor*f.At, factor*f.For, factor*f.By
		slow(&x.Faults[i].Way)
		attack, _ := profile.Attack(f.Kind)
		x.Faults[i].Options = stretchOptions(attack.Options, f.Options, factor)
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
