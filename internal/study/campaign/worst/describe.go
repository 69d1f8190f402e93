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
	relation := "toward "
	if f.Is(experiment.Impersonate) {
		relation = "as "
	} else if f.Is(experiment.Twins) {
		relation = "second heard by "
	}
	add(f.Control, "control packets")
	add(f.Lie.Value != "", strings.TrimSpace(input.Printable(f.Lie.Name)+" "+string(f.Lie.Value)))
	add(len(f.Targets) > 0, relation+input.Join(labels(g, f.Targets)))
	add(f.Rate > 0, units.Megabits(f.Rate))
	add(f.Variant != "", string(f.Variant))
	add(f.By > 0, units.Round(f.By).String())
	add(f.Moves != nil, units.Counted(len(f.Moves), "move"))
	add(f.Probability < 1, units.Percent(f.Probability)+" of packets")
	add(f.Direction != experiment.Both, string(f.Direction))
	add(f.At > 0, "from "+units.Round(f.At).String())
	add(f.For > 0, "for "+units.Round(f.For).String())
	text := string(f.Kind) + " by " + input.Join(labels(g, f.Routers))
	if f.Kind.OfLink() {
		text = string(f.Kind) + " of " + strings.Join(labels(g, f.Routers), "–")
	}
	if details != nil {
		text += " (" + strings.Join(details, ", ") + ")"
	}
	return text
}

// labels gives routers' labels beside their names, which in public topologies are often bare numbers.
func labels(g *topologies.Graph, ids []topologies.ID) (all []string) {
	for _, id := range ids {
		r := g.Routers()[id]
		text := r.Name
		if r.Label != "" && r.Label != r.Name {
			text += " " + r.Label
		}
		all = append(all, input.Printable(text))
	}
	return all
}

// Times writes a factor, like "3.2×".
func Times(factor float64) string {
	if factor >= 100 {
		return fmt.Sprintf("%.0f×", factor)
	}
	return fmt.Sprintf("%.3g×", factor)
}
