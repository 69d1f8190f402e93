package expfile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/move"
	"byzlab/internal/spec/setting"
	"byzlab/router"
	"byzlab/topologies"
)

// actionKeys lists the keys that each action takes, beside those of every move.
var actionKeys = map[move.Action][]string{
	move.Delay:   {"by", "timer"},
	move.Corrupt: {"field", "position", "value", "proof"},
	move.Precede: {"field", "position", "value", "proof"},
	move.Sign:    {"packet", "as", "field", "value", "by", "timer"},
	move.Reuse:   {"packet", "from"},
	move.Replay:  {"packet", "from", "back", "by", "timer"},
	move.Hand:    {"to", "field"},
}

func packetKind(kinds []router.PacketKind) func(string) (router.PacketKind, error) {
	names := make([]string, len(kinds))
	for i, kind := range kinds {
		names[i] = kind.String()
	}
	return func(text string) (router.PacketKind, error) {
		name, err := yamldoc.OneOf(names...)(text)
		return kinds[max(0, slices.Index(names, name))], err
	}
}

func (r *reader) moves(list yamldoc.Node, members []topologies.ID) (moves []move.Move) {
	for _, n := range list.Items() {
		moves = append(moves, r.move(n, members))
	}
	if len(moves) == 0 {
		list.Failf("there is no move; add one like {on: route, do: drop}")
	}
	return moves
}

func (r *reader) move(n yamldoc.Node, members []topologies.ID) move.Move {
	member := func(n yamldoc.Node) topologies.ID {
		id := r.router(n.Required())
		if !slices.Contains(members, id) {
			n.Failf("%q is not one of this fault's routers; add it to them", r.Graph.Name(id))
		}
		return id
	}
	if isControlMove(n) {
		return r.controlMove(n, members, member)
	}
	m := move.Move{Router: members[0]}
	if n.IsMapping() {
		yamldoc.Read(n.Get("do").Required(), &m.Do, yamldoc.OneOf(move.Actions()...))
	}
	n.Keys(append([]string{"router", "on", "attempt", "do"}, actionKeys[m.Do]...)...)
	if len(members) > 1 || n.Get("router").Present() {
		m.Router = member(n.Get("router"))
	}
	yamldoc.Read(n.Get("on").Required(), &m.On, packetKind(append(move.Packets(), router.Control)))
	var attempt int
	yamldoc.Read(n.Get("attempt"), &attempt, yamldoc.Between(1, math.MaxInt32))
	m.Attempt = uint64(attempt)
	m.Partner = m.Router
	switch m.Do {
	case move.Delay:
		readWait(n, &m)
	case move.Corrupt, move.Precede:
		n.Get("field").Required()
		r.change(n, &m, move.Fields())
	case move.Sign:
		yamldoc.Read(n.Get("packet").Required(), &m.Packet, packetKind(move.Packets()))
		if n.Get("as").Present() {
			m.Partner = member(n.Get("as"))
		}
		r.change(n, &m, move.Contents())
		readWait(n, &m)
	case move.Reuse:
		yamldoc.Read(n.Get("packet").Required(), &m.Packet, packetKind(move.Packets()))
		yamldoc.Read(n.Get("from"), &m.From, yamldoc.OneOf(move.Origins()...))
	case move.Replay:
		m.Packet = m.On
		yamldoc.Read(n.Get("packet"), &m.Packet, packetKind(move.Packets()))
		yamldoc.Read(n.Get("from"), &m.From, yamldoc.OneOf(move.Origins()...))
		yamldoc.Read(n.Get("back"), &m.Back, yamldoc.Between(0, move.Remembered))
		if m.From == move.Oldest && m.Back > 0 {
			n.Get("back").Failf("only one packet is the oldest, so there is nothing to count; remove this")
		}
		readWait(n, &m)
	case move.Hand:
		m.Partner = member(n.Get("to"))
		if m.Partner == m.Router {
			n.Get("to").Failf("a router cannot hand a packet to itself; name a partner")
		}
		readChange(n, &m, []move.Field{move.Path})
	case move.Drop:
	}
	return m
}

