package shrink

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// plainerLies has a router tell all its neighbours the same, and prefers the default value and the plainer impostor.
// A neighbour that no fault names can then be removed.
func plainerLies(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Faults {
		if f.Control || f.Is(experiment.Twins) {
			for from, to := range chunks(len(f.Targets)) {
				try(func(x *experiment.Experiment) {
					x.Faults[i].Targets = slices.Delete(x.Faults[i].Targets, from, to)
				})
			}
		}
		reset(x, try, false, func(x *experiment.Experiment) *bool { return &x.Faults[i].Behind })
		plainerLie(x, try, func(x *experiment.Experiment) *move.Lie { return &x.Faults[i].Lie })
		for j, m := range f.Moves {
			at := func(x *experiment.Experiment) *move.Move { return &x.Faults[i].Moves[j] }
			if m.On == router.Control {
				reset(x, try, m.Router, func(x *experiment.Experiment) *topologies.ID { return &at(x).Partner })
			}
			plainerLie(x, try, func(x *experiment.Experiment) *move.Lie { return &at(x).Lie })
		}
	}
}

func plainerLie(x *experiment.Experiment, try func(change), lie field[move.Lie]) {
	if *lie(x) != (move.Lie{}) {
		reset(x, try, move.Zero, func(x *experiment.Experiment) *move.Value { return &lie(x).Value })
	}
}
