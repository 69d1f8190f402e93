package reproduce

import (
	"math"
	"slices"
	"testing"
)

func TestARuleCanAgreeDisagreeOrNotDecide(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name     string
		measured Estimate
		rule     rule
		want     Verdict
	}{
		{"inside", sample{9.9, 10, 10.1}.mean(), about(10), Agree},
		{"too low", sample{0.9, 1, 1.1}.mean(), about(10), Disagree},
		{"too high", sample{11.9, 12, 12.1}.mean(), nearly(10), Disagree},
		{"a right mean with a wide interval", sample{5, 10, 15}.mean(), about(10), Undecided},
		{"one exception to every case", sample{3, 4, -0.1}.extremes(), atLeast(0), Disagree},
		{"no exception", sample{3, 0, nan}.extremes(), atLeast(0), Agree},
		{"equal is not above", sample{0, 0}.mean(), above(0), Disagree},
		{"equal is not below", sample{1, 1}.mean(), below(1), Disagree},
		{"one value", sample{10}.mean(), about(10), Undecided},
		{"no value", sample{nan, math.Inf(1)}.mean(), atLeast(0), Undecided},
	} {
		if got, reason := c.rule.judge(c.measured); got != c.want || (reason != "") != (got == Undecided) {
			t.Errorf("%s: %v against %q is %s (%q), want %s", c.name, c.measured, c.rule.text, got, reason, c.want)
		}
	}
}

func TestIntervalsAreTheTextbooks(t *testing.T) {
	// Student's t for 4 degrees of freedom is 2.776, and the standard error is √0.5.
	if e := (sample{1, 2, 3, 4, 5}).mean(); e.Value != 3 || math.Abs(e.High-3-2.776*math.Sqrt(0.5)) > 1e-3 {
		t.Errorf("got %v", e)
	}
	var values sample
	for i := range 400 {
		values = append(values, float64(i))
	}
	// The median's rank has a standard deviation of √400 / 2.
	e := bootstrap(values, values, func(s, _ sample) float64 { return s.quantile(0.5) })
	if e.Value != 199 || math.Abs(e.High-e.Low-2*1.96*10) > 6 {
		t.Errorf("got %v", e)
	}
	ratio := func(s, t sample) float64 { return t.quantile(0.9) / s.quantile(0.9) }
	if e := bootstrap(values, values.times(2), ratio); e.Low != 2 || e.High != 2 {
		t.Errorf("the pairs were not kept: %v", e)
	}
}

func TestTheFirstCrossingIsInterpolated(t *testing.T) {
	ys := map[string]sample{"10": {0, 0}, "20": {4, 0}, "30": {0, 0.5}, "40": {9, 1}}
	got := crossing([]string{"10", "20", "30", "40"}, number, func(x string) sample { return ys[x] }, 1)
	if !slices.Equal(got.known(), sample{12.5}) {
		t.Errorf("got %v", got)
	}
}
