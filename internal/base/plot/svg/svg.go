// Package svg draws plots. It is apart from package plot so that a router does not link the fonts.
package svg

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"byzlab/internal/base/plot"
)

const (
	width, height = 380, 230 // in points
	legendLine    = 13
)

var (
	sans = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9.5}
	// The colours are those of Okabe and Ito, which most colour-blind readers can tell apart.
	colours = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {40, 40, 40, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}
	dashes  = [][]vg.Length{nil, {5, 2.5}, {1.2, 1.8}, {7, 2, 1.2, 2}, {9, 3}}
	markers = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.BoxGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}}
)

// A look tells a series from the others by its colour, its dashes and its marker.
type look struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
}

func lookOf(series int) look {
	colour := colours[series%len(colours)]
	return look{
		draw.LineStyle{Color: colour, Width: 1.3, Dashes: dashes[series%len(dashes)]},
		draw.GlyphStyle{Color: colour, Radius: 2.6, Shape: markers[series%len(markers)]},
	}
}

// Draw returns a plot as SVG.
func Draw(p plot.Plot) ([]byte, error) {
	figure, tall := gonum.New(), vg.Length(height)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{228}, color.Gray{228}
	figure.Add(grid)
	var drawn []series
	for i, s := range p.Series {
		s.Points = slices.DeleteFunc(slices.Clone(s.Points), func(point plot.Point) bool { return !point.Finite() })
		drawn = append(drawn, series{s, lookOf(i), p.Kind, i, len(p.Series)})
		figure.Add(drawn[i])
	}
	if p.Kind == plot.Bars {
		var names gonum.ConstantTicks
		for i, name := range p.Categories {
			names = append(names, gonum.Tick{Value: -float64(i), Label: plot.Shorten(name, 24) + " "})
		}
		scale(&figure.X, p.Y, true)
		figure.Y.Min, figure.Y.Max, figure.Y.Tick.Marker = 0.4-float64(len(names)), 0.6, names
		figure.Y.Tick.Length, figure.Y.Tick.Label.Font, grid.Horizontal.Color = 0, sans, nil
		tall = 44 + vg.Length(len(names)*(7+9*len(p.Series)))
	} else {
		scale(&figure.X, p.X, p.Kind == plot.Steps)
		scale(&figure.Y, p.Y, true)
		figure.Y.Tick.Length, figure.Y.Tick.Color = 4, color.Transparent // the grid marks the place
	}
	key := layOutLegend(drawn, text.Style{Font: sans, Color: color.Black, YAlign: draw.YCenter, Handler: gonum.DefaultTextHandler})
	canvas := vgsvg.New(width, tall+key.height)
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, corners(whole.Rectangle))
	figure.Draw(draw.Crop(whole, 2, -12, 2, -key.height-6))
	key.draw(whole)
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("drawing %s: %w", p.Name, err)
	}
	// Arial has the same widths, and more machines have it.
	return bytes.ReplaceAll(out.Bytes(), []byte(`"font-family:Liberation Sans`), []byte(`"font-family:Liberation Sans,Arial,sans-serif`)), nil
}

func corners(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Min.X, Y: r.Max.Y}, r.Max, {X: r.Max.X, Y: r.Min.Y}}
}

func scale(axis *gonum.Axis, a plot.Axis, fromZero bool) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Padding = plot.Shorten(a.Label, 60), sans, sans, 0
	axis.Label.Padding, axis.Tick.Length = 4, 3
	if axis.Min > axis.Max { // it has no point
		axis.Min, axis.Max = 0, 1
	}
	if a.Log && axis.Min > 0 {
		axis.Min, axis.Max = axis.Min/1.2, axis.Max*1.2
		axis.Scale, axis.Tick.Marker = gonum.LogScale{}, gonum.TickerFunc(logTicks)
		return
	}
	if fromZero {
		axis.Min, axis.Max = min(0, axis.Min), max(0, axis.Max)
	}
	room := (axis.Max - axis.Min) * 0.04
	if room <= math.Abs(axis.Max)*1e-9 {
		room = max(math.Abs(axis.Max)/10, 1e-9)
		if axis.Max == 0 {
			room = 1
		}
	}
	if axis.Max += room; axis.Min != 0 {
		axis.Min -= room
	}
	axis.Tick.Marker = gonum.TickerFunc(roundTicks)
}

func tickAt(value float64) gonum.Tick {
	return gonum.Tick{Value: value, Label: strconv.FormatFloat(value+0, 'g', 10, 64)}
}

// roundTicks steps by 1, 2 or 5 times a power of ten. The library's own choice can label as few as two odd values.
func roundTicks(low, high float64) (ticks []gonum.Tick) {
	const most = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	for i := range most + 2 {
		if value := (math.Ceil(low/step) + float64(i)) * step; value <= high {
			ticks = append(ticks, tickAt(value))
		}
	}
	return ticks
}

func logTicks(low, high float64) (ticks []gonum.Tick) {
	factors, decades := []float64{1, 2, 5}, math.Log10(high)-math.Log10(low)
	if decades < 0.7 {
		return roundTicks(low, high)
	} else if decades > 2.5 {
		factors = factors[:1]
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 7) {
		for _, factor := range factors {
			if value := factor * math.Pow(10, power); value >= low && value <= high {
				ticks = append(ticks, tickAt(value))
			}
		}
	}
	return ticks
}

// A legend stands above the axes, where it hides no point.
type legend struct {
	series []series
	places []vg.Point // from the top left
	style  text.Style
	height vg.Length
}

const sampleWidth = 22

func layOutLegend(all []series, style text.Style) legend {
	const indent = 8
	l := legend{style: style}
	if len(all) < 2 {
		return l
	}
	at := vg.Point{X: indent, Y: legendLine * 0.7}
	for _, s := range all {
		s.Name = plot.Shorten(s.Name, 48)
		needs := sampleWidth + 1.2*style.Width(s.Name) + 12 // the viewer may have only a wider font
		if at.X > indent && at.X+needs > width {
			at = vg.Point{X: indent, Y: at.Y + legendLine}
		}
		l.series, l.places, l.height = append(l.series, s), append(l.places, at), at.Y+legendLine/2
		at.X += needs
	}
	return l
}

func (l legend) draw(c draw.Canvas) {
	for i, s := range l.series {
		x, y := l.places[i].X, c.Max.Y-l.places[i].Y
		if s.kind == plot.Lines || s.kind == plot.Steps {
			c.StrokeLine2(s.line, x, y, x+sampleWidth, y)
		}
		if s.marked() {
			c.DrawGlyph(s.marker, vg.Point{X: x + sampleWidth/2, Y: y})
		}
		c.FillText(l.style, vg.Point{X: x + sampleWidth + 4, Y: y}, s.Name)
	}
}

// Save writes a plot's SVG and CSV into a directory, and returns the SVG.
func Save(p plot.Plot, dir string) ([]byte, error) {
	picture, pictureErr := Draw(p)
	table, tableErr := p.CSV()
	if err := errors.Join(pictureErr, tableErr, os.MkdirAll(dir, 0o755)); err != nil {
		return nil, err
	}
	stem := filepath.Join(dir, p.Name)
	return picture, errors.Join(os.WriteFile(stem+".svg", picture, 0o644), os.WriteFile(stem+".csv", table, 0o644))
}
