package scenario

import (
	"math"
	"time"

	"byzlab/router"
)

// options draws the settings of a user's attack.
func (g *generator) options(all []router.Option) router.Values {
	values := router.Values{}
	for _, o := range all {
		values[o.Name] = g.value(o)
	}
	return values
}

// value draws an option's value. A number is often its default or a bound, where bugs tend to be. Otherwise it is
// near the default, because the range may be too wide for a uniform draw to be useful.
func (g *generator) value(o router.Option) router.Value {
	v := o.Default
	switch v.Type {
	case router.WordType:
		v.Word = pick(g, o.Words...)
	case router.BoolType:
		v.Bool = g.oneIn(2)
	case router.IntType:
		near := math.Round(g.near(float64(v.Int), float64(o.Least.Int), float64(o.Most.Int), 1))
		v.Int = pick(g, v.Int, o.Least.Int, o.Most.Int, max(o.Least.Int, min(int(near), o.Most.Int)))
	case router.NumberType:
		least, most := max(o.Least.Number, -math.MaxFloat64), min(o.Most.Number, math.MaxFloat64)
		v.Number = pick(g, v.Number, least, most, g.near(v.Number, least, most, 1))
	case router.DurationType:
		least, most := o.Least.Duration, o.Most.Duration
		near := time.Duration(g.near(float64(v.Duration), float64(least), float64(most), float64(g.timer)))
		v.Duration = pick(g, v.Duration, least, most, max(least, near.Truncate(time.Microsecond)))
	}
	return v
}

// near draws a number within the bounds. Its distance from usual is at most 16 times the larger of |usual| and unit.
func (g *generator) near(usual, least, most, unit float64) float64 {
	reach := 16 * max(math.Abs(usual), unit)
	low, high := max(least, usual-reach), min(most, usual+reach)
	share := g.Float64()
	return max(least, min(most, low*(1-share)+high*share))
}
