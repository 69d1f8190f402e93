package worst

import (
	"cmp"
	"maps"
	"slices"

	"byzlab/internal/judge/check"
	"byzlab/topologies"
)

// An Outcome is what a search needs to know of a scenario. The journal stores it.
type Outcome struct {
	// Value is nil if the run had nothing to measure.
	Value     *float64  `json:"value"`
	Placement Placement `json:"placement,omitempty"`
	Size      int       `json:"size,omitempty"`
	// Fired says that a fault of the attack did.
	Fired bool `json:"fired,omitempty"`
	// Redundant says that an earlier attack did as much harm without one of this one's routers.
	Redundant bool `json:"redundant,omitempty"`
	// Busier has the data packets that routers were sent beyond those of the baseline. The baseline has all its own.
	Busier map[topologies.ID]int `json:"busier,omitempty"`
}

// IsBaseline reports whether the scenario had no attack.
func (o Outcome) IsBaseline() bool { return o.Placement == "" }

// Outcome sums up the run of an attack of the current generation. The result is nil if the protocol panicked.
// It is safe for concurrent use.
func (s *Search) Outcome(a Attack, r *check.Result) Outcome {
	o := Outcome{Placement: a.Placement(), Size: a.Size()}
	if r == nil {
		return o
	}
	o.Value = s.Goal.Measure(r)
	o.Fired = slices.ContainsFunc(r.Faults[len(s.Experiment.Faults):], func(f check.FaultCount) bool {
		return f.Fired > 0
	})
	o.Redundant = o.Value != nil && s.isRedundant(a, s.Goal.Harm(o.Value))
	o.Busier = s.busier(r, o.IsBaseline())
	return o
}

func (s *Search) isRedundant(a Attack, harm float64) bool {
	sites := a.sites()
	for i := range sites {
		fewer := slices.Delete(slices.Clone(sites), i, i+1)
		if most, tried := s.mostHarmAt[placementOf(fewer)]; tried && most >= harm {
			return true
		}
	}
	return false
}

func (s *Search) busier(r *check.Result, all bool) map[topologies.ID]int {
	const kept = 8
	gains := map[topologies.ID]int{}
	for _, l := range r.Links {
		id, _ := s.Experiment.Graph.Named(l.To)
		gains[id] += l.Packets
	}
	if all {
		return gains
	}
	for id := range gains {
		gains[id] -= s.load[id]
	}
	maps.DeleteFunc(gains, func(id topologies.ID, gain int) bool { return gain <= 0 || !s.mayCorrupt(id) })
	for _, id := range busiestFirst(gains)[min(kept, len(gains)):] {
		delete(gains, id)
	}
	return gains
}

func busiestFirst(packets map[topologies.ID]int) []topologies.ID {
	return slices.SortedFunc(maps.Keys(packets), func(a, b topologies.ID) int {
		return cmp.Or(cmp.Compare(packets[b], packets[a]), cmp.Compare(a, b))
	})
}
