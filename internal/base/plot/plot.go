// Package plot describes a figure by its data, and writes it as CSV. Package svg draws it.
package plot

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"

	"byzlab/internal/base/input"
)

// A Kind is a way of drawing points.
type Kind int

// The kinds.
const (
	Lines   Kind = iota // joined in order
	Steps               // each value holds until the next
	Scatter             // not joined
	Bars                // X is an index into the Categories
)

// A Plot is one figure.
type Plot struct {
	// Name is the stem of its files' names, so it must not come from a user.
	Name string
	// Title and Note are for a caption. The SVG has neither, as a paper sets its own.
	Title, Note string
	Kind        Kind
	X, Y        Axis
	Categories  []string
	Series      []Series
}

// An Axis is a quantity with its unit, like "latency (ms)".
type Axis struct {
	Label string
	// Log is ignored if a value is not above 0. A linear Y axis always includes 0.
	Log bool
}

// A Series is the points that share a marker and a line.
type Series struct {
	Name   string
	Points []Point
}

// A Point has a whisker from Low to High, if they differ.
type Point struct{ X, Y, Low, High float64 }

// At returns a point with no whisker.
func At(x, y float64) Point { return Point{X: x, Y: y} }

// HasWhisker reports whether the point has an interval.
func (p Point) HasWhisker() bool { return p.Low < p.High }

// Finite reports whether the point can be drawn.
func (p Point) Finite() bool {
	sum := p.X + p.Y + p.Low + p.High
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// Empty reports whether there is nothing to draw.
func (p Plot) Empty() bool {
	return !slices.ContainsFunc(p.Series, func(s Series) bool { return slices.ContainsFunc(s.Points, Point.Finite) })
}

// Cumulative returns the cumulative distribution of some values, to be drawn as Steps with Y from 0 to 1.
// It keeps at most 200 evenly spaced ranks.
func Cumulative(name string, values []float64) Series {
	const most = 200
	s := Series{Name: name}
	sorted := slices.Sorted(slices.Values(values))
	steps := min(most, len(sorted))
	for i := 1; i <= steps; i++ {
		if i == 1 {
			s.Points = append(s.Points, At(sorted[0], 0))
		}
		rank := (i*len(sorted) + steps - 1) / steps
		s.Points = append(s.Points, At(sorted[rank-1], float64(rank)/float64(len(sorted))))
	}
	return s
}

// CSV returns a row for each point.
func (p Plot) CSV() ([]byte, error) {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', 12, 64) }
	table := [][]string{input.Cells("series", p.X.Label, p.Y.Label, "low", "high")}
	for _, s := range p.Series {
		for _, point := range s.Points {
			row := []string{input.Cells(s.Name)[0], number(point.X), number(point.Y), "", ""}
			if p.Kind == Bars {
				row[1] = input.Cells(p.Categories[int(point.X)])[0]
			}
			if point.HasWhisker() {
				row[3] = number(point.Low)
				row[4] = number(point.High)
			}
			table = append(table, row)
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(table)
	return out.Bytes(), err
}

// Shorten makes a user's text fit a label of at most so many characters, by cutting out its middle.
func Shorten(label string, most int) string {
	runes := []rune(input.Printable(label))
	if len(runes) <= most {
		return string(runes)
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-(most-1)/2:])
}
