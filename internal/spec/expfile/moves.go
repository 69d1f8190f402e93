package expfile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/move"
	"byzlab/internal/spec/setting"
	"byzlab/router"
	"byzlab/topologies"
)

// actionKeys lists the keys that each action takes, beside those of every move.
var actionKeys = map[move.Action][]string{
	move.Delay:   {"by"},
	move.Corrupt: {"field", "position"},
	move.Sign:    {"packet", "as"},
	move.Reuse:   {"packet"},
	move.Replay:  {"packet", "back", "by"},
	move.Hand:    {"to"},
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
	by := n.Get("by")
	switch m.Do {
	case move.Delay:
		if strings.ContainsFunc(by.Text(), unicode.IsDigit) {
			yamldoc.Read(by, &m.By, setting.PositiveDuration)
		} else {
			m.Timing = move.PastDeadline
			yamldoc.Read(by, &m.Timing, yamldoc.OneOf(move.Timings()...))
		}
	case move.Corrupt:
		yamldoc.Read(n.Get("field").Required(), &m.Field, yamldoc.OneOf(move.Fields()...))
		if position := n.Get("position"); m.Field == move.Tag {
			yamldoc.Read(position.Required(), &m.Position, yamldoc.Between(0, router.MaxHops))
		} else if position.Present() {
			position.Failf("only a tag has a position; remove it")
		}
	case move.Sign:
		yamldoc.Read(n.Get("packet").Required(), &m.Packet, packetKind(move.Packets()))
		if n.Get("as").Present() {
			m.Partner = member(n.Get("as"))
		}
	case move.Reuse:
		yamldoc.Read(n.Get("packet").Required(), &m.Packet, packetKind(move.Packets()[1:]))
	case move.Replay:
		m.Packet = m.On
		yamldoc.Read(n.Get("packet"), &m.Packet, packetKind(move.Packets()))
		yamldoc.Read(n.Get("back"), &m.Back, yamldoc.Between(0, move.Remembered))
		yamldoc.Read(by, &m.By, units.ParseDuration)
	case move.Hand:
		m.Partner = member(n.Get("to"))
		if m.Partner == m.Router {
			n.Get("to").Failf("a router cannot hand a packet to itself; name a partner")
		}
	case move.Drop:
	}
	return m
}

func formatMove(g *topologies.Graph, m move.Move) setting.Fields {
	out := setting.Fields{"router: " + setting.Quote(g.Name(m.Router)), "on: " + m.On.String()}
	out.AddIf(m.Attempt > 0, "attempt", strconv.FormatUint(m.Attempt, 10))
	out = append(out, "do: "+string(m.Do))
	out.AddIf(m.Packet != 0, "packet", m.Packet.String())
	out.AddIf(m.Field != "", "field", string(m.Field))
	out.AddIf(m.Field == move.Tag, "position", strconv.Itoa(m.Position))
	out.AddIf(m.Back > 0, "back", strconv.Itoa(m.Back))
	out.AddIf(m.Timing != "", "by", string(m.Timing))
	out.AddIf(m.By > 0, "by", m.By.String())
	out.AddIf(m.Do == move.Sign && m.Partner != m.Router, "as", setting.Quote(g.Name(m.Partner)))
	towardsOne := m.On == router.Control && m.Partner != m.Router
	out.AddIf(m.Do == move.Hand || towardsOne, "to", setting.Quote(g.Name(m.Partner)))
	return append(out, formatLie(m.Lie)...)
}
