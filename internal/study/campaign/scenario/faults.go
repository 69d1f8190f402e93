package scenario

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Faults lists the kinds of fault that a search of some protocols uses by default. The other kinds either cannot
// violate a property, or add nothing to these.
func Faults(protocols experiment.Profiles) []experiment.FaultKind {
	kinds := slices.DeleteFunc(experiment.StandardFaultKinds(), func(k experiment.FaultKind) bool {
		return k == experiment.Eavesdrop || k == experiment.Reshape
	})
	for _, p := range protocols {
		for _, attack := range p.Attacks {
			if attack.Searched && !slices.Contains(kinds, attack.Kind) {
				kinds = append(kinds, attack.Kind)
			}
		}
	}
	return kinds
}

// faultKinds are those of the adversary's kinds of fault that suit one scenario.
type faultKinds struct {
	ofLinks, ofRouters []experiment.FaultKind
	// own are those of ofRouters that were written for the protocol.
	own       []experiment.FaultKind
	byzantine bool
}

// usableKinds leaves out the kinds that the protocol does not support, or that need more corrupt routers.
func (g *generator) usableKinds(corrupt int) (c faultKinds) {
	profile := g.x.Protocol.Profile()
	known := profile.FaultKinds()
	for _, kind := range g.Adversary.Faults {
		switch {
		case !slices.Contains(known, kind), profile.Opaque && experiment.NewFault(kind).Forges():
		case kind.OfLink():
			c.ofLinks = append(c.ofLinks, kind)
		case kind.FewestRouters() > corrupt:
		case kind.Yields() && !g.x.Protocol.NewFault(kind).Shadows: // these choose their own routers
		case kind == experiment.Byzantine:
			c.byzantine = true
		default:
			c.ofRouters = append(c.ofRouters, kind)
			if attack, _ := profile.Attack(kind); attack.Searched {
				c.own = append(c.own, kind)
			}
		}
	}
	return c
}

// faults draws the corrupt routers and their faults. It may add a faulty link and a restart, and does so whenever
// the scenario would otherwise have no fault.
func (g *generator) faults() {
	corrupt := g.coalition()
	if alone := g.mislead(corrupt); alone {
		return
	}
	kinds := g.usableKinds(len(corrupt))
	// Among so many standard faults, a protocol's own would seldom be drawn.
	if len(kinds.own) > 0 && g.oneIn(2) {
		kinds.ofRouters = kinds.own
		kinds.byzantine = false
	}
	byzantine := kinds.byzantine && (len(kinds.ofRouters) == 0 || !g.oneIn(3))
	if byzantine {
		f := experiment.NewFault(experiment.Byzantine, corrupt...)
		f.Moves = g.moves(corrupt)
		g.x.Faults = append(g.x.Faults, f)
	}
	if len(kinds.ofRouters) > 0 && (!byzantine || g.oneIn(4)) {
		g.addRouterFaults(kinds.ofRouters, corrupt)
	}
	if len(kinds.ofLinks) > 0 && (len(g.x.Faults) == 0 || g.oneIn(6)) {
		g.addLinkFault(kinds.ofLinks, corrupt)
	}
	if g.Adversary.Restarts && (len(g.x.Faults) == 0 || g.oneIn(5)) {
		g.addRestart()
	}
}

// addRouterFaults gives faults to the corrupt routers in turn. A fault that needs collusion goes to all of them.
func (g *generator) addRouterFaults(kinds []experiment.FaultKind, corrupt []topologies.ID) {
	for i := range 1 + g.IntN(len(corrupt)+1) {
		kind := pick(g, kinds...)
		next := corrupt[i%len(corrupt)]
		if kind.Colludes() {
			g.addFault(kind, corrupt...)
		} else {
			g.addFault(kind, next)
		}
	}
}

