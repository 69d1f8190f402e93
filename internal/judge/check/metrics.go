package check

import (
	"fmt"
	"maps"
	"regexp"

	"byzlab/internal/spec/experiment"
)

var (
	reservedMetric = regexp.MustCompile(`^(delivery_ratio|failed_attempts|undetected_failures|accusations|fairness|` +
		`throughput|tapped|worst_share_[123]|(packets|bytes)_per_message|violated_.*)$`)
	timeMetric = regexp.MustCompile(`^(latency|(flow_\d+_)?round_trip|detection_time|recovery_time)_(mean|p50|max)$`)
)

// IsReservedMetric reports whether a protocol's own metric must not have this name. Standard metrics that came after
// the first release are not reserved, as a user's protocol may have their names already.
func IsReservedMetric(name string) bool {
	return reservedMetric.MatchString(name) || timeMetric.MatchString(name)
}

// IsStandardMetric reports whether any run may have a metric of this name.
func IsStandardMetric(name string) bool { return IsReservedMetric(name) || IsTimeMetric(name) }

// IsTimeMetric reports whether a name is that of a standard metric in seconds.
func IsTimeMetric(name string) bool {
	return timeMetric.MatchString(name) || name == experiment.OutageMax
}

// AllMetrics returns the figures that a sweep tabulates. It leaves out what the run had nothing to measure of.
func (r *Result) AllMetrics() map[string]float64 {
	m := map[string]float64{
		"delivery_ratio":      r.DeliveryRatio,
		"failed_attempts":     float64(r.FailedAttempts),
		"undetected_failures": float64(r.UndetectedFailures),
		"accusations":         float64(len(r.Accusations)),
		"fairness":            r.Load.Fairness,
	}
	if r.Accepted > 0 {
		m["packets_per_message"] = float64(r.Details.PacketsSent) / float64(r.Accepted)
		m["bytes_per_message"] = float64(r.Details.BytesSent) / float64(r.Accepted)
	}
	r.addTimeMetrics(m)
	for _, f := range r.Flows {
		m["throughput"] += f.Throughput
	}
	if longest, flow := r.LongestOutage(); flow > 0 {
		m[experiment.OutageMax] = float64(longest)
	}
	if e := r.Exposure; e != nil {
		for i, tap := range e.Worst {
			m[fmt.Sprint("worst_share_", i+1)] = tap.Share
		}
		if e.Tapped != nil {
			m["tapped"] = *e.Tapped
		}
	}
	for property, verdict := range r.Verdicts {
		switch name := experiment.Violations + string(property); verdict {
		case experiment.Violated:
			m[name] = 1
		case experiment.Held:
			m[name] = 0
		default:
		}
	}
	maps.Copy(m, r.Metrics)
	return m
}

// spreads returns the times by the first part of their metrics' names.
func (t Times) spreads() map[string]*Spread {
	return map[string]*Spread{
		"latency": t.Latency, "round_trip": t.RoundTrip, "detection_time": t.Detection, "recovery_time": t.Recovery,
	}
}

// figures returns a spread's figures by the last part of their metrics' names.
func (s *Spread) figures() map[string]Seconds {
	return map[string]Seconds{"mean": s.Mean, "p50": s.P50, "p90": s.P90, "p99": s.P99, "max": s.Max}
}

func (r *Result) addTimeMetrics(m map[string]float64) {
	for name, s := range r.spreads() {
		if s != nil {
			m[name+"_mean"] = float64(s.Mean)
			m[name+"_p50"] = float64(s.P50)
			m[name+"_max"] = float64(s.Max)
		}
	}
	for i, f := range r.Flows {
		if s := f.RoundTrip; s != nil && len(r.Flows) > 1 {
			m[FlowMetric(i+1, "round_trip_p50")] = float64(s.P50)
			m[FlowMetric(i+1, "round_trip_max")] = float64(s.Max)
		}
	}
}

// FlowMetric names a metric of one flow, from 1.
func FlowMetric(flow int, metric string) string { return fmt.Sprintf("flow_%d_%s", flow, metric) }
