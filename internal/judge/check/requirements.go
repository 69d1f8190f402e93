package check

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// judgeRequirements adds the verdict on the experiment's requirements, if it has any. The result must be complete
// otherwise, since they may be about any figure or verdict.
func (c *Checker) judgeRequirements(r *Result, demands []demand, gap *trace.Gap) {
	h := c.history
	if h.Experiment.Require == nil {
		return
	}
	if gap != nil {
		r.Verdicts[experiment.Requirements] = experiment.Inconclusive
		r.Evidence[experiment.Requirements] = judge.Summary(gap.Cause)
		return
	}
	scopes := map[int]scope{0: {history: h, result: r, flows: h.Experiment.Flows, demands: demands, end: h.Now()}}
	var ruling judge.Ruling
	var met []string
	for _, req := range h.Experiment.Require {
		if _, made := scopes[req.Flow]; !made {
			scopes[req.Flow] = scopes[0].ofFlow(req.Flow)
		}
		verdict, text := compare(req, scopes[req.Flow].read(req.Metric))
		finding := judge.About(h, nil, text)
		if req.Flow > 0 {
			finding.Source = r.Flows[req.Flow-1].From
			finding.Destination = r.Flows[req.Flow-1].To
		}
		switch verdict {
		case experiment.Violated:
			ruling.Violated.Add(finding)
		case experiment.Inconclusive:
			ruling.Undecided.Add(finding)
		default:
			met = append(met, text)
		}
	}
	ruling.Held = strings.Join(met, "; ")
	r.Verdicts[experiment.Requirements], r.Evidence[experiment.Requirements] = ruling.Verdict()
}

// compare returns the verdict on one requirement, and a sentence that explains it.
func compare(req experiment.Requirement, r reading) (experiment.Verdict, string) {
	subject, bar := req.Subject(), describeBar(req)
	if r.missing != "" {
		text := fmt.Sprintf("%s must be %s, but has no value: %s", subject, bar, r.missing)
		if r.failed {
			return experiment.Violated, text
		}
		return experiment.Inconclusive, text
	}
	value := describeValue(req, r.value)
	if !below(r.least, req.AtLeast) && !below(req.AtMost, r.most) {
		return experiment.Held, fmt.Sprintf("%s is %s", subject, value)
	}
	if r.detail != "" {
		value += " (" + r.detail + ")"
	}
	if below(r.most, req.AtLeast) || below(req.AtMost, r.least) {
		return experiment.Violated, fmt.Sprintf("%s is %s, but must be %s", subject, value, bar)
	}
	return experiment.Inconclusive, fmt.Sprintf("%s is %s and must be %s, but %s", subject, value, bar, r.doubt)
}

// below forgives only the rounding of floating point. judge.Exceeds would forgive one lost message in a million.
func below(a, b float64) bool {
	const rounding = 1e-12
	if math.IsInf(a, 0) || math.IsInf(b, 0) {
		return a < b
	}
	return b-a > rounding*max(math.Abs(a), math.Abs(b))
}

// Numbers are shown with the fewest significant digits that will do.
const usualDigits, mostDigits = 3, 12

func describeBar(req experiment.Requirement) string {
	least, most := quantity(req.Metric.Unit, req.AtLeast, mostDigits), quantity(req.Metric.Unit, req.AtMost, mostDigits)
	switch {
	case req.AtLeast == req.AtMost:
		return least
	case math.IsInf(req.AtMost, 0):
		return "at least " + least
	case math.IsInf(req.AtLeast, 0):
		return "at most " + most
	}
	return fmt.Sprintf("from %s to %s", least, most)
}

// describeValue gives a value enough digits to show on which side of each bound it is.
func describeValue(req experiment.Requirement, value float64) string {
	misleads := func(shown float64) bool {
		return below(shown, req.AtLeast) != below(value, req.AtLeast) ||
			below(req.AtMost, shown) != below(req.AtMost, value)
	}
	digits := usualDigits
	if req.Metric.Unit == experiment.Count && value == math.Trunc(value) {
		digits = mostDigits
	}
	for digits < mostDigits && misleads(round(value, digits)) {
		digits++
	}
	return quantity(req.Metric.Unit, value, digits)
}

func round(value float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64) // it has just been written
	return rounded
}

// quantity writes a value as an experiment would give it.
func quantity(unit experiment.Unit, value float64, digits int) string {
	scale, suffix := 1.0, ""
	switch {
	case math.IsInf(value, 0):
		return "unbounded"
	case unit == experiment.Share:
		scale, suffix = 100, "%"
	case unit == experiment.Time && value < 1:
		scale, suffix = 1000, "ms"
	case unit == experiment.Time:
		suffix = "s"
	case unit == experiment.Rate && value < 1e6:
		scale, suffix = 1e-3, "kbps"
	case unit == experiment.Rate:
		scale, suffix = 1e-6, "Mbps"
	}
	return strconv.FormatFloat(round(value*scale, digits), 'f', -1, 64) + suffix
}
