package scenario

import (
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// An Attacker draws faults as a Search does, but for an experiment and routers that its caller has chosen.
type Attacker struct{ g *generator }

// NewAttacker returns one for an experiment, on a backend with that allowance.
func NewAttacker(x *experiment.Experiment, a Adversary, allowance time.Duration, random *rand.Rand) Attacker {
	g := &generator{Search: &Search{Adversary: a}, Rand: random, x: x.Clone()}
	g.delta = max(time.Microsecond, x.Settings(allowance).Delta)
	g.hops = max(1, x.Graph.ShortestPath(x.Flows[0].From, x.Flows[0].To).Hops())
	g.timer = 2 * g.delta * time.Duration(g.hops)
	for _, f := range x.Flows {
		g.span = max(g.span, f.Due(max(0, f.Messages-1))+g.timer)
	}
	return Attacker{g}
}

// UsableKinds lists those of an adversary's kinds of fault that an experiment can meet.
func UsableKinds(x *experiment.Experiment, a Adversary) []experiment.FaultKind {
	g := &generator{Search: &Search{Adversary: a}, x: x}
	usable := g.usableKinds(a.MaxCorrupt)
	kinds := slices.Concat(usable.ofRouters, usable.ofLinks)
	if usable.byzantine {
		kinds = append(kinds, experiment.Byzantine)
	}
	return kinds
}

// Draw returns a fault with random settings, of some routers or of the link between two. It reports false if those
// cannot have such a fault.
func (a Attacker) Draw(kind experiment.FaultKind, routers []topologies.ID) (experiment.Fault, bool) {
	g := a.g
	g.x.Faults = nil
	routers = slices.Clone(routers)
	if kind == experiment.Byzantine {
		f := experiment.NewFault(kind, routers...)
		g.palette = g.newPalette()
		f.Moves = g.moves(routers)
		return f, true
	}
	g.addFault(kind, routers...)
	return g.x.Faults[0], true
}

// Longest returns a time that none of a drawn fault's exceeds: that of the traffic, or three of the source's timers.
func (a Attacker) Longest() time.Duration {
	return time.Microsecond + max(a.g.span, 4*a.g.delta, 3*a.g.timer)
}
