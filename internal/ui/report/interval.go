package report

import (
	"strings"

	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
)

// interval returns a mean's confidence interval, cut to the values that its metric can have.
// Student's interval is symmetric, so it would otherwise show more than 100% delivered.
func interval(row campaign.Row) (low, high float64) {
	low, high = row.Mean-row.Margin, row.Mean+row.Margin
	switch unitOf(string(row.Metric)) {
	case experiment.Unitless:
		return low, high
	case experiment.Share:
		return max(0, low), min(1, high)
	default:
		return max(0, low), high
	}
}

func unitOf(metric string) experiment.Unit {
	switch {
	case !check.IsStandardMetric(metric):
		return experiment.Unitless
	case check.IsTimeMetric(metric):
		return experiment.Time
	case strings.HasPrefix(metric, experiment.Violations):
		return experiment.Share
	}
	for _, m := range experiment.StandardMetrics() {
		if m.Name == metric {
			return m.Unit
		}
	}
	return experiment.Unitless
}
