package expfile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
)

// claims is the list of properties that a user's protocol is judged by.
func (r *reader) claims() setting {
	return setting{"claims", func(list yamldoc.Node) {
		flags := experiment.ClaimFlags(&r.Protocol.Claims)
		for _, claimed := range flags {
			*claimed = false
		}
		if len(list.Items()) == 0 {
			list.Failf("with no claim, nothing would be checked; list some, like [liveness, safety]")
		}
		for _, n := range list.Items() {
			var p experiment.Property
			if yamldoc.Read(n, &p, yamldoc.OneOf(slices.Sorted(maps.Keys(flags))...)); flags[p] != nil {
				*flags[p] = true
			}
		}
	}, func() string { return "[" + input.Join(r.Protocol.Claimed()) + "]" }}
}

// parameters are the settings that a user's protocol has defined.
func (r *reader) parameters() setting {
	return setting{"parameters", func(n yamldoc.Node) {
		values := map[string]float64{}
		if maps.Copy(values, r.Protocol.Parameters); !r.stored && len(values) == 0 {
			n.Failf("%s has no parameters", r.Protocol.Name)
		} else if !r.stored {
			n.Keys(slices.Sorted(maps.Keys(values))...)
		}
		for key, value := range n.Pairs {
			var v float64
			yamldoc.Read(value, &v, units.NumberWithin(-math.MaxFloat64, math.MaxFloat64))
			values[strings.ToLower(key.Text())] = v
		}
		r.Protocol.Parameters = values
	}, func() string {
		var out fields
		for _, name := range slices.Sorted(maps.Keys(r.Protocol.Parameters)) {
			out = append(out, Quote(name)+": "+number(r.Protocol.Parameters[name]))
		}
		if out == nil {
			return ""
		}
		return out.String()
	}}
}
