package scenario

import (
	"cmp"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// misleadingKinds lists those of the adversary's kinds of fault that can attack the protocol's choice of routes.
func (g *generator) misleadingKinds() (kinds []experiment.FaultKind) {
	onControl := g.Adversary.Control && g.x.Protocol.Profile().HasControl
	for _, kind := range g.Adversary.Faults {
		f := g.x.Protocol.NewFault(kind)
		switch {
		case f.Is(experiment.Impersonate):
			kinds = append(kinds, kind, kind)
		case f.Is(experiment.Twins):
			kinds = append(kinds, kind)
		case kind == experiment.Tamper && g.Adversary.Control && !onControl && !g.x.Protocol.Exact:
			kinds = append(kinds, kind, kind, kind) // it may seek its routes on demand
		case !onControl:
		case kind == experiment.Tamper, kind == experiment.Byzantine: // these have many more forms to try
			kinds = append(kinds, kind, kind, kind)
		case kind.ActsOnControl():
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

// mislead may draw attacks on the choice of routes. It reports whether the scenario is to have no other fault.
func (g *generator) mislead(corrupt []topologies.ID) (alone bool) {
	kinds := g.misleadingKinds()
	if len(kinds) == 0 || g.Adversary.MaxCorrupt == 0 || !g.oneIn(g.misleadingRarity()) {
		return false
	}
	if g.x.Protocol.Profile().HasControl && g.oneIn(2) {
		g.awaitRoutes()
	}
	liars := corrupt
	alone = g.oneIn(2) && g.Adversary.Destination != Always
	if alone && g.oneIn(2) || len(corrupt) == 0 {
		liars = g.bystander()
	}
	if len(liars) == 0 {
		return false
	}
	for range pick(g, 1, 1, 1, 2) {
		liar := pick(g, liars...)
		g.addMisleadingFault(pick(g, kinds...), liar)
		// A lie that attracts packets does its harm when they are dropped.
		lies := !g.x.Faults[len(g.x.Faults)-1].Kind.Yields()
		if lies && slices.Contains(g.Adversary.Faults, experiment.Drop) && g.oneIn(2) {
			g.x.Faults = append(g.x.Faults, experiment.NewFault(experiment.Drop, liar))
		}
	}
	return alone || len(corrupt) == 0
}

// misleadingRarity says in one of how many scenarios the choice of routes is attacked.
func (g *generator) misleadingRarity() int {
	onlyMisleads := func(kind experiment.FaultKind) bool {
		f := g.x.Protocol.NewFault(kind)
		return f.Is(experiment.Impersonate) || f.Is(experiment.Twins)
	}
	switch {
	case !slices.ContainsFunc(g.Adversary.Faults, func(k experiment.FaultKind) bool { return !onlyMisleads(k) }):
		return 1
	case g.x.Protocol.Profile().HasControl:
		return 3
	case !g.x.Protocol.Exact:
		return 5
	}
	return 10
}

// awaitRoutes puts the traffic off, so that routing updates come before it.
func (g *generator) awaitRoutes() {
	wait := g.upTo(2 * min(5*time.Second, cmp.Or(g.x.Protocol.LinkState.Update, 500*time.Millisecond)))
	for i := range g.x.Flows {
		g.x.Flows[i].Start += wait
	}
	g.span += wait
}

// bystander draws a router that is on no flow's first path, if there is any. One near a source has most to gain by a
// lie, so of two draws the nearer is taken.
func (g *generator) bystander() []topologies.ID {
	graph := g.x.Graph
	hops := graph.HopsFrom(pick(g, g.x.Flows...).From)
	for _, f := range g.x.Flows {
		for _, id := range graph.ShortestPath(f.From, f.To) {
			hops[id] = 0
		}
	}
	var others []topologies.ID
	for id, distance := range hops {
		if distance > 0 {
			others = append(others, topologies.ID(id))
		}
	}
	if others == nil {
		return nil
	}
	nearer := func(a, b topologies.ID) int { return hops[a] - hops[b] }
	return []topologies.ID{slices.MinFunc([]topologies.ID{pick(g, others...), pick(g, others...)}, nearer)}
}

// addMisleadingFault takes a kind that misleadingKinds lists.
func (g *generator) addMisleadingFault(kind experiment.FaultKind, liar topologies.ID) {
	f := experiment.NewFault(kind, liar)
	switch kind {
	case experiment.Impersonate:
		g.chooseVictim(&f)
	case experiment.Twins:
		f.Targets = g.someNeighbours(liar)
	case experiment.Byzantine:
		f.Moves = g.controlMoves(liar)
	default:
		g.turnOnControl(&f)
	}
	if g.oneIn(4) {
		f.At = g.upTo(g.span / 2)
		f.For = pick(g, 0, time.Microsecond+g.upTo(g.span))
	}
	g.x.Faults = append(g.x.Faults, f)
}

// chooseVictim draws whose name an impostor takes: mostly an end of a flow, and else a neighbour's.
func (g *generator) chooseVictim(f *experiment.Fault) {
	liar := f.Routers[0]
	flow := pick(g, g.x.Flows...)
	neighbour := pick(g, g.x.Graph.Neighbours(liar)...).Router
	victim := pick(g, flow.To, flow.To, flow.To, flow.From, flow.From, neighbour)
	if victim == liar {
		victim = neighbour
	}
	// From behind, an impostor's packets get a true router's hop MACs. That needs a link to the victim.
	var ends []topologies.ID
	for _, n := range g.x.Graph.Neighbours(liar) {
		if g.x.IsEnd(n.Router) {
			ends = append(ends, n.Router)
		}
	}
	if ends != nil && !g.oneIn(3) {
		victim = pick(g, ends...)
		f.Behind = true
	}
	f.Targets = []topologies.ID{victim}
}

// someNeighbours draws at least one of a router's neighbours, and not all of them if it has several.
func (g *generator) someNeighbours(id topologies.ID) (some []topologies.ID) {
	all := g.x.Graph.Neighbours(id)
	for _, i := range g.Perm(len(all))[:1+g.IntN(max(1, len(all)-1))] {
		some = append(some, all[i].Router)
	}
	slices.Sort(some)
	return some
}

func (g *generator) turnOnControl(f *experiment.Fault) {
	f.Control = true
	f.Variant = ""
	switch f.Kind {
	case experiment.Tamper:
		f.Lie = g.lie()
	case experiment.Delay:
		f.By = g.controlDelay()
	default:
	}
	if g.oneIn(3) {
		f.Targets = g.someNeighbours(f.Routers[0])
	}
	if g.oneIn(5) {
		f.Probability = pick(g, 0.25, 0.5, 0.75)
	}
}

// controlMoves draws a few moves. They may tell different neighbours different things, or change several fields.
func (g *generator) controlMoves(liar topologies.ID) (moves []move.Move) {
	for range 1 + g.IntN(4) {
		m := move.Move{Router: liar, Partner: liar, On: router.Control}
		m.Do = pick(g, move.Corrupt, move.Corrupt, move.Corrupt, move.Replay, move.Drop, move.Delay)
		if g.oneIn(2) {
			m.Partner = pick(g, g.x.Graph.Neighbours(liar)...).Router
		}
		if g.oneIn(4) {
			m.Attempt = 1 + g.Uint64N(8)
		}
		switch m.Do {
		case move.Corrupt:
			m.Lie = g.lie()
		case move.Replay:
			m.Back = pick(g, 0, 1, 1+g.IntN(move.Remembered))
			m.By = pick(g, 0, g.controlDelay())
		case move.Delay:
			m.By = g.controlDelay()
		default:
		}
		moves = append(moves, m)
	}
	return moves
}

// controlDelay is of the order of a timer of the data, or of the time between routing updates.
func (g *generator) controlDelay() time.Duration {
	return pick(g, g.someDelay(), time.Millisecond+g.upTo(time.Second))
}

// lie draws a field and a value. If the protocol names no field, it guesses that the packet is short, or has what
// matters near one of its ends.
func (g *generator) lie() move.Lie {
	lie := move.Lie{Value: pick(g, append(move.Values(), move.Zero, move.Zero, move.OneLess)...)}
	switch names := g.x.Protocol.Profile().ControlFields; {
	case g.x.Protocol.Profile().JSON:
		return g.lieInJSON()
	case names != nil:
		lie.Name = pick(g, names...)
	case g.oneIn(6):
		lie.Number = 1 + g.IntN(pick(g, 2, 8))
	default:
		lie.Width = pick(g, 1, 1, 1, 2, 2, 4, 8)
		lie.Offset = g.IntN(pick(g, 4, 8, 16, 64))
		if g.oneIn(3) {
			lie.Offset = -lie.Width - g.IntN(pick(g, 1, 8, 24))
		}
	}
	return lie
}
