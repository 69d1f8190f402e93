package experiment

import "fmt"

// Requirements is the property that an experiment's own requirements are met. No protocol claims it.
const Requirements Property = "requirements"

// RequirementsMeaning is what Requirements means to a reader.
const RequirementsMeaning = "Each metric that the experiment requires is within its bounds."

// A Requirement is a bar that the experiment sets for a metric.
type Requirement struct {
	Metric Metric
	// Flow counts from 1. With 0, the metric is that of the whole run.
	Flow int
	// The bounds are in the metric's unit. One that was not given is infinite.
	AtLeast, AtMost float64
}

// Subject names what is measured, like "throughput of flow 2".
func (r Requirement) Subject() string {
	if r.Flow == 0 {
		return r.Metric.Name
	}
	return fmt.Sprintf("%s of flow %d", r.Metric.Name, r.Flow)
}
