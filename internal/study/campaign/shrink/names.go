package shrink

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
)

// NameLies has each lie that counts to its field give one of some names instead, wherever shows stays true.
// A search has to count, but a reader wants to know which field it was.
func NameLies(
	x *experiment.Experiment, names []string, shows func(*experiment.Experiment) bool,
) *experiment.Experiment {
	s := shrinker{best: x, shows: shows}
	for _, lie := range numberedLies(x) {
		s.take(func(_ *experiment.Experiment, try func(change)) {
			for _, name := range names {
				try(func(x *experiment.Experiment) { *lie(x) = move.Lie{Name: name, Value: lie(x).Value} })
			}
		})
	}
	return s.best
}

// CountsFields reports whether some lie gives its field by number.
func CountsFields(x *experiment.Experiment) bool { return len(numberedLies(x)) > 0 }

func numberedLies(x *experiment.Experiment) (lies []field[move.Lie]) {
	for i, f := range x.Faults {
		lies = append(lies, func(x *experiment.Experiment) *move.Lie { return &x.Faults[i].Lie })
		for j := range f.Moves {
			lies = append(lies, func(x *experiment.Experiment) *move.Lie { return &x.Faults[i].Moves[j].Lie })
		}
	}
	return slices.DeleteFunc(lies, func(lie field[move.Lie]) bool { return lie(x).Number == 0 })
}
