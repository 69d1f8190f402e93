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

const (
	maxSeries     = 8
	maxPoints     = 60
	maxSweepPlots = 24
)

// A scale reads the values of a swept key as numbers.
type scale struct {
	unit   string
	number func(text string) (float64, error)
}

// scales lists the scales in order of preference.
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
	return []scale{
		{"", units.ParseNumber},
		{" (%)", scaled(units.ParseProbability, 100)},
		{" (ms)", duration},
		{" (Mb/s)", scaled(units.ParseRate, 1e-6)},
	}
}

// read converts a value as the campaign's file has it, which may be in quotes.
func (s scale) read(value string) (float64, error) { return s.number(strings.Trim(value, `"`)) }

// scaleOf returns the first scale that reads all the values, or the zero scale if none does.
func scaleOf(values []string) scale {
	for _, s := range scales() {
		unreadable := func(value string) bool {
			_, err := s.read(value)
			return err != nil
		}
		if !slices.ContainsFunc(values, unreadable) {
			return s
		}
	}
	return scale{}
}

// A sweepAxis is the key that a sweep's plots have along X. If its values are no numbers, the plots are bar charts.
type sweepAxis struct {
	key    int
	values []string
	scale
}

// chooseAxis takes the numeric key that has the most values, or else the last key.
func chooseAxis(r *campaign.Result) (best sweepAxis) {
	for key := range r.Keys {
		axis := sweepAxis{key: key}
		seen := map[string]bool{}
		for _, row := range r.Rows {
			if value := row.Values[key]; !seen[value] {
				seen[value] = true
				axis.values = append(axis.values, value)
			}
		}
		axis.scale = scaleOf(axis.values)
		if best.number == nil || (axis.number != nil && len(axis.values) >= len(best.values)) {
			best = axis
		}
	}
	return best
}

var unfitForFileName = regexp.MustCompile(`[^a-z0-9]+`)

// sweepPlots has a plot for each metric that differs between points.
// A protocol's own metrics come first, so that the limit spares them.
func sweepPlots(r *campaign.Result) (plots []plot.Plot) {
	if len(r.Keys) == 0 {
		return nil
	}
	axis := chooseAxis(r)
	byMetric := map[campaign.Metric][]campaign.Row{}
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
		Name:  "sweep-" + unfitForFileName.ReplaceAllString(string(metric), "-"),
		Title: title,
		Note:  "Means, with their 95% confidence intervals.",
		X:     plot.Axis{Label: keys[a.key] + a.unit},
		Y:     plot.Axis{Label: title},
	}
	if strings.HasSuffix(keys[a.key], ".routers.fraction") {
		p.X.Label = "share of corrupt routers, " + p.X.Label
	}
	factor := 1.0
	if check.IsTimeMetric(string(metric)) && !strings.HasSuffix(title, " mean") {
		factor = 1000
		p.Y.Label = title + " (ms)"
	}
	most := maxPoints
	if a.number == nil {
		most = plot.MaxBars
		p.Kind = plot.Bars
		p.Categories = a.values[:min(most, len(a.values))]
	}
	shown := a.values[:min(most, len(a.values))]
	partial := false
	for _, row := range rows {
		name := cmp.Or(a.seriesName(keys, row), title)
		series := slices.IndexFunc(p.Series, func(s plot.Series) bool { return s.Name == name })
		place := slices.Index(shown, row.Values[a.key])
		if place < 0 || (series < 0 && len(p.Series) == maxSeries) {
			partial = true
			continue
		}
		if series < 0 {
			series = len(p.Series)
			p.Series = append(p.Series, plot.Series{Name: name})
		}
		x := float64(place)
		if a.number != nil {
			x, _ = a.read(row.Values[a.key]) // scaleOf has read it before
		}
		low, high := interval(row)
		p.Series[series].Points = append(p.Series[series].Points, plot.Point{
			X:    x,
			Y:    factor * row.Mean,
			Low:  factor * low,
			High: factor * high,
		})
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

// seriesName names a row's series by its values for the keys that are not along X.
func (a sweepAxis) seriesName(keys []string, row campaign.Row) string {
	var parts []string
	for key, value := range row.Values {
		if key != a.key {
			lastPart := keys[key][strings.LastIndex(keys[key], ".")+1:]
			parts = append(parts, lastPart+" "+value)
		}
	}
	return strings.Join(parts, ", ")
}
