package run

import (
	"cmp"
	"fmt"

	"byzlab/internal/check"
	"byzlab/internal/experiment"
)

// An Outcome sets a result against what its experiment expected. It passes if both lists are empty.
type Outcome struct {
	// Unexpected lists the verdicts that are not as expected.
	Unexpected []string
	// Doubts lists why the run shows less than it was meant to.
	Doubts []string
}

// Compare returns a run's outcome.
func Compare(x *experiment.Experiment, r *check.Result) Outcome {
	var o Outcome
	for _, p := range experiment.Properties() {
		switch got, want := cmp.Or(r.Verdicts[p], experiment.NotApplicable), x.Expect[p]; {
		case got == experiment.Inconclusive:
			o.Doubts = append(o.Doubts, fmt.Sprintf("%s is inconclusive", p))
		case want == "" && got == experiment.Violated:
			o.Unexpected = append(o.Unexpected, fmt.Sprintf("%s is violated", p))
		case want != "" && got != want:
			o.Unexpected = append(o.Unexpected, fmt.Sprintf("%s was expected to be %s, but is %s", p, want, got))
		}
	}
	if r.Gap != "" {
		o.Doubts = []string{r.Gap}
		return o
	}
	for i, f := range r.Faults {
		if f.Fired == 0 {
			o.Doubts = append(o.Doubts, fmt.Sprintf("fault %d (%s) never fired, so it tested nothing", i+1, x.Faults[i].Describe(x.Graph)))
		}
	}
	return o
}
