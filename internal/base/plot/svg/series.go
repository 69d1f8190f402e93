package svg

import (
	"image/color"
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"byzlab/internal/base/plot"
)

// A series is a Series as the library draws it.
type series struct {
	plot.Series
	appearance
	kind         plot.Kind
	index, count int
	// shift moves the series sideways, so that its whiskers do not hide those of the others.
	shift vg.Length
}

// shiftOf spreads series evenly about their true place, if they have whiskers and few enough points to leave room.
func shiftOf(p plot.Plot, index int) vg.Length {
	const gap, mostPoints = 2.4, 80
	points, whiskered := 0, 0
	for _, s := range p.Series {
		points += len(s.Points)
		if slices.ContainsFunc(s.Points, plot.Point.HasWhisker) {
			whiskered++
		}
	}
	if p.Kind != plot.Lines || whiskered < 2 || points > mostPoints {
		return 0
	}
	return gap * (vg.Length(index) - vg.Length(len(p.Series)-1)/2)
}

// marked reports whether the points get markers. A long line has none, because they would merge into a band.
func (s series) marked() bool {
	const most = 40
	switch s.kind {
	case plot.Lines:
		return len(s.Points) <= most
	case plot.Bars:
		return s.count > 1
	default:
		return s.kind == plot.Scatter
	}
}

// DataRange tells the axes how far the points reach. Bars lie on their side, which leaves room for names.
func (s series) DataRange() (left, right, bottom, top float64) {
	left, right = math.Inf(1), math.Inf(-1)
	bottom, top = math.Inf(1), math.Inf(-1)
	for _, p := range s.Points {
		left = min(left, p.X)
		right = max(right, p.X)
		bottom = min(bottom, p.Y)
		top = max(top, p.Y)
		if p.HasWhisker() {
			bottom = min(bottom, p.Low)
			top = max(top, p.High)
		}
	}
	if s.kind == plot.Bars {
		return bottom, top, 0, 0
	}
	return left, right, bottom, top
}

// capReach is half the width of the cap at each end of a whisker, in points.
const capReach = 1.5

// Plot draws the points.
func (s series) Plot(c draw.Canvas, figure *gonum.Plot) {
	x, y := figure.Transforms(&c)
	whisker := draw.LineStyle{Color: s.line.Color, Width: 0.7}
	if s.kind == plot.Bars {
		s.bars(c, x(max(0, figure.X.Min)), x, y)
		return
	}
	var line []vg.Point
	for i, p := range s.Points {
		at := vg.Point{X: x(p.X) + s.shift, Y: y(p.Y)}
		if s.kind == plot.Steps && i > 0 {
			line = append(line, vg.Point{X: at.X, Y: line[len(line)-1].Y})
		}
		line = append(line, at)
		if p.HasWhisker() {
			c.StrokeLine2(whisker, at.X, y(p.Low), at.X, y(p.High))
			for _, end := range []float64{p.Low, p.High} {
				c.StrokeLine2(whisker, at.X-capReach, y(end), at.X+capReach, y(end))
			}
		}
		if s.marked() {
			c.DrawGlyphNoClip(s.marker, at)
		}
	}
	if s.kind != plot.Scatter && len(line) > 1 {
		c.StrokeLines(s.line, line)
	}
}

// bars draws horizontal bars from base. x and y map data to the canvas.
func (s series) bars(c draw.Canvas, base vg.Length, x, y func(float64) vg.Length) {
	thickness := 0.72 / float64(s.count)
	colour := colours[s.index%len(colours)]
	if s.marked() { // a paler bar lets the marker show
		colour = color.RGBA{colour.R/2 + 127, colour.G/2 + 127, colour.B/2 + 127, 255}
	}
	for _, p := range s.Points {
		top := 0.36 - p.X - thickness*float64(s.index)
		end := vg.Point{X: x(p.Y), Y: y(top - thickness/2)}
		bar := vg.Rectangle{
			Min: vg.Point{X: base, Y: y(top - 0.9*thickness)},
			Max: vg.Point{X: end.X, Y: y(top - 0.1*thickness)},
		}
		c.FillPolygon(colour, corners(bar))
		if p.HasWhisker() {
			c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.7}, x(p.Low), end.Y, x(p.High), end.Y)
		}
		if s.marked() {
			c.DrawGlyphNoClip(s.marker, end)
		}
	}
}
