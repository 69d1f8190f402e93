package worst

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/units"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
)

// A Direction is the end of a metric's range that an attacker seeks.
type Direction string

// The directions.
const (
	Lowest  Direction = "lowest"
	Highest Direction = "highest"
)

// A Goal is what a search makes as bad as it can.
type Goal struct {
	Metric string `json:"metric"`
	// Flow counts from 1. With 0, the metric is that of the whole run.
	Flow int             `json:"flow,omitempty"`
	Seek Direction       `json:"seek"`
	Unit experiment.Unit `json:"unit"`
	// Keep is how many attacks to report.
	Keep int `json:"keep"`
}

// BadDirection returns where harm lies for one of a protocol's metrics, or "" if only its author knows.
func BadDirection(p *experiment.Profile, metric string) Direction {
	_, own := experiment.FindMetric(p.Metrics, metric)
	switch {
	case own && p.FromUser:
		return ""
	case slices.Contains([]string{experiment.DeliveryRatio, experiment.Throughput, "fairness"}, metric):
		return Lowest
	}
	return Highest
}

// Subject names what is measured, like "throughput of flow 2".
func (g Goal) Subject() string {
	return experiment.Requirement{Metric: experiment.Metric{Name: g.Metric}, Flow: g.Flow}.Subject()
}

// Harm puts values in order: more is worse. A missing value is below all others.
func (g Goal) Harm(value *float64) float64 {
	switch {
	case value == nil:
		return math.Inf(-1)
	case g.Seek == Lowest:
		return -*value
	}
	return *value
}

// Format writes a value for a person.
func (g Goal) Format(value *float64) string {
	switch {
	case value == nil:
		return "no value"
	case g.Unit == experiment.Share:
		return units.Share(*value)
	case g.Unit == experiment.Time:
		return check.Seconds(*value).String()
	case g.Unit == experiment.Rate:
		return units.Megabits(*value)
	}
	return fmt.Sprintf("%.6g", *value)
}

// FlowMetrics lists the metrics that a run's result has for each flow.
func FlowMetrics() []string {
	return []string{
		experiment.DeliveryRatio, experiment.Throughput, experiment.OutageMax,
		"round_trip_mean", "round_trip_p50", "round_trip_p90", "round_trip_p99", "round_trip_max",
	}
}

// Measure returns the metric's value in a run, or nil if the run had nothing to measure.
func (g Goal) Measure(r *check.Result) *float64 {
	metrics := r.AllMetrics()
	if g.Flow > 0 {
		metrics = flowMetrics(r.Flows[g.Flow-1])
	} else if _, tabulated := metrics[g.Metric]; !tabulated {
		addSpread(metrics, "latency", r.Latency)
		addSpread(metrics, "round_trip", r.RoundTrip)
		addSpread(metrics, "detection_time", r.Detection)
		addSpread(metrics, "recovery_time", r.Recovery)
	}
	value, measured := metrics[g.Metric]
	if !measured || math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}

func flowMetrics(f check.FlowResult) map[string]float64 {
	metrics := map[string]float64{
		experiment.DeliveryRatio: float64(f.Delivered) / float64(max(1, f.Accepted)),
		experiment.Throughput:    f.Throughput,
		experiment.OutageMax:     float64(f.Outage),
	}
	addSpread(metrics, "round_trip", f.RoundTrip)
	return metrics
}

func addSpread(metrics map[string]float64, name string, s *check.Spread) {
	if s == nil {
		return
	}
	figures := map[string]check.Seconds{"mean": s.Mean, "p50": s.P50, "p90": s.P90, "p99": s.P99, "max": s.Max}
	for figure, value := range figures {
		metrics[name+"_"+figure] = float64(value)
	}
}

// NeedsArrivals reports whether the metric loses its value when nothing gets through. Having none is then harm too.
func (g Goal) NeedsArrivals() bool {
	return strings.HasPrefix(g.Metric, "latency_") || strings.HasPrefix(g.Metric, "round_trip_")
}

// IsShare reports whether the metric is from 0 to 1.
func (g Goal) IsShare() bool { return g.Unit == experiment.Share }
