package svg

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/base/plot"
	"byzlab/internal/dev/testkit"
)

// texts returns the words of a picture, which must be well-formed and have only finite numbers.
func texts(t testkit.Failer, p plot.Plot) (all []string) {
	t.Helper()
	picture, err := Draw(p)
	testkit.Must(t, err)
	if bytes.Contains(picture, []byte("NaN")) || bytes.Contains(picture, []byte("Inf")) {
		t.Fatalf("the picture has a number that is not finite:\n%s", picture)
	}
	decoder := xml.NewDecoder(bytes.NewReader(picture))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		}
		testkit.Must(t, err)
		if words, ok := token.(xml.CharData); ok {
			all = append(all, strings.TrimSpace(string(words)))
		}
	}
}

func TestNamesStayText(t *testing.T) {
	p := plot.Plot{
		Kind:       plot.Bars,
		X:          plot.Axis{Label: "router"},
		Y:          plot.Axis{Label: "load"},
		Categories: []string{"=1+1", "<script>"},
		Series: []plot.Series{
			{Name: "a&b", Points: []plot.Point{plot.At(0, 2), {X: 1, Y: -3, Low: -4, High: 0}}},
			{Name: "@c"},
		},
	}
	for _, want := range []string{"=1+1", "<script>", "a&b", "load"} {
		if !slices.Contains(texts(t, p), want) {
			t.Errorf("the picture lacks the text %q", want)
		}
	}
	table, err := p.CSV()
	const want = "series,router,load,low,high\na&b,'=1+1,2,,\na&b,<script>,-3,-4,0\n"
	if err != nil || string(table) != want {
		t.Errorf("got %q and %v, want %q", table, err, want)
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	awkward := rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, math.NaN(), math.Inf(1)})
	number := rapid.OneOf(rapid.Float64Range(-1e100, 1e100), awkward)
	kind := rapid.SampledFrom([]plot.Kind{plot.Lines, plot.Steps, plot.Scatter})
	testkit.Property(t, func(t *rapid.T) {
		p := plot.Plot{Kind: kind.Draw(t, "kind"), Series: []plot.Series{{}}}
		p.X.Log = rapid.Bool().Draw(t, "log x")
		p.Y.Log = rapid.Bool().Draw(t, "log y")
		for range rapid.IntRange(0, 3).Draw(t, "points") {
			p.Series[0].Points = append(p.Series[0].Points, plot.At(number.Draw(t, "x"), number.Draw(t, "y")))
		}
		texts(t, p)
	})
}

func TestCumulative(t *testing.T) {
	got := plot.Cumulative("", []float64{3, 1}).Points
	want := []plot.Point{plot.At(1, 0), plot.At(1, 0.5), plot.At(3, 1)}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	many := make([]float64, 10_000)
	for i := range many {
		many[i] = float64(i + 1)
	}
	got = plot.Cumulative("", many).Points
	if len(got) != 201 || got[100] != plot.At(5000, 0.5) || got[200] != plot.At(10_000, 1) {
		t.Errorf("got %v", got)
	}
}
