package run

import (
	"cmp"
	"fmt"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
)

// An Outcome compares a result with what its experiment expected. The run passes if the first two lists are empty.
type Outcome struct {
	// Unexpected lists the verdicts that are not as expected.
	Unexpected []string
	// Doubts lists why the run shows less than it was meant to.
	Doubts []string
	// Limits lists what a reader must know before trusting a pass.
	Limits []string
}

// Complaint says how a verdict differs from the one wanted, or returns "". An inconclusive verdict gets no complaint,
// because it does not contradict any other.
func Complaint(p experiment.Property, got, want experiment.Verdict) string {
	got = cmp.Or(got, experiment.NotApplicable)
	switch {
	case want == "" && got == experiment.Violated:
		return fmt.Sprintf("%s is violated", p)
	case want != "" && got != want && got != experiment.Inconclusive:
		return fmt.Sprintf("%s was expected to be %s, but is %s", p, want, got)
	}
	return ""
}

// Compare returns a run's outcome.
func Compare(x *experiment.Experiment, r *check.Result) Outcome {
	var o Outcome
	for _, p := range x.Properties() {
		if complaint := Complaint(p, r.Verdicts[p], x.Expect[p]); complaint != "" {
			o.Unexpected = append(o.Unexpected, complaint)
		} else if r.Verdicts[p] == experiment.Inconclusive {
			o.Doubts = append(o.Doubts, fmt.Sprintf("%s is inconclusive", p))
		}
	}
	if r.Gap != "" {
		o.Doubts = []string{r.Gap}
		return o
	}
	o.Limits = limits(x, r)
	o.Doubts = append(o.Doubts, r.Errors...)
	for i, f := range r.Faults {
		if f.Fired == 0 && !x.Faults[i].Optional {
			what := x.Faults[i].Describe(x.Graph)
			o.Doubts = append(o.Doubts, fmt.Sprintf("fault %d (%s) never fired, so it tested nothing", i+1, what))
		}
	}
	return o
}

func limits(x *experiment.Experiment, r *check.Result) (all []string) {
	var unjudged []string
	for _, p := range x.Protocol.Claimed() {
		if r.Verdicts[p] == experiment.NotApplicable {
			unjudged = append(unjudged, string(p))
		} else if excused := r.Evidence[p].Excused; excused > 0 {
			all = append(all, fmt.Sprintf("%s did not apply to %s", p, units.Counted(excused, "message")))
		}
	}
	if len(unjudged) == 1 {
		all = append(all, unjudged[0]+" did not apply, so it was not judged")
	} else if len(unjudged) > 1 {
		all = append(all, input.Join(unjudged)+" did not apply, so they were not judged")
	}
	for i, f := range r.Flows {
		if wanted := x.Flows[i].Messages; f.Transfer != nil && f.Transfer.Acknowledged < wanted {
			done := f.Transfer.Acknowledged
			all = append(all, fmt.Sprintf("flow %d transferred %d of %d segments", i+1, done, wanted))
		}
	}
	if len(r.Overloads) > 0 {
		all = append(all, r.Overloads[0].Brief())
	}
	if r.Delivered == 0 {
		all = append(all, "nothing arrived")
	}
	return all
}
