package shrink

import (
	"cmp"
	"math"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
	"byzlab/router"
)

// plainerOptions moves each setting of a user's attack to its default, or a number nearer to it.
func plainerOptions(x *experiment.Experiment, try func(change)) {
	for i, f := range x.Faults {
		attack, _ := x.Protocol.Profile().Attack(f.Kind)
		for _, o := range attack.Options {
			for _, value := range plainerValues(f.Options[o.Name], o.Default) {
				try(func(x *experiment.Experiment) { x.Faults[i].Options = setting.With(f.Options, o.Name, value) })
			}
		}
	}
}

// plainerValues lists values from plain towards now. Fractions and durations move only by large steps, so that
// shrinking ends.
func plainerValues(now, plain router.Value) []router.Value {
	if now == plain {
		return nil
	}
	halfway, step := now, now
	switch now.Type {
	case router.IntType:
		halfway.Int = now.Int/2 + plain.Int/2 + (now.Int%2+plain.Int%2)/2
		step.Int += cmp.Compare(plain.Int, now.Int)
	case router.NumberType:
		if middle := math.Trunc(now.Number/2 + plain.Number/2); between(middle, now.Number, plain.Number) {
			halfway.Number = middle
		}
	case router.DurationType:
		middle := ((now.Duration + plain.Duration) / 2).Truncate(time.Millisecond)
		if between(middle, now.Duration, plain.Duration) {
			halfway.Duration = middle
		}
	default:
	}
	values := slices.Compact([]router.Value{plain, halfway, step})
	return slices.DeleteFunc(values, func(v router.Value) bool { return v == now })
}

func between[T cmp.Ordered](middle, a, b T) bool { return min(a, b) < middle && middle < max(a, b) }

// stretchOptions multiplies the durations among some options, as far as their bounds allow.
func stretchOptions(options []router.Option, values router.Values, factor time.Duration) router.Values {
	for _, o := range options {
		if v := values[o.Name]; v.Type == router.DurationType {
			v.Duration = min(factor*v.Duration, o.Most.Duration)
			values = setting.With(values, o.Name, v)
		}
	}
	return values
}
