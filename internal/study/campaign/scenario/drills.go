package scenario

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// drill draws moves that try one idea in every way. A sound protocol shrugs most of them off, so the source keeps its
// path, and one scenario tests what would take dozens with moves that are drawn one by one.
func (g *generator) drill(corrupt []topologies.ID) []move.Move {
	g.palette.sharp = true
	drills := []func([]topologies.ID) []move.Move{
		g.everyField, g.everyField, g.everyOrigin, g.everyOrigin, g.everyDeadline,
	}
	if !g.x.Protocol.Profile().Opaque {
		drills = append(drills, g.everyForgery)
		path, at := g.pathThrough(corrupt[0])
		offPath := func(id topologies.ID) bool { return path.Index(id) < 0 }
		if at >= 0 && slices.ContainsFunc(corrupt, offPath) && g.oneIn(2) {
			return g.everyPartner(corrupt)
		}
	}
	return pick(g, drills...)(corrupt)
}

// kinds lists the kinds of packet that the protocol may have, each once.
func (g *generator) kinds() []router.PacketKind {
	kinds := []router.PacketKind{router.Route, g.packet(router.Ack), g.packet(router.Suspect)}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

// inTurn gives each attempt the next of some fields, in a random order.
func (g *generator) inTurn(m move.Move, fields []move.Field) (moves []move.Move) {
	g.Shuffle(len(fields), func(i, j int) { fields[i], fields[j] = fields[j], fields[i] })
	for attempt := range g.attempts() {
		m.Attempt = attempt + 1
		moves = append(moves, g.withChange(m, fields[attempt%uint64(len(fields))]))
	}
	return moves
}

// everyField changes one field after another, most often in a copy that goes ahead of the good packet.
func (g *generator) everyField(corrupt []topologies.ID) (moves []move.Move) {
	m := move.Move{Router: corrupt[0], Partner: corrupt[0], Do: pick(g, move.Precede, move.Precede, move.Corrupt)}
	kinds := g.kinds()
	if m.Do == move.Corrupt {
		kinds = []router.PacketKind{pick(g, kinds...)}
	}
	for _, m.On = range kinds {
		moves = append(moves, g.inTurn(m, g.fieldsOf(m.On))...)
	}
	// Only a loss further on brings a SUSPECT or a RECEIPT this way.
	if len(corrupt) > 1 && g.oneIn(2) {
		last := corrupt[len(corrupt)-1]
		moves = append(moves, move.Move{Router: last, Partner: last, On: router.Route, Do: move.Drop})
	}
	return moves
}

// everyForgery signs packets that are right in all but one field.
func (g *generator) everyForgery(corrupt []topologies.ID) (moves []move.Move) {
	m := move.Move{Router: corrupt[0], Partner: pick(g, corrupt...), On: router.Route, Do: move.Sign}
	for _, m.Packet = range g.kinds() {
		moves = append(moves, g.inTurn(m, contentsOf(m.Packet))...)
	}
	// An accusation in another router's name would do the most harm of all, so it is tried on every attempt.
	if m.Packet = g.packet(router.Suspect); m.Packet != router.Route {
		m.Field = move.Author
		moves = append(moves, m)
	}
	return moves
}

// everyOrigin replays this attempt's packets, and replays packets and reuses proofs from every other origin.
func (g *generator) everyOrigin(corrupt []topologies.ID) (moves []move.Move) {
	// An answer that is sent when ROUTE passes gets in before the true one.
	m := move.Move{Router: corrupt[0], Partner: corrupt[0], On: g.packet(router.Route, router.Ack)}
	drop := m
	drop.Do = move.Drop
	for _, m.From = range append(g.origins(), "") {
		for _, m.Packet = range g.kinds() {
			replay, reuse := m, m
			replay.Do = move.Replay
			reuse.Do = move.Reuse
			if m.From != move.Oldest && m.From != "" {
				replay.Back = pick(g, 0, 0, 1, 2)
			}
			moves = append(moves, replay)
			if !g.x.Protocol.Profile().Opaque {
				moves = append(moves, reuse)
			}
		}
	}
	f := g.x.Flows[0]
	turn := f.Due(g.IntN(f.Messages)) + g.upTo(g.timer)
	if g.Adversary.Restarts && !g.oneIn(4) {
		g.addRestart(f.From, turn)
	}
	// An old packet does most harm in place of the true one. A loss also makes the source take another path.
	switch g.IntN(3) {
	case 0:
		drop.Attempt = 1 + g.Uint64N(uint64(f.Messages))
		moves = append(moves, drop)
	case 1:
		dropping := experiment.NewFault(experiment.Byzantine, m.Router)
		dropping.Moves = []move.Move{drop}
		dropping.At = turn
		g.x.Faults = append(g.x.Faults, dropping)
	}
	return moves
}

// everyDeadline has answers arrive at a deadline or just before it, and from some attempt on just after it.
func (g *generator) everyDeadline(corrupt []topologies.ID) (moves []move.Move) {
	m := move.Move{Router: corrupt[0], Partner: corrupt[0], Do: move.Delay}
	firstLate := 1 + g.Uint64N(uint64(g.x.Flows[0].Messages))
	for attempt := range g.attempts() {
		m.Attempt = attempt + 1
		m.On = g.packet(router.Route, router.Ack, router.Ack)
		m.Timer = pick(g, 0, 0, 2, g.hops)
		m.Timing = pick(g, move.JustEarly, move.JustInTime)
		if m.Attempt >= firstLate && g.oneIn(2) {
			m.Timing = move.JustLate
		}
		moves = append(moves, m)
	}
	return moves
}

// everyPartner has the first router hand packets to its partners, and pretend that the path leads through them.
func (g *generator) everyPartner(corrupt []topologies.ID) (moves []move.Move) {
	for _, partner := range corrupt[1:] {
		hand := move.Move{Router: corrupt[0], Partner: partner, Do: move.Hand}
		sign := move.Move{Router: corrupt[0], Partner: partner, Do: move.Sign, Field: move.OnwardPath, On: router.Route}
		for _, kind := range g.kinds() {
			hand.On = kind
			rerouted := hand
			rerouted.Field = move.Path
			sign.Packet = kind
			moves = append(moves, hand, rerouted, sign)
		}
	}
	return moves
}
