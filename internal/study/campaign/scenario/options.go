package scenario

import (
	"math"
	"time"

	"byzlab/router"
)

// options draws the settings of a user's attack.
func (d *drawing) options(all []router.Option) router.Values {
	values := router.Values{}
	for _, o := range all {
		values[o.Name] = d.value(o)
	}
	return values
}

// value prefers a number's default and its bounds, where bugs tend to be. Otherwise it draws near the default, as a
// range may be too wide for a uniform draw to mean anything.
func (d *drawing) value(o router.Option) router.Value {
	v := o.Default
	switch v.Type {
	case router.WordType:
		v.Word = pick(d, o.Words...)
	case router.BoolType:
		v.Bool = d.oneIn(2)
	case router.IntType:
		near := math.Round(d.near(float64(v.Int), float64(o.Least.Int), float64(o.Most.Int), 1))
		v.Int = pick(d, v.Int, o.Least.Int, o.Most.Int, max(o.Least.Int, min(int(near), o.Most.Int)))
	case router.NumberType:
		least, most := max(o.Least.Number, -math.MaxFloat64), min(o.Most.Number, math.MaxFloat64)
		v.Number = pick(d, v.Number, least, most, d.near(v.Number, least, most, 1))
	case router.DurationType:
		least, most := o.Least.Duration, o.Most.Duration
		near := time.Duration(d.near(float64(v.Duration), float64(least), float64(most), float64(d.timer)))
		v.Duration = pick(d, v.Duration, least, most, max(least, near.Truncate(time.Microsecond)))
	}
	return v
}

// near draws within bounds, and no farther from a number than 16 times its size or some unit.
func (d *drawing) near(usual, least, most, unit float64) float64 {
	reach := 16 * max(math.Abs(usual), unit)
	low, high := max(least, usual-reach), min(most, usual+reach)
	share := d.Float64()
	return max(least, min(most, low*(1-share)+high*share))
}
