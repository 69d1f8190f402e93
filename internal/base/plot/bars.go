package plot

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// MaxBars is how many bars of one series fit a plot.
const MaxBars = 20

// WithBars returns the plot filled with the largest of some rows. Each row has a value for each series.
func (p Plot) WithBars(rows map[string][]float64, series ...string) Plot {
	names := slices.SortedFunc(maps.Keys(rows), func(a, b string) int {
		return cmp.Or(cmp.Compare(slices.Max(rows[b]), slices.Max(rows[a])), cmp.Compare(a, b))
	})
	most := MaxBars * 2 / (len(series) + 1)
	p.Kind = Bars
	p.Categories = names[:min(len(names), most)]
	if len(names) > most {
		p.Note += fmt.Sprintf(" These are the %d largest of %d.", most, len(names))
	}
	for i, name := range series {
		s := Series{Name: name}
		for place, category := range p.Categories {
			s.Points = append(s.Points, At(float64(place), rows[category][i]))
		}
		p.Series = append(p.Series, s)
	}
	return p
}
