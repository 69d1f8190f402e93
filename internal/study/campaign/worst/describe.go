package worst

import (
	"fmt"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Describe names a fault, its routers and its main settings for a person. Its file has the rest.
func Describe(f experiment.Fault, g *topologies.Graph) string {
	var details []string
	add := func(given bool, detail string) {
		if given {
			details = append(details, detail)
		}
	}
	var targets []string
	for _, id := range f.Targets {
		targets = append(targets, input.Printable(g.Name(id)))
	}
	relation := "toward "
	if f.Is(experiment.Impersonate) {
		relation = "as "
	} else if f.Is(experiment.Twins) {
		relation = "second heard by "
	}
	add(f.Control, "control packets")
	add(f.Lie.Value != "", strings.TrimSpace(input.Printable(f.Lie.Name)+" "+string(f.Lie.Value)))
	add(targets != nil, relation+input.Join(targets))
	add(f.Rate > 0, units.Megabits(f.Rate))
	add(f.Variant != "", string(f.Variant))
	add(f.By > 0, units.Round(f.By).String())
	add(f.Moves != nil, units.Counted(len(f.Moves), "move"))
	add(f.Probability < 1, units.Percent(f.Probability)+" of packets")
	add(f.Direction != experiment.Both, string(f.Direction))
	add(f.At > 0, "from "+units.Round(f.At).String())
	add(f.For > 0, "for "+units.Round(f.For).String())
	if details == nil {
		return f.Describe(g)
	}
	return fmt.Sprintf("%s (%s)", f.Describe(g), strings.Join(details, ", "))
}

// Times writes a factor, like "3.2×".
func Times(factor float64) string {
	if factor >= 100 {
		return fmt.Sprintf("%.0f×", factor)
	}
	return fmt.Sprintf("%.3g×", factor)
}
