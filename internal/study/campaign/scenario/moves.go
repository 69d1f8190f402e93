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
	// sharp says that moves also draw the keys that they could do without.
	sharp bool
}

// subset draws one, two or all of the choices, in random order.
func subset[T any](g *generator, choices ...T) []T {
	g.Shuffle(len(choices), func(i, j int) { choices[i], choices[j] = choices[j], choices[i] })
	return choices[:pick(g, 1, 1, 2, len(choices))]
}

// addScript adds a byzantine fault. Its moves are drawn one by one, or as a drill, or both.
func (g *generator) addScript(corrupt []topologies.ID) {
	g.palette = g.newPalette()
	script := len(g.x.Faults) // a drill may add faults, which must act after this one
	g.x.Faults = append(g.x.Faults, experiment.NewFault(experiment.Byzantine, corrupt...))
	var moves []move.Move
	if g.oneIn(2) {
		moves = g.drill(corrupt)
	}
	if len(moves) == 0 || g.oneIn(3) {
		moves = append(moves, g.moves(corrupt)...)
	}
	g.x.Faults[script].Moves = moves
}

// attempts returns how many attempts of a flow get moves of their own.
func (g *generator) attempts() uint64 {
	const retries, most = 8, 32
	return uint64(min(g.x.Flows[0].Messages+retries, most))
}

// moves draws what each corrupt router does to the packets of the first attempts. Some routers also get moves for
// attempt 0, which apply to every attempt.
func (g *generator) moves(corrupt []topologies.ID) (moves []move.Move) {
	rarity := pick(g, 2, 4, 12)
	for _, id := range corrupt {
		for attempt := range g.attempts() {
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
		additions: subset(g, move.Sign, move.Reuse, move.Replay, move.Hand, move.Precede),
		fates:     subset(g, move.Drop, move.Delay, move.Corrupt),
		sharp:     g.oneIn(2),
	}
	if g.x.Protocol.Profile().Opaque {
		p.additions = subset(g, move.Replay, move.Precede)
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

// packet draws a kind of packet. ROUTE takes the place of one that the protocol has nothing like.
func (g *generator) packet(kinds ...router.PacketKind) router.PacketKind {
	kind := inDialect(g.x.Protocol, pick(g, kinds...))
	if dialect := g.x.Protocol.Profile().Dialect; dialect != nil && !dialect.Has(kind) {
		return router.Route
	}
	return kind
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

func partnersOf(id topologies.ID, corrupt []topologies.ID) []topologies.ID {
	return slices.DeleteFunc(slices.Clone(corrupt), func(other topologies.ID) bool { return other == id })
}

// sharpens says whether to draw one more of a move's optional keys.
func (g *generator) sharpens() bool { return g.oneIn(2) && g.palette.sharp }

func (g *generator) addition(m move.Move, corrupt []topologies.ID) move.Move {
	partners := partnersOf(m.Router, corrupt)
	m.Do = pick(g, g.palette.additions...)
	switch {
	case m.Do == move.Sign:
		m.Packet = g.packet(move.Packets()...)
		m.Partner = pick(g, corrupt...)
		if g.sharpens() {
			m = g.withChange(m, pick(g, contentsOf(m.Packet)...))
		} else if g.sharpens() {
			m = g.withTiming(m)
		}
	case m.Do == move.Reuse:
		m.Packet = g.packet(router.Ack, router.Ack, router.Suspect, router.Receipt)
		if g.sharpens() {
			m.Packet = pick(g, m.Packet, router.Route)
			m.From = pick(g, g.origins()...)
		}
	case m.Do == move.Hand && len(partners) > 0:
		m.Partner = pick(g, partners...)
		if g.sharpens() {
			m.Field = move.Path
		}
	case m.Do == move.Precede:
		m = g.withChange(m, pick(g, g.fieldsOf(m.On)...))
	default:
		m = g.replay(m)
	}
	return m
}

func (g *generator) replay(m move.Move) move.Move {
	m.Do = move.Replay
	m.Packet = g.packet(m.On, router.Route, router.Route, router.Ack, router.Suspect)
	switch sharp := g.sharpens(); {
	case sharp && g.oneIn(3):
		return g.withTiming(m)
	case sharp:
		m.From = pick(g, g.origins()...)
	default:
		m.Back = pick(g, 0, 0, 1, 1+g.IntN(move.Remembered))
	}
	m.By = pick(g, 0, g.someDelay())
	return m
}

func (g *generator) fate(m move.Move) move.Move {
	m.Do = pick(g, g.palette.fates...)
	switch {
	case m.Do == move.Corrupt:
		m = g.withChange(m, pick(g, g.fieldsOf(m.On)...))
	case m.Do == move.Delay && g.oneIn(2):
		m = g.withTiming(m)
	case m.Do == move.Delay:
		m.By = g.someDelay()
	}
	return m
}

// withTiming aims a move at a deadline.
func (g *generator) withTiming(m move.Move) move.Move {
	m.Timing = pick(g, move.Timings()...)
	if g.sharpens() && m.Timing != move.PastDeadline {
		m.Timer = pick(g, 2, g.hops)
	}
	return m
}

// contentsOf lists the fields that a kind of packet has under its proof.
func contentsOf(kind router.PacketKind) []move.Field {
	hasAuthor := kind == router.Suspect || kind == router.Receipt
	return slices.DeleteFunc(move.Contents(), func(f move.Field) bool {
		return (f == move.Payload && kind != router.Route) || (f == move.Author && !hasAuthor)
	})
}

// fieldsOf lists the fields that a move can change in the protocol's packets. Some are there twice, to be drawn more.
func (g *generator) fieldsOf(kind router.PacketKind) []move.Field {
	p := g.x.Protocol
	if p.Profile().Opaque {
		return []move.Field{move.Payload, move.Signature, move.Byte, move.Byte}
	}
	if p.Profile().JSON {
		return jsonFields(kind)
	}
	fields := append(contentsOf(kind), move.Kind, move.Signature, move.HopMAC, move.Tag, move.Tag, move.Tag)
	if !p.Exact {
		fields = append(fields, move.Byte) // a Forger may not know all that its packets hold
	}
	return fields
}

// withChange has a move change a field.
func (g *generator) withChange(m move.Move, field move.Field) move.Move {
	const header = 32 // bytes, in which most protocols have their fields
	if field == move.Byte && g.x.Protocol.Profile().JSON {
		return g.withLie(m)
	}
	m.Field = field
	switch field {
	case move.Tag:
		m.Position = g.IntN(g.hops + 1)
	case move.Byte:
		m.Position = g.IntN(pick(g, header, header, 8*header))
	default:
	}
	plain := m
	if values := field.Values(); values != nil && g.sharpens() {
		m.Value = pick(g, values...)
	}
	if m.Do != move.Sign && field.TakesProof() && g.sharpens() {
		m.Proof = pick(g, move.Proofs()...)
	}
	if g.x.Protocol.Profile().Opaque && m.Forges() {
		return plain
	}
	return m
}

// origins lists where the scenario's routers may find an earlier packet.
func (g *generator) origins() []move.Origin {
	origins := []move.Origin{move.OtherPath, move.Oldest}
	first := g.x.Flows[0]
	if slices.ContainsFunc(g.x.Flows, func(f experiment.Flow) bool { return f.From != first.From }) {
		origins = append(origins, move.OtherSource)
	}
	if slices.ContainsFunc(g.x.Flows, func(f experiment.Flow) bool { return f.To != first.To }) {
		origins = append(origins, move.OtherDestination)
	}
	if g.Adversary.Restarts {
		origins = append(origins, move.EarlierStart)
	}
	return origins
}
