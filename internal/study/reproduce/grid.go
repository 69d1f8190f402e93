package reproduce

import (
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	"byzlab/internal/study/campaign"
)

// A grid is a sweep that has been run.
type grid struct {
	*campaign.Campaign
	samples [][]map[campaign.Metric]float64
}

// axis returns the values of the i-th swept key, as the file has them.
func (g grid) axis(i int) (values []string) {
	for _, group := range g.Groups {
		if !slices.Contains(values, group.Values[i]) {
			values = append(values, group.Values[i])
		}
	}
	return values
}

// of returns a metric at the point with these values. It is empty if the sweep has no such point.
func (g grid) of(metric campaign.Metric, point ...string) (s sample) {
	i := slices.IndexFunc(g.Groups, func(group campaign.Group) bool { return slices.Equal(group.Values, point) })
	if i < 0 {
		return nil
	}
	for _, metrics := range g.samples[i] {
		value, measured := metrics[metric]
		if !measured {
			value = math.NaN()
		}
		s = append(s, value)
	}
	return s
}

// along returns a sample for each value of an axis.
func along(values []string, of func(value string) sample) (samples []sample) {
	for _, value := range values {
		samples = append(samples, of(value))
	}
	return samples
}

// curve plots the mean of y, with its confidence interval, at each value of an axis.
func curve(name string, values []string, x func(string) float64, y func(value string) sample) plot.Series {
	series := plot.Series{Name: name}
	for _, value := range values {
		if e := y(value).mean(); e.N > 0 {
			series.Points = append(series.Points, e.at(x(value)))
		}
	}
	return series
}

// barPosition returns the x of each value of an axis in a bar chart.
func barPosition(values []string) func(string) float64 {
	return func(value string) float64 { return float64(slices.Index(values, value)) }
}

// bars returns an empty bar chart. It is for an axis with a 0 and values far apart, which no scale suits.
func bars(name, title, symbol, quantity string, values []string) plot.Plot {
	p := plot.Plot{
		Name:  name,
		Title: title,
		Kind:  plot.Bars,
		X:     plot.Axis{Label: symbol},
		Y:     plot.Axis{Label: quantity},
	}
	for _, value := range values {
		p.Categories = append(p.Categories, symbol+" = "+value)
	}
	return p
}

func without(values []string, value string) []string {
	return slices.DeleteFunc(slices.Clone(values), func(v string) bool { return v == value })
}

func last(values []string) string { return values[len(values)-1] }

// field returns a key's value in a swept mapping like {name: md, update: 40s}, or "".
func field(mapping, key string) string {
	for pair := range strings.SplitSeq(strings.Trim(mapping, "{}"), ", ") {
		if value, found := strings.CutPrefix(pair, key+": "); found {
			return value
		}
	}
	return ""
}

// These three ignore errors, because the campaign's reader has already accepted the values.

func number(text string) float64 {
	n, _ := units.ParseNumber(text)
	return n
}

func seconds(text string) float64 {
	d, _ := units.ParseDuration(text)
	return d.Seconds()
}

func megabits(text string) float64 {
	rate, _ := units.ParseRate(text)
	return rate / 1e6
}

// leastStep returns, for each repetition, the smallest rise from one sample to the next. It is above 0 if all rise.
func leastStep(samples []sample) sample {
	var steps []sample
	for i := 1; i < len(samples); i++ {
		steps = append(steps, samples[i].minus(samples[i-1]))
	}
	return least(steps)
}

// crossing returns, for each repetition, the x at which y first rises past a level, by linear interpolation.
func crossing(values []string, x func(string) float64, y func(string) sample, level float64) sample {
	ys := along(values, y)
	found := ys[0].times(math.NaN())
	for i := len(values) - 1; i > 0; i-- {
		for round := range found {
			if before, after := ys[i-1][round], ys[i][round]; before <= level && after > level {
				from, to := x(values[i-1]), x(values[i])
				found[round] = from + (to-from)*(level-before)/(after-before)
			}
		}
	}
	return found
}
