package experiment

import (
	"fmt"
	"slices"

	"byzlab/router"
	"byzlab/topologies"
)

// CheckTargets returns why the routers that a fault names beside its own do not fit a network, or nil.
func (f Fault) CheckTargets(g *topologies.Graph) error {
	for _, target := range f.Targets {
		if err := f.checkTarget(g, target); err != nil {
			return err
		}
	}
	for _, m := range f.Moves {
		if m.On == router.Control && m.Partner != m.Router && !linked(g, m.Router, m.Partner) {
			return fmt.Errorf("%q is no neighbour of %q", g.Name(m.Partner), g.Name(m.Router))
		}
	}
	return nil
}

func (f Fault) checkTarget(g *topologies.Graph, target topologies.ID) error {
	name := g.Name(target)
	if !f.Is(Flood) && !f.Is(Impersonate) {
		hasLink := func(id topologies.ID) bool { return linked(g, id, target) }
		if len(f.Routers) > 0 && !slices.ContainsFunc(f.Routers, hasLink) {
			return fmt.Errorf("%q is no neighbour of this fault's routers", name)
		}
		return nil
	}
	for _, id := range f.Routers {
		switch {
		case id == target:
			return fmt.Errorf("%q is this fault's own router; name another", name)
		case f.Behind && !linked(g, id, target):
			return fmt.Errorf("behind needs a link from %q to %q; remove it, or name a neighbour", g.Name(id), name)
		case f.Is(Flood) && g.HopsFrom(id)[target] < 1:
			return fmt.Errorf("no path leads from %q to %q", g.Name(id), name)
		}
	}
	return nil
}

func linked(g *topologies.Graph, a, b topologies.ID) bool {
	_, found := g.LinkBetween(a, b)
	return found
}