// change reads what a move changes in a packet: one of some standard fields, or any field of JSON.
func (r *reader) change(n yamldoc.Node, m *move.Move, fields []move.Field) {
	field := n.Get("field")
	if !r.mayBeJSON() || !field.IsMapping() {
		if field.Present() && r.Protocol.Profile().JSON {
			if _, err := yamldoc.OneOf(fields...)(field.Text()); err != nil {
				field.Failf("%v; for a key of the packet's JSON, write {key: %s}", err, setting.Quote(field.Text()))
			}
		}
		readChange(n, m, fields)
		return
	}
	m.Lie = r.lie(n)
	yamldoc.Read(n.Get("proof"), &m.Proof, yamldoc.OneOf(move.Proofs()...))
	if position := n.Get("position"); position.Present() {
		position.Failf("only a tag or a byte has a position; remove it")
	}
}

// readWait reads how long a move waits: for a duration, or until some time near a router's deadline.
func readWait(n yamldoc.Node, m *move.Move) {
	switch by := n.Get("by"); {
	case !strings.ContainsFunc(by.Text(), unicode.IsDigit):
		if m.Do == move.Delay {
			m.Timing = move.PastDeadline
		}
		yamldoc.Read(by, &m.Timing, yamldoc.OneOf(move.Timings()...))
	case m.Do == move.Delay:
		yamldoc.Read(by, &m.By, setting.PositiveDuration)
	default:
		yamldoc.Read(by, &m.By, units.ParseDuration)
	}
	timer := n.Get("timer")
	if timer.Present() && (m.Timing == "" || m.Timing == move.PastDeadline) {
		timer.Failf("this move aims at no single timer; add a by such as just-late, or remove this")
	}
	yamldoc.Read(timer, &m.Timer, yamldoc.Between(1, router.MaxHops))
}

// readChange reads which of some fields a move changes, and how.
func readChange(n yamldoc.Node, m *move.Move, fields []move.Field) {
	const lastByte = 1<<16 - 1
	if field := n.Get("field"); field.IsMapping() {
		field.Failf("only corrupt, precede and sign can name a key, and only in a program's packets; write one of: %s",
			input.Join(fields))
	}
	yamldoc.Read(n.Get("field"), &m.Field, yamldoc.OneOf(fields...))
	switch position := n.Get("position"); {
	case m.Field == move.Tag:
		yamldoc.Read(position.Required(), &m.Position, yamldoc.Between(0, router.MaxHops))
	case m.Field == move.Byte:
		yamldoc.Read(position.Required(), &m.Position, yamldoc.Between(0, lastByte))
	case position.Present():
		position.Failf("only a tag or a byte has a position; remove it")
	}
	switch value := n.Get("value"); {
	case !value.Present():
	case m.Field == "":
		value.Failf("say which field is to get this value, like field: sequence")
	case m.Field.Values() == nil:
		value.Failf("the field %s changes in only one way; remove this", m.Field)
	default:
		yamldoc.Read(value, &m.Value, yamldoc.OneOf(m.Field.Values()...))
	}
	proof := n.Get("proof")
	if proof.Present() && !m.Field.TakesProof() {
		proof.Failf("a change of the field %s leaves no choice of proof; remove this", m.Field)
	}
	yamldoc.Read(proof, &m.Proof, yamldoc.OneOf(move.Proofs()...))
}

func formatMove(g *topologies.Graph, m move.Move) setting.Fields {
	out := setting.Fields{"router: " + setting.Quote(g.Name(m.Router)), "on: " + m.On.String()}
	out.AddIf(m.Attempt > 0, "attempt", strconv.FormatUint(m.Attempt, 10))
	out = append(out, "do: "+string(m.Do))
	out.AddIf(m.Packet != 0, "packet", m.Packet.String())
	out.AddIf(m.Field != "", "field", string(m.Field))
	out.AddIf(m.Field.HasPosition(), "position", strconv.Itoa(m.Position))
	out.AddIf(m.Value != "", "value", string(m.Value))
	out.AddIf(m.Proof != "", "proof", string(m.Proof))
	out.AddIf(m.From != "", "from", string(m.From))
	out.AddIf(m.Back > 0, "back", strconv.Itoa(m.Back))
	out.AddIf(m.Timing != "", "by", string(m.Timing))
	out.AddIf(m.By > 0, "by", m.By.String())
	out.AddIf(m.Timer > 0, "timer", strconv.Itoa(m.Timer))
	out.AddIf(m.Do == move.Sign && m.Partner != m.Router, "as", setting.Quote(g.Name(m.Partner)))
	towardsOne := m.On == router.Control && m.Partner != m.Router
	out.AddIf(m.Do == move.Hand || towardsOne, "to", setting.Quote(g.Name(m.Partner)))
	return append(out, formatLie(m.Lie, m.On)...)
}
