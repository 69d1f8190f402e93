package shrink

import (
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Stretch returns x with Δ and all its times multiplied by a factor. The window of a race grows by as much.
func Stretch(x *experiment.Experiment, delta, factor time.Duration) *experiment.Experiment {
	x = x.Clone()
	x.Protocol.Delta = factor * delta
	x.Protocol.MarkLifetime = min(factor*x.Protocol.MarkLifetime, units.MaxDuration)
	x.Duration *= factor
	profile := x.Protocol.Profile()
	x.Protocol.Options = stretchOptions(profile.Options, x.Protocol.Options, factor)
	slow := func(w *topologies.Way) {
		w.Delay *= factor
		w.Jitter *= factor
		w.Rate /= float64(factor)
	}
	for i := range x.Flows {
		x.Flows[i].Start *= factor
		x.Flows[i].Interval *= factor
	}
	for i, f := range x.Faults {
		x.Faults[i].At *= factor
		x.Faults[i].For *= factor
		x.Faults[i].By *= factor
		x.Faults[i].Rate /= float64(factor)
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
