package scenario

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Faults lists the kinds that a search of some protocols uses unless it is told others. The rest break no promise, or
// do as these do.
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

// A choice is the adversary's kinds of fault that suit one scenario.
type choice struct {
	ofLinks, ofRouters []experiment.FaultKind
	// own are those of ofRouters that were written for the protocol.
	own       []experiment.FaultKind
	byzantine bool
}

func (d *drawing) choice(corrupt int) (c choice) {
	profile := d.x.Protocol.Profile()
	known := profile.FaultKinds()
	for _, kind := range d.Adversary.Faults {
		switch {
		case !slices.Contains(known, kind), profile.Opaque && experiment.NewFault(kind).Forges():
		case kind.OfLink():
			c.ofLinks = append(c.ofLinks, kind)
		case kind.FewestRouters() > corrupt:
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

func (d *drawing) faults() {
	corrupt := d.coalition()
	c := d.choice(len(corrupt))
	// Among so many standard faults, a protocol's own would seldom be drawn.
	if len(c.own) > 0 && d.oneIn(2) {
		c.ofRouters = c.own
		c.byzantine = false
	}
	named, ofLinks := c.ofRouters, c.ofLinks
	byPacket := c.byzantine && (len(named) == 0 || !d.oneIn(3))
	if byPacket {
		f := experiment.NewFault(experiment.Byzantine, corrupt...)
		f.Moves = d.moves(corrupt)
		d.x.Faults = append(d.x.Faults, f)
	}
	if len(named) > 0 && (!byPacket || d.oneIn(4)) {
		for i := range 1 + d.IntN(len(corrupt)+1) {
			kind := pick(d, named...)
			if first := i % len(corrupt); kind.Colludes() {
				d.addFault(kind, corrupt...)
			} else {
				d.addFault(kind, corrupt[first])
			}
		}
	}
	if len(ofLinks) > 0 && (len(d.x.Faults) == 0 || d.oneIn(6)) {
		path := d.pathAround(corrupt[:d.IntN(len(corrupt)+1)])
		hop := d.IntN(path.Hops())
		d.addFault(pick(d, ofLinks...), path[hop], path[hop+1])
	}
	if d.Adversary.Restarts && (len(d.x.Faults) == 0 || d.oneIn(5)) {
		flow := pick(d, d.x.Flows...)
		restart := experiment.NewFault(experiment.Crash, pick(d, flow.From, flow.To))
		restart.At, restart.For = d.upTo(d.span/2), time.Microsecond+d.upTo(pick(d, d.delta, d.timer))
		d.x.Faults = append(d.x.Faults, restart)
	}
}

// coalition puts routers where traffic goes: on a flow's first path, on the path
// that it takes once those so far are avoided, or beside a path, where they can inject.
func (d *drawing) coalition() (corrupt []topologies.ID) {
	a, destination := d.Adversary, d.x.Flows[0].To
	if a.MaxCorrupt == 0 {
		return nil
	}
	isSource := slices.ContainsFunc(d.x.Flows, func(f experiment.Flow) bool { return f.From == destination })
	if a.Destination == Always || (a.Destination == Sometimes && d.oneIn(3) && !isSource) {
		corrupt = append(corrupt, destination)
	}
	size := 1 + d.IntN(a.MaxCorrupt)
	for try := 0; len(corrupt) < size && try < 4*size; try++ {
		var avoided []topologies.ID
		place := d.IntN(4)
		if place == 0 {
			avoided = corrupt
		}
		// Near the source, a router has the most honest ones beyond it to mislead.
		path := d.pathAround(avoided)
		id := path[1+min(d.IntN(path.Hops()), d.IntN(path.Hops()))]
		if place == 1 && len(corrupt) > 0 {
			id = pick(d, d.x.Graph.Neighbours(pick(d, path...))...).Router
		}
		if !d.x.IsEnd(id) && !slices.Contains(corrupt, id) {
			corrupt = append(corrupt, id)
		}
	}
	return corrupt
}

// pathAround returns the path of one of the flows that has the fewest of some routers.
func (d *drawing) pathAround(avoided []topologies.ID) topologies.Path {
	f := pick(d, d.x.Flows...)
	return d.x.Graph.BestPath(f.From, f.To, func(step topologies.Neighbour) topologies.Penalty {
		if slices.Contains(avoided, step.Router) {
			return 1
		}
		return 0
	})
}

func (d *drawing) addFault(kind experiment.FaultKind, routers ...topologies.ID) {
	f := d.x.Protocol.NewFault(kind, routers...)
	if attack, _ := d.x.Protocol.Profile().Attack(kind); len(attack.Options) > 0 {
		f.Options = d.options(attack.Options)
	}
	if _, variants := kind.Variants(); variants != nil {
		if f.Variant = pick(d, variants...); d.x.Protocol.Profile().Opaque && f.Forges() {
			f.Variant = variants[0]
		}
	}
	if kind == experiment.Delay && d.oneIn(2) {
		f.Variant, f.By = "", d.someDelay()
	}
	if kind == experiment.Reshape {
		f.Way.Delay = d.someDelay()
	}
	if d.oneIn(2) {
		f.At, f.For = d.upTo(d.span/2), pick(d, 0, time.Microsecond+d.upTo(d.span))
	}
	if kind == experiment.Loss || d.oneIn(3) {
		f.Probability = pick(d, 0.25, 0.5, 0.75)
	}
	if d.oneIn(6) {
		f.Direction = pick(d, experiment.Forward, experiment.Backward)
	}
	d.x.Faults = append(d.x.Faults, f)
}

func (d *drawing) someDelay() time.Duration {
	return time.Microsecond + d.upTo(pick(d, d.delta, 4*d.delta, d.timer, 3*d.timer))
}
