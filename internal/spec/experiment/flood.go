package experiment

import (
	"fmt"
	"slices"

	"byzlab/internal/base/units"
	"byzlab/topologies"
)

// MaxFloodMessages is the most messages that a flood may send in a second. It bounds the work of a run.
const MaxFloodMessages = 200_000

// Carries reports whether a flow has messages from one router to another. A transfer's acknowledgements count.
func (s *Script) Carries(from, to topologies.ID) bool {
	return slices.ContainsFunc(s.Flows, func(f Flow) bool {
		return (f.From == from && f.To == to) || (f.Transfer != "" && f.From == to && f.To == from)
	})
}

// CheckFlood returns why a fault is a flood that the experiment cannot have, or nil.
// A flood's packets are known by their two ends, so no flow may have the same.
func (e *Experiment) CheckFlood(f Fault) error {
	const leastHeader = 16 // bytes
	if !f.Is(Flood) {
		return nil
	}
	if most := float64(MaxFloodMessages * 8 * (f.Size + leastHeader)); f.Rate > most {
		return fmt.Errorf("a flood of this size may have a rate of at most %s; lower its rate, or raise its size",
			units.Megabits(most))
	}
	for _, id := range f.Routers {
		if e.Carries(id, f.Targets[0]) {
			return fmt.Errorf("a flow and a flood both go from %q to %q, so no router can tell them apart; "+
				"give one of them another end", e.Graph.Name(id), e.Graph.Name(f.Targets[0]))
		}
	}
	return nil
}

// CheckFloods is CheckFlood for all of the experiment's faults.
func (e *Experiment) CheckFloods() error {
	for _, f := range e.Faults {
		if err := e.CheckFlood(f); err != nil {
			return err
		}
	}
	return nil
}