// addLinkFault puts a fault on the path that a flow takes once it avoids some of the corrupt routers.
func (g *generator) addLinkFault(kinds []experiment.FaultKind, corrupt []topologies.ID) {
	path := g.pathAround(corrupt[:g.IntN(len(corrupt)+1)])
	hop := g.IntN(path.Hops())
	g.addFault(pick(g, kinds...), path[hop], path[hop+1])
}

// addRestart crashes one end of a flow for a short time.
func (g *generator) addRestart() {
	flow := pick(g, g.x.Flows...)
	restart := experiment.NewFault(experiment.Crash, pick(g, flow.From, flow.To))
	restart.At = g.upTo(g.span / 2)
	restart.For = time.Microsecond + g.upTo(pick(g, g.delta, g.timer))
	g.x.Faults = append(g.x.Faults, restart)
}

// coalition draws the corrupt routers, in places where they meet traffic. Each is on a flow's first path, or on the
// detour around those drawn so far, or beside a path, from where it can inject packets.
func (g *generator) coalition() (corrupt []topologies.ID) {
	const onDetour, besidePath = 0, 1 // of four places; the other two are on the first path
	a := g.Adversary
	destination := g.x.Flows[0].To
	if a.MaxCorrupt == 0 {
		return nil
	}
	isSource := slices.ContainsFunc(g.x.Flows, func(f experiment.Flow) bool { return f.From == destination })
	if a.Destination == Always || (a.Destination == Sometimes && g.oneIn(3) && !isSource) {
		corrupt = append(corrupt, destination)
	}
	size := 1 + g.IntN(a.MaxCorrupt)
	for try := 0; len(corrupt) < size && try < 4*size; try++ {
		var avoided []topologies.ID
		place := g.IntN(4)
		if place == onDetour {
			avoided = corrupt
		}
		path := g.pathAround(avoided)
		// The lesser of two draws favours routers near the source, which have more honest routers to mislead.
		id := path[1+min(g.IntN(path.Hops()), g.IntN(path.Hops()))]
		if place == besidePath && len(corrupt) > 0 {
			id = pick(g, g.x.Graph.Neighbours(pick(g, path...))...).Router
		}
		if !g.x.IsEnd(id) && !slices.Contains(corrupt, id) {
			corrupt = append(corrupt, id)
		}
	}
	return corrupt
}

// pathAround draws a flow, and returns its best path among those with the fewest avoided routers.
func (g *generator) pathAround(avoided []topologies.ID) topologies.Path {
	f := pick(g, g.x.Flows...)
	return g.x.Graph.BestPath(f.From, f.To, func(step topologies.Neighbour) topologies.Penalty {
		if slices.Contains(avoided, step.Router) {
			return 1
		}
		return 0
	})
}

func (g *generator) addFault(kind experiment.FaultKind, routers ...topologies.ID) {
	f := g.x.Protocol.NewFault(kind, routers...)
	if attack, _ := g.x.Protocol.Profile().Attack(kind); len(attack.Options) > 0 {
		f.Options = g.options(attack.Options)
	}
	if _, variants := kind.Variants(); variants != nil {
		f.Variant = pick(g, variants...)
		if g.x.Protocol.Profile().Opaque && f.Forges() {
			f.Variant = variants[0]
		}
	}
	if kind == experiment.Delay && g.oneIn(2) {
		f.Variant = ""
		f.By = g.someDelay()
	}
	if kind == experiment.Reshape {
		f.Way.Delay = g.someDelay()
	}
	if g.oneIn(2) {
		f.At = g.upTo(g.span / 2)
		f.For = pick(g, 0, time.Microsecond+g.upTo(g.span))
	}
	if kind == experiment.Loss || g.oneIn(3) {
		f.Probability = pick(g, 0.25, 0.5, 0.75)
	}
	if g.oneIn(6) {
		f.Direction = pick(g, experiment.Forward, experiment.Backward)
	}
	g.x.Faults = append(g.x.Faults, f)
}

func (g *generator) someDelay() time.Duration {
	return time.Microsecond + g.upTo(pick(g, g.delta, 4*g.delta, g.timer, 3*g.timer))
}
