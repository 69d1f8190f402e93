package reproduce

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"byzlab/internal/base/plot"
)

// A Spread says what an estimate's Low and High are.
type Spread string

// The spreads.
const (
	Confidence Spread = "95% interval"
	Extremes   Spread = "range"
	Count      Spread = "count" // of N cases, so it has none
)

// An Estimate sums up N values. Its numbers are finite.
type Estimate struct {
	Value  float64 `json:"value"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	Spread Spread  `json:"spread"`
	N      int     `json:"n"`
}

func (e Estimate) String() string {
	if e.N == 0 {
		return "nothing"
	}
	if e.Spread == Count {
		return fmt.Sprintf("%g (n = %d)", e.Value, e.N)
	}
	return fmt.Sprintf("%s (%s %s to %s, n = %d)", digits(e.Value), e.Spread, digits(e.Low), digits(e.High), e.N)
}

// digits formats a number with at least three significant digits, and with no exponent if it is large.
func digits(v float64) string {
	if math.Abs(v) >= 100 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}

func (e Estimate) at(x float64) plot.Point {
	return plot.Point{X: x, Y: e.Value, Low: e.Low, High: e.High}
}

// A sample has one value for each repetition, or NaN where there was nothing to measure. Repetition i has the same
// seed in every sample of a sweep, so two samples can be compared value by value.
type sample []float64

// known returns the finite values.
func (s sample) known() sample {
	return slices.DeleteFunc(slices.Clone(s), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// with combines two samples value by value.
func (s sample) with(t sample, f func(a, b float64) float64) sample {
	out := make(sample, min(len(s), len(t)))
	for i := range out {
		out[i] = f(s[i], t[i])
	}
	return out
}

func (s sample) each(f func(float64) float64) sample {
	return s.with(s, func(a, _ float64) float64 { return f(a) })
}

func (s sample) times(factor float64) sample {
	return s.each(func(v float64) float64 { return v * factor })
}

func (s sample) plus(t sample) sample  { return s.with(t, func(a, b float64) float64 { return a + b }) }
func (s sample) minus(t sample) sample { return s.with(t, func(a, b float64) float64 { return a - b }) }
func (s sample) over(t sample) sample  { return s.with(t, func(a, b float64) float64 { return a / b }) }

// gainOver returns by how many per cent s exceeds t.
func (s sample) gainOver(t sample) sample { return s.minus(t).over(t).times(100) }

// extreme returns, for each repetition, the value that pick prefers among several samples.
func extreme(pick func(a, b float64) float64, samples []sample) (out sample) {
	for i, s := range samples {
		if i == 0 {
			out = s
		}
		out = out.with(s, pick)
	}
	return out
}

// greatest returns, for each repetition, the greatest value among several samples.
func greatest(samples []sample) sample { return extreme(math.Max, samples) }

// least returns, for each repetition, the least value among several samples.
func least(samples []sample) sample { return extreme(math.Min, samples) }

// pool joins several samples into one.
func pool(samples []sample) sample { return slices.Concat(samples...) }

// counted returns the estimate for a number that was counted among n cases.
func counted(value float64, n int) Estimate {
	return Estimate{Value: value, Low: value, High: value, Spread: Count, N: n}
}

// mean returns the mean, with Student's 95% confidence interval.
func (s sample) mean() Estimate {
	e := s.extremes()
	e.Spread = Confidence
	if e.N > 1 && e.Low < e.High {
		t := distuv.StudentsT{Sigma: 1, Nu: float64(e.N - 1)}.Quantile(0.975)
		margin := t * stat.StdDev(s.known(), nil) / math.Sqrt(float64(e.N))
		e.Low, e.High = e.Value-margin, e.Value+margin
	}
	return e
}

// extremes returns the mean, with the range of the values.
func (s sample) extremes() Estimate {
	s = s.known()
	if len(s) == 0 {
		return Estimate{Spread: Extremes}
	}
	return Estimate{stat.Mean(s, nil), slices.Min(s), slices.Max(s), Extremes, len(s)}
}

func (s sample) quantile(p float64) float64 {
	s = s.known()
	if len(s) == 0 {
		return math.NaN()
	}
	slices.Sort(s)
	return stat.Quantile(p, stat.Empirical, s, nil)
}

// bootstrap gives the percentile interval of a statistic of two paired samples.
func bootstrap(s, t sample, statistic func(s, t sample) float64) Estimate {
	const resamples = 1000
	value := statistic(s, t)
	if len(sample{value}.known()) == 0 {
		return Estimate{Spread: Confidence}
	}
	random := rand.New(rand.NewPCG(1, 1))
	values := make(sample, resamples)
	a, b := make(sample, len(s)), make(sample, len(s))
	for i := range values {
		for j := range s {
			drawn := random.IntN(len(s))
			a[j], b[j] = s[drawn], t[drawn]
		}
		values[i] = statistic(a, b)
	}
	return Estimate{value, values.quantile(0.025), values.quantile(0.975), Confidence, len(s.known())}
}
