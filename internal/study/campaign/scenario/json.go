package scenario

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// This file draws lies for a protocol whose packets are JSON.

// jsonFields lists the standard fields that are worth a draw in JSON. Byte stands for any field of the packet.
func jsonFields(kind router.PacketKind) []move.Field {
	fields := []move.Field{move.Message, move.Sequence, move.Source, move.Destination, move.Path, move.OnwardPath}
	switch kind {
	case router.Route:
		fields = append(fields, move.Payload, move.Payload)
	case router.Ack:
		fields = append(fields, move.Kind)
	default:
		fields = append(fields, move.Kind, move.Author)
	}
	fields = append(fields, move.Epoch, move.Signature, move.HopMAC, move.Tag)
	return append(fields, slices.Repeat([]move.Field{move.Byte}, len(fields))...)
}

// lieInJSON draws a field by its number, as the names are not known until the protocol runs.
func (g *generator) lieInJSON() move.Lie {
	const numbers = 60 // the count wraps around, and many sizes of packet divide this
	lie := move.Lie{Number: 1 + g.IntN(numbers), Value: pick(g, append(move.Values(), move.Zero)...)}
	if g.Adversary.IllShaped && g.oneIn(2) {
		lie.Value = pick(g, move.IllShaped()...)
	}
	return lie
}

// withLie has a move change any field of JSON.
func (g *generator) withLie(m move.Move) move.Move {
	m.Lie = g.lieInJSON()
	if g.sharpens() {
		m.Proof = pick(g, move.Proofs()...)
	}
	return m
}

// addJSONDrill gives one router a drill of this file, and reports whether the adversary allows that. A program's
// scenario is slow, so a search of one is short. These drills find the usual mistakes within it.
func (g *generator) addJSONDrill(corrupt []topologies.ID) bool {
	if len(corrupt) == 0 || !slices.Contains(g.Adversary.Faults, experiment.Byzantine) {
		return false
	}
	liar := corrupt[0]
	drill := pick(g, g.everyLie, g.everyLie, g.falseAcks)
	advertises := g.Adversary.Control && g.x.Protocol.Profile().HasControl
	if advertises && g.Adversary.Destination != Always && g.oneIn(2) {
		drill = g.blackHole
		if beside := g.besideSource(); beside != nil {
			liar = pick(g, beside...)
		}
	}
	f := experiment.NewFault(experiment.Byzantine, liar)
	f.Moves = drill(liar)
	g.x.Faults = append(g.x.Faults, f)
	return true
}

// besideSource lists the neighbours of the first flow's source that are no flow's end, and no nearer to its
// destination. They have the most to gain by a lie.
func (g *generator) besideSource() (beside []topologies.ID) {
	flow := g.x.Flows[0]
	hops := g.x.Graph.HopsFrom(flow.To)
	for _, n := range g.x.Graph.Neighbours(flow.From) {
		if !g.x.IsEnd(n.Router) && hops[n.Router] >= hops[flow.From] {
			beside = append(beside, n.Router)
		}
	}
	return beside
}

// blackHole is a drill that lies in advertisements before the traffic starts, and drops the messages that come.
func (g *generator) blackHole(liar topologies.ID) []move.Move {
	g.awaitRoutes()
	lie := move.Move{Router: liar, Partner: liar, On: router.Control, Do: move.Corrupt}
	lie.Lie = g.lieInJSON()
	lie.Lie.Value = pick(g, move.Zero, move.Zero, move.Zero, move.OneLess, move.Largest)
	return []move.Move{lie, {Router: liar, Partner: liar, On: router.Route, Do: move.Drop}}
}

// everyLie is a drill that sends a lie in each field ahead of each packet. The true packet may have a lie too.
func (g *generator) everyLie(liar topologies.ID) (moves []move.Move) {
	const fieldsAtOnce = 8
	g.palette.sharp = g.oneIn(3)
	kinds := pick(g, []router.PacketKind{router.Route}, g.kinds())
	spoils := g.oneIn(3)
	m := move.Move{Router: liar, Partner: liar}
	for _, m.On = range kinds {
		for attempt := range g.attempts() {
			m.Attempt = attempt + 1
			m.Do = move.Precede
			for _, i := range g.Perm(fieldsAtOnce) {
				lying := g.withLie(m)
				lying.Lie.Number = 1 + int(attempt)*fieldsAtOnce + i
				moves = append(moves, lying)
			}
			if spoils {
				m.Do = move.Corrupt
				moves = append(moves, g.withLie(m))
			}
		}
	}
	return moves
}

// falseAcks is a drill that drops messages, and answers in the destination's place. It may first let a few through,
// so as to have true answers to take proofs from.
func (g *generator) falseAcks(liar topologies.ID) (moves []move.Move) {
	flow := &g.x.Flows[0]
	passed := min(pick[uint64](g, 0, 1, 1, 2), uint64(flow.Messages-1))
	if passed > 0 {
		flow.Interval = max(flow.Interval, g.timer) // so that an answer is back before the next message comes
	}
	for attempt := passed; attempt < g.attempts(); attempt++ {
		drop := move.Move{Router: liar, Partner: liar, On: router.Route, Attempt: attempt + 1, Do: move.Drop}
		reuse, sign := drop, drop
		reuse.Do, reuse.Packet = move.Reuse, router.Ack
		sign.Do, sign.Packet = move.Sign, router.Ack
		moves = append(moves, reuse, sign, drop)
	}
	return moves
}
