package scenario

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// A palette is the few kinds of move that one scenario's routers choose from. If all kinds were on offer, an obvious
// move would make the source avoid the path before a subtle one had any effect.
type palette struct {
	packets []router.PacketKind
	// An addition sends an extra packet. A fate is what happens to the packet itself.
	additions, fates []move.Action
}

// subset draws one, two or all of the choices, in random order.
func subset[T any](g *generator, choices ...T) []T {
	g.Shuffle(len(choices), func(i, j int) { choices[i], choices[j] = choices[j], choices[i] })
	return choices[:pick(g, 1, 1, 2, len(choices))]
}

// moves draws what each corrupt router does to the packets of the first attempts. Some routers also get moves for
// attempt 0, which apply to every attempt.
func (g *generator) moves(corrupt []topologies.ID) (moves []move.Move) {
	const retries, mostAttempts = 8, 32
	g.palette = g.newPalette()
	rarity := pick(g, 2, 4, 12)
	for _, id := range corrupt {
		for attempt := range uint64(min(g.x.Flows[0].Messages+retries, mostAttempts)) {
			for _, kind := range g.palette.packets {
				if g.oneIn(rarity) {
					moves = append(moves, g.movesOn(id, kind, attempt+1, corrupt)...)
				}
			}
		}
		if len(moves) == 0 || g.oneIn(3) {
			moves = append(moves, g.movesOn(id, pick(g, g.palette.packets...), 0, corrupt)...)
		}
	}
	return moves
}

func (g *generator) newPalette() palette {
	p := palette{
		packets:   subset(g, router.Route, router.Route, router.Ack, router.Ack, router.Suspect, router.Receipt),
		additions: subset(g, move.Sign, move.Reuse, move.Replay, move.Hand),
		fates:     subset(g, move.Drop, move.Delay, move.Corrupt),
	}
	if g.x.Protocol.Profile().Opaque {
		p.additions = []move.Action{move.Replay}
	}
	// A SUSPECT is sent only after a ROUTE or an ACK has gone wrong, so one of those must be attacked too.
	if !slices.Contains(p.packets, router.Route) && !slices.Contains(p.packets, router.Ack) {
		p.packets = append(p.packets, pick(g, router.Route, router.Ack))
	}
	return p
}

// movesOn draws what a router does to one packet: an addition, a fate, or both.
func (g *generator) movesOn(
	id topologies.ID, on router.PacketKind, attempt uint64, corrupt []topologies.ID,
) (moves []move.Move) {
	base := move.Move{Router: id, Partner: id, Attempt: attempt, On: g.packet(on)}
	adds := !g.oneIn(4)
	if adds {
		moves = append(moves, g.addition(base, corrupt))
	}
	if !adds || g.oneIn(2) {
		moves = append(moves, g.fate(base))
	}
	return moves
}

func (g *generator) packet(kinds ...router.PacketKind) router.PacketKind {
	return inDialect(g.x.Protocol, pick(g, kinds...))
}

// inDialect replaces a kind of answer that a protocol lacks with the one that it has.
func inDialect(p experiment.Protocol, kind router.PacketKind) router.PacketKind {
	switch dialect := p.Profile().Dialect; {
	case dialect == nil, dialect.Has(kind):
	case kind == router.Suspect && dialect.Has(router.Receipt):
		return router.Receipt
	case kind == router.Receipt:
		return router.Suspect
	}
	return kind
}

func (g *generator) addition(m move.Move, corrupt []topologies.ID) move.Move {
	partners := slices.DeleteFunc(slices.Clone(corrupt), func(id topologies.ID) bool { return id == m.Router })
	m.Do = pick(g, g.palette.additions...)
	switch {
	case m.Do == move.Sign:
		m.Packet = g.packet(move.Packets()...)
		m.Partner = pick(g, corrupt...)
	case m.Do == move.Reuse:
		m.Packet = g.packet(router.Ack, router.Ack, router.Suspect, router.Receipt)
	case m.Do == move.Hand && len(partners) > 0:
		m.Partner = pick(g, partners...)
	default:
		m.Do = move.Replay
		m.Packet = g.packet(m.On, router.Route, router.Route, router.Ack, router.Suspect)
		m.Back = pick(g, 0, 0, 1, 1+g.IntN(move.Remembered))
		m.By = pick(g, 0, g.someDelay())
	}
	return m
}

func (g *generator) fate(m move.Move) move.Move {
	m.Do = pick(g, g.palette.fates...)
	switch {
	case m.Do == move.Corrupt:
		m.Field = pick(g, append(move.Fields(), move.Tag, move.Tag)...)
		if g.x.Protocol.Profile().Opaque && m.Forges() {
			m.Field = pick(g, move.Payload, move.Signature)
		} else if m.Field == move.Tag {
			m.Position = g.IntN(g.hops + 1)
		}
	case m.Do == move.Delay && g.oneIn(2):
		m.Timing = pick(g, move.Timings()...)
	case m.Do == move.Delay:
		m.By = g.someDelay()
	}
	return m
}
