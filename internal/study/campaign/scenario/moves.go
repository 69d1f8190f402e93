package scenario

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// A repertoire is what one scenario's routers choose from. With everything on
// offer, some loud move would have the path avoided before a quiet one could tell.
type repertoire struct {
	packets          []router.PacketKind
	additions, fates []move.Action
}

func some[T any](d *drawing, choices ...T) []T {
	d.Shuffle(len(choices), func(i, j int) { choices[i], choices[j] = choices[j], choices[i] })
	return choices[:pick(d, 1, 1, 2, len(choices))]
}

// moves decides, for each corrupt router and each packet of the first attempts,
// what becomes of it. Some routers also have a habit, which holds for all attempts.
func (d *drawing) moves(corrupt []topologies.ID) (moves []move.Move) {
	const retries, mostAttempts = 8, 32
	d.repertoire = repertoire{
		some(d, router.Route, router.Route, router.Ack, router.Ack, router.Suspect, router.Receipt),
		some(d, move.Sign, move.Reuse, move.Replay, move.Hand), some(d, move.Drop, move.Delay, move.Corrupt),
	}
	if d.x.Protocol.Profile().Opaque {
		d.repertoire.additions = []move.Action{move.Replay}
	}
	// An accusation comes only after some other trouble.
	if !slices.Contains(d.repertoire.packets, router.Route) && !slices.Contains(d.repertoire.packets, router.Ack) {
		d.repertoire.packets = append(d.repertoire.packets, pick(d, router.Route, router.Ack))
	}
	rarity := pick(d, 2, 4, 12)
	for _, id := range corrupt {
		for attempt := range uint64(min(d.x.Flows[0].Messages+retries, mostAttempts)) {
			for _, kind := range d.repertoire.packets {
				if d.oneIn(rarity) {
					moves = append(moves, d.gambit(id, kind, attempt+1, corrupt)...)
				}
			}
		}
		if len(moves) == 0 || d.oneIn(3) {
			moves = append(moves, d.gambit(id, pick(d, d.repertoire.packets...), 0, corrupt)...)
		}
	}
	return moves
}

// gambit is what a router does to one packet: it adds something, changes the packet's fate, or both.
func (d *drawing) gambit(id topologies.ID, on router.PacketKind, attempt uint64, corrupt []topologies.ID) (moves []move.Move) {
	base := move.Move{Router: id, Partner: id, Attempt: attempt, On: d.packet(on)}
	adds := !d.oneIn(4)
	if adds {
		moves = append(moves, d.addition(base, corrupt))
	}
	if !adds || d.oneIn(2) {
		moves = append(moves, d.fate(base))
	}
	return moves
}

func (d *drawing) packet(kinds ...router.PacketKind) router.PacketKind {
	return inDialect(d.x.Protocol, pick(d, kinds...))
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

func (d *drawing) addition(m move.Move, corrupt []topologies.ID) move.Move {
	partners := slices.DeleteFunc(slices.Clone(corrupt), func(id topologies.ID) bool { return id == m.Router })
	switch m.Do = pick(d, d.repertoire.additions...); {
	case m.Do == move.Sign:
		m.Packet, m.Partner = d.packet(move.Packets()...), pick(d, corrupt...)
	case m.Do == move.Reuse:
		m.Packet = d.packet(router.Ack, router.Ack, router.Suspect, router.Receipt)
	case m.Do == move.Hand && len(partners) > 0:
		m.Partner = pick(d, partners...)
	default:
		m.Do, m.Packet = move.Replay, d.packet(m.On, router.Route, router.Route, router.Ack, router.Suspect)
		m.Back, m.By = pick(d, 0, 0, 1, 1+d.IntN(move.Remembered)), pick(d, 0, d.someDelay())
	}
	return m
}

func (d *drawing) fate(m move.Move) move.Move {
	switch m.Do = pick(d, d.repertoire.fates...); {
	case m.Do == move.Corrupt:
		if m.Field = pick(d, append(move.Fields(), move.Tag, move.Tag)...); d.x.Protocol.Profile().Opaque && m.Forges() {
			m.Field = pick(d, move.Payload, move.Signature)
		} else if m.Field == move.Tag {
			m.Position = d.IntN(d.hops + 1)
		}
	case m.Do == move.Delay && d.oneIn(2):
		m.Timing = pick(d, move.Timings()...)
	case m.Do == move.Delay:
		m.By = d.someDelay()
	}
	return m
}
