package report

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	"byzlab/internal/judge/check"
	"byzlab/internal/study/campaign"
)

const maxSeries, maxPoints, maxSweepPlots = 8, 60, 24

// A scale reads the values of a swept key as numbers.
type scale struct {
	unit   string
	number func(text string) (float64, error)
}

func scales() []scale {
	scaled := func(parse func(string) (float64, error), factor float64) func(string) (float64, error) {
		return func(text string) (float64, error) {
			value, err := parse(text)
			return value * factor, err
		}
	}
	duration := func(text string) (float64, error) {
		d, err := units.ParseDuration(text)
		return milliseconds(d), err
	}
	return []scale{{"", units.ParseNumber}, {" (%)", scaled(units.ParseProbability, 100)}, {" (ms)", duration}, {" (Mb/s)", scaled(units.ParseRate, 1e-6)}}
}

// A sweepAxis is the key that a sweep's plots have along X. Without a number it names bars.
type sweepAxis struct {
	key    int
	values []string
	scale
}

// chooseAxis takes the numeric key that has the most values, or else the last key.
func chooseAxis(r *campaign.Result) (best sweepAxis) {
	for key := range r.Keys {
		axis, seen := sweepAxis{key: key}, map[string]bool{}
		for _, row := range r.Rows {
			if value := row.Values[key]; !seen[value] {
				seen[value], axis.values = true, append(axis.values, value)
			}
		}
		for _, s := range slices.Backward(scales()) {
			if !slices.ContainsFunc(axis.values, func(text string) bool { _, err := s.number(strings.Trim(text, `"`)); return err != nil }) {
				axis.scale = s
			}
		}
		if best.number == nil || (axis.number != nil && len(axis.values) >= len(best.values)) {
			best = axis
		}
	}
	return best
}

var unfitForFileName = regexp.MustCompile(`[^a-z0-9]+`)

// sweepPlots has a plot for each metric that differs between points. A protocol's own come first, so that the limit spares them.
func sweepPlots(r *campaign.Result) (plots []plot.Plot) {
	if len(r.Keys) == 0 {
		return nil
	}
	axis, byMetric := chooseAxis(r), map[campaign.Metric][]campaign.Row{}
	for _, row := range r.Rows {
		byMetric[row.Metric] = append(byMetric[row.Metric], row)
	}
	var standard []plot.Plot
	for _, metric := range slices.Sorted(maps.Keys(byMetric)) {
		rows := byMetric[metric]
		varies := slices.ContainsFunc(rows, func(row campaign.Row) bool { return row.Mean != rows[0].Mean })
		switch {
		case !varies && metric != "delivery_ratio":
		case check.IsStandardMetric(string(metric)):
			standard = append(standard, axis.plot(r.Keys, metric, rows))
		default:
			plots = append(plots, axis.plot(r.Keys, metric, rows))
		}
	}
	plots = append(plots, standard...)
	return plots[:min(len(plots), maxSweepPlots)]
}

func (a sweepAxis) plot(keys []string, metric campaign.Metric, rows []campaign.Row) plot.Plot {
	title := strings.ReplaceAll(string(metric), "_", " ")
	p := plot.Plot{
		Name: "sweep-" + unfitForFileName.ReplaceAllString(string(metric), "-"), Title: title, Note: "Means, with their 95% confidence intervals.",
		X: plot.Axis{Label: keys[a.key] + a.unit}, Y: plot.Axis{Label: title},
	}
	factor, most, partial := 1.0, maxPoints, false
	if check.IsTimeMetric(string(metric)) && !strings.HasSuffix(title, " mean") {
		factor, p.Y.Label = 1000, title+" (ms)"
	}
	if a.number == nil {
		most = plot.MaxBars
		p.Kind, p.Categories = plot.Bars, a.values[:min(most, len(a.values))]
	}
	for _, row := range rows {
		var others []string
		for key, value := range row.Values {
			if key != a.key {
				others = append(others, keys[key][strings.LastIndex(keys[key], ".")+1:]+" "+value)
			}
		}
		name := cmp.Or(strings.Join(others, ", "), title)
		series, place := slices.IndexFunc(p.Series, func(s plot.Series) bool { return s.Name == name }), slices.Index(a.values[:min(most, len(a.values))], row.Values[a.key])
		if place < 0 || (series < 0 && len(p.Series) == maxSeries) {
			partial = true
			continue
		} else if series < 0 {
			series, p.Series = len(p.Series), append(p.Series, plot.Series{Name: name})
		}
		x := float64(place)
		if a.number != nil {
			x, _ = a.number(strings.Trim(row.Values[a.key], `"`))
		}
		p.Series[series].Points = append(p.Series[series].Points, plot.Point{X: x, Y: factor * row.Mean, Low: factor * (row.Mean - row.Margin), High: factor * (row.Mean + row.Margin)})
	}
	for _, s := range p.Series {
		slices.SortStableFunc(s.Points, func(a, b plot.Point) int { return cmp.Compare(a.X, b.X) })
		p.X.Log = p.X.Log || s.Points[len(s.Points)-1].X >= 50*s.Points[0].X
	}
	if partial {
		p.Note += fmt.Sprintf(" It has the first %d series and %d values; sweep.csv has all.", maxSeries, most)
	}
	return p
}
