package experiment

import (
	"fmt"
	"slices"
)

// A Unit says what kind of number a metric is, and so how its values are written.
type Unit uint8

// The units.
const (
	Unitless Unit = iota // any number, for a metric whose unit byzlab does not know
	Count                // a number that is not negative
	Share                // from 0 to 1
	Time                 // seconds
	Rate                 // bits a second
)

// A Metric is a figure of a run, which a sweep tabulates and a requirement can bound.
type Metric struct {
	Name string
	Unit Unit
	// PerFlow says that it can be measured for one flow alone.
	PerFlow bool
	// Grows says that it never falls as a run goes on.
	Grows bool
}

// The standard metrics that a requirement measures in a way of its own.
const (
	DeliveryRatio = "delivery_ratio"
	Throughput    = "throughput"
	OutageMax     = "outage_max"
)

// Violations is the prefix of the metrics that are 1 if a property was violated, and 0 if it held.
const Violations = "violated_"

// StandardMetrics lists those that a run of any protocol may have, but for Violations.
func StandardMetrics() []Metric {
	all := []Metric{
		{Name: DeliveryRatio, Unit: Share, PerFlow: true},
		{Name: Throughput, Unit: Rate, PerFlow: true},
		{Name: OutageMax, Unit: Time, PerFlow: true, Grows: true},
		{Name: "failed_attempts", Unit: Count, PerFlow: true},
		{Name: "undetected_failures", Unit: Count, PerFlow: true},
		{Name: "accusations", Unit: Count, Grows: true},
		{Name: "fairness", Unit: Share},
		{Name: "packets_per_message", Unit: Count},
		{Name: "bytes_per_message", Unit: Count},
		{Name: "tapped", Unit: Share, PerFlow: true},
	}
	for links := 1; links <= 3; links++ {
		all = append(all, Metric{Name: fmt.Sprint("worst_share_", links), Unit: Share, PerFlow: true})
	}
	for _, time := range []string{"latency", "round_trip", "recovery_time", "detection_time"} {
		// One accusation serves every flow of its source.
		perFlow := time != "detection_time"
		for _, figure := range []string{"mean", "p50", "p90", "p99", "max"} {
			all = append(all, Metric{Name: time + "_" + figure, Unit: Time, PerFlow: perFlow, Grows: figure == "max"})
		}
	}
	return all
}

// Metrics lists the standard metrics, those of the properties, and then the protocol's own.
func (p *Protocol) Metrics() []Metric {
	all := StandardMetrics()
	for _, property := range p.Properties() {
		all = append(all, Metric{Name: Violations + string(property), Unit: Count})
	}
	return append(all, p.Profile().Metrics...)
}

// FindMetric returns the metric with a name.
func FindMetric(metrics []Metric, name string) (Metric, bool) {
	i := slices.IndexFunc(metrics, func(m Metric) bool { return m.Name == name })
	if i < 0 {
		return Metric{}, false
	}
	return metrics[i], true
}
