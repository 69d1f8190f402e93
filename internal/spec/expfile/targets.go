package expfile

import (
	"slices"
	"strconv"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
	"byzlab/router"
	"byzlab/topologies"
)

// targetKey returns the key that holds a fault's Targets, or "".
func targetKey(f experiment.Fault) string {
	switch {
	case f.Is(experiment.Impersonate):
		return "as"
	case f.Is(experiment.Twins):
		return "second"
	case f.Is(experiment.Flood), f.Control:
		return "toward"
	}
	return ""
}

// hasOneTarget reports whether a fault needs exactly one.
func hasOneTarget(f experiment.Fault) bool {
	return f.Is(experiment.Flood) || f.Is(experiment.Impersonate)
}

// targetedKeys lists the keys of a fault that can have Targets.
func targetedKeys(f experiment.Fault) []string {
	switch {
	case f.Is(experiment.Impersonate):
		return []string{"as", "behind"}
	case f.Is(experiment.Flood):
		return []string{"toward", "rate", "size"}
	case targetKey(f) != "":
		return []string{targetKey(f)}
	}
	return nil
}

// targets reads the keys of targetedKeys.
func (r *reader) targets(n yamldoc.Node, f *experiment.Fault) {
	key := targetKey(*f)
	if key == "" {
		return
	}
	list := n.Get(key)
	switch {
	case hasOneTarget(*f):
		f.Targets = []topologies.ID{r.router(list.Required())}
	case list.IsList():
		for _, item := range list.Items() {
			f.Targets = append(f.Targets, r.router(item))
		}
		if f.Targets == nil {
			list.Failf("this names no neighbour; add one, or remove %s", key)
		}
	case list.Present():
		f.Targets = []topologies.ID{r.router(list)}
	}
	yamldoc.Read(n.Get("behind"), &f.Behind, yamldoc.Bool)
	if f.Is(experiment.Flood) {
		readFlood(n, f)
	}
	if n.Err() != nil {
		return
	}
	if err := f.CheckTargets(r.Graph); err != nil {
		list.Failf("%v", err)
	} else if err := r.CheckFlood(*f); err != nil {
		n.Failf("%v", err)
	}
}

func readFlood(n yamldoc.Node, f *experiment.Fault) {
	yamldoc.Read(n.Get("rate").Required(), &f.Rate, units.ParseRate)
	yamldoc.Read(n.Get("size"), &f.Size, yamldoc.Between(1, router.MaxPayload))
	if f.Rate == 0 {
		n.Get("rate").Failf("a flood needs a rate above 0, like 5Mbps")
	}
}

// looksStandard reports whether a fault has the keys that its standard kind is written with, and no others.
// A stored run may instead have a user's attack of that name, which this orchestrator does not know.
func looksStandard(n yamldoc.Node, f experiment.Fault) bool {
	known := keysOf(f)
	for key := range n.Pairs {
		if !slices.Contains(known, key.Text()) {
			return false
		}
	}
	lacksRate := f.Is(experiment.Flood) && !n.Get("rate").Present()
	lacksTarget := hasOneTarget(f) && !n.Get(targetKey(f)).Present()
	return !lacksRate && !lacksTarget
}

func formatTargets(g *topologies.Graph, f experiment.Fault) (out setting.Fields) {
	switch {
	case hasOneTarget(f):
		out.Add(targetKey(f), setting.Quote(g.Name(f.Targets[0])))
	case len(f.Targets) > 0:
		out.Add(targetKey(f), setting.FormatRouters(g, f.Targets...))
	}
	out.AddIf(f.Behind, "behind", "true")
	if f.Is(experiment.Flood) {
		out.Add("rate", units.FormatRate(f.Rate))
		out.Add("size", strconv.Itoa(f.Size))
	}
	return out
}
