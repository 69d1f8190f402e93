// Package standard has the judges of liveness, safety, detection and accuracy. Each file is one row of the table in
// docs/verdicts.md, and uses the terms of package history.
package standard

import (
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// New returns the judge of a standard property, or nil for any other.
func New(p experiment.Property) judge.Judge {
	switch p {
	case experiment.Liveness:
		return &liveness{punctual: map[history.Ends]*punctuality{}}
	case experiment.Safety:
		return &safety{sound: map[history.Ends]int{}}
	case experiment.Detection:
		return &detection{}
	case experiment.Accuracy:
		return &accuracy{made: map[topologies.ID]*accuserCounts{}, premature: map[*history.Accusation]int{}}
	default:
		return nil
	}
}
