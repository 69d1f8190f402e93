package scenario

import (
	"slices"
	"strings"

	"byzlab/internal/spec/move"
	"byzlab/router"
)

// A Menu names a set of actions for an exhaustive campaign.
type Menu string

// The menus. Core has one of each kind of action, so that more routers can be combined.
const (
	Full Menu = "full"
	Core Menu = "core"
)

// An action is one entry of a menu. The routers of its moves are filled in for each scenario.
type action struct {
	name  string
	moves []move.Move
	core  bool // it is on the core menu too
	// atDestination says that the last router of a path can take it too.
	atDestination bool
}

// actionsOn lists the full menu for a kind of packet. The order decides the numbers of the scenarios.
func actionsOn(kind router.PacketKind) []action {
	actions := commonActions(kind)
	fields := []move.Field{move.Kind, move.Mode, move.Epoch, move.Sequence, move.Message, move.Path, move.HopMAC}
	switch kind {
	case router.Route:
		actions = append(actions, routeActions()...)
		fields = append(fields, move.Payload)
	case router.Ack:
		actions = append(actions, ackActions()...)
	default:
		actions = append(actions, suspectActions()...)
		fields = append(fields, move.Author)
	}
	for _, field := range fields {
		actions = append(actions, action{
			name:          "corrupt " + string(field),
			moves:         []move.Move{corrupt(field, 0)},
			atDestination: kind != router.Route,
		})
	}
	for _, a := range actions {
		for i := range a.moves {
			a.moves[i].On = kind
		}
	}
	return actions
}

func commonActions(kind router.PacketKind) []action {
	answer := kind != router.Route
	hand := move.Move{Do: move.Hand}
	return []action{
		{name: "drop", moves: []move.Move{drop()}, core: true, atDestination: true},
		{name: "delay to the deadline", moves: []move.Move{delay(move.JustInTime)}, core: true, atDestination: true},
		{name: "delay just past it", moves: []move.Move{delay(move.JustLate)}, core: true, atDestination: true},
		{name: "replay", moves: []move.Move{replay(kind)}, core: true, atDestination: answer},
		{name: "hand to a partner instead", moves: []move.Move{hand, drop()}, core: true, atDestination: answer},
		{name: "hand to a partner as well", moves: []move.Move{hand}, atDestination: answer},
		{name: "sign a SUSPECT", moves: []move.Move{sign(router.Suspect)}, core: true, atDestination: true},
	}
}

func routeActions() []action {
	return []action{
		{name: "sign an ACK", moves: []move.Move{sign(router.Ack)}, atDestination: true},
		{name: "sign a ROUTE", moves: []move.Move{sign(router.Route)}},
		{name: "corrupt the destination's tag", moves: []move.Move{corrupt(move.Tag, router.MaxHops)}, core: true},
	}
}

func ackActions() []action {
	return []action{
		{name: "replay ROUTE instead", moves: []move.Move{replay(router.Route), drop()}},
		{
			name:          "corrupt the first relay's tag, or the signature",
			moves:         []move.Move{corrupt(move.Tag, 1), corrupt(move.Signature, 0)},
			core:          true,
			atDestination: true,
		},
		{name: "corrupt the source's tag", moves: []move.Move{corrupt(move.Tag, 0)}, atDestination: true},
	}
}

func suspectActions() []action {
	return []action{
		{name: "replay ROUTE instead", moves: []move.Move{replay(router.Route), drop()}},
		{name: "sign an ACK instead", moves: []move.Move{sign(router.Ack), drop()}},
		{
			name:  "corrupt the signature",
			moves: []move.Move{corrupt(move.Signature, 0), corrupt(move.Tag, 0)},
			core:  true,
		},
	}
}

func drop() move.Move                           { return move.Move{Do: move.Drop} }
func delay(timing move.Timing) move.Move        { return move.Move{Do: move.Delay, Timing: timing} }
func replay(packet router.PacketKind) move.Move { return move.Move{Do: move.Replay, Packet: packet} }
func sign(packet router.PacketKind) move.Move   { return move.Move{Do: move.Sign, Packet: packet} }

func corrupt(field move.Field, position int) move.Move {
	return move.Move{Do: move.Corrupt, Field: field, Position: position}
}

var menuPackets = []router.PacketKind{router.Route, router.Ack, router.Suspect}

// on lists the menu's actions for a kind of packet. A destination sends no ROUTE and sees no SUSPECT.
func (m Menu) on(kind router.PacketKind, destination bool) []action {
	return slices.DeleteFunc(actionsOn(kind), func(a action) bool {
		return (m == Core && !a.core) || (destination && (!a.atDestination || kind == router.Suspect))
	})
}

// A strategy is all that one router does. It passes the packets that it has no move for.
type strategy []move.Move

// strategies lists every way to act on at most that many kinds of packet, with one action for each kind.
func (m Menu) strategies(most int, destination bool) []strategy {
	all := []strategy{nil}
	sizes := []int{0} // how many actions each of all has
	for _, kind := range menuPackets {
		for i, size := range slices.Clone(sizes) {
			for _, a := range m.on(kind, destination) {
				if size < most {
					all = append(all, slices.Concat(all[i], a.moves))
					sizes = append(sizes, size+1)
				}
			}
		}
	}
	return all
}

func (m Menu) describe() (lines []string) {
	for _, kind := range menuPackets {
		names := []string{"pass"}
		for _, a := range m.on(kind, false) {
			names = append(names, a.name)
		}
		packet := strings.ToUpper(kind.String())
		lines = append(lines, "The "+string(m)+" menu on "+packet+": "+strings.Join(names, "; ")+".")
	}
	return lines
}
