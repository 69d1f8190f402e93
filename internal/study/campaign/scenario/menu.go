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

// An action is one entry of a menu. Its moves lack their routers.
type action struct {
	name  string
	moves []move.Move
	core  bool
	// atDestination says that the last router of a path can take it too.
	atDestination bool
}

func actionsOn(kind router.PacketKind) []action {
	drop, answer := move.Move{Do: move.Drop}, kind != router.Route
	sign := func(packet router.PacketKind) move.Move { return move.Move{Do: move.Sign, Packet: packet} }
	corrupt := func(field move.Field, position int) move.Move {
		return move.Move{Do: move.Corrupt, Field: field, Position: position}
	}
	actions := []action{
		{"drop", []move.Move{drop}, true, true},
		{"delay to the deadline", []move.Move{{Do: move.Delay, Timing: move.JustInTime}}, true, true},
		{"delay just past it", []move.Move{{Do: move.Delay, Timing: move.JustLate}}, true, true},
		{"replay", []move.Move{{Do: move.Replay, Packet: kind}}, true, answer},
		{"hand to a partner instead", []move.Move{{Do: move.Hand}, drop}, true, answer},
		{"hand to a partner as well", []move.Move{{Do: move.Hand}}, false, answer},
		{"sign a SUSPECT", []move.Move{sign(router.Suspect)}, true, true},
	}
	fields := []move.Field{move.Kind, move.Mode, move.Epoch, move.Sequence, move.Message, move.Path, move.HopMAC}
	switch kind {
	case router.Route:
		fields = append(fields, move.Payload)
		actions = append(actions,
			action{"sign an ACK", []move.Move{sign(router.Ack)}, false, true},
			action{"sign a ROUTE", []move.Move{sign(router.Route)}, false, false},
			action{"corrupt the destination's tag", []move.Move{corrupt(move.Tag, router.MaxHops)}, true, false})
	case router.Ack:
		actions = append(actions,
			action{"replay ROUTE instead", []move.Move{{Do: move.Replay, Packet: router.Route}, drop}, false, false},
			action{"corrupt the first relay's tag, or the signature", []move.Move{corrupt(move.Tag, 1), corrupt(move.Signature, 0)}, true, true},
			action{"corrupt the source's tag", []move.Move{corrupt(move.Tag, 0)}, false, true})
	default:
		fields = append(fields, move.Author)
		actions = append(actions,
			action{"replay ROUTE instead", []move.Move{{Do: move.Replay, Packet: router.Route}, drop}, false, false},
			action{"sign an ACK instead", []move.Move{sign(router.Ack), drop}, false, false},
			action{"corrupt the signature", []move.Move{corrupt(move.Signature, 0), corrupt(move.Tag, 0)}, true, false})
	}
	for _, field := range fields {
		actions = append(actions, action{"corrupt " + string(field), []move.Move{corrupt(field, 0)}, false, answer})
	}
	for _, a := range actions {
		for i := range a.moves {
			a.moves[i].On = kind
		}
	}
	return actions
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

// strategies lists every way to act on up to some kinds of packet, with one action for each.
func (m Menu) strategies(most int, destination bool) []strategy {
	all, sizes := []strategy{nil}, []int{0}
	for _, kind := range menuPackets {
		for i, size := range slices.Clone(sizes) {
			for _, a := range m.on(kind, destination) {
				if size < most {
					all, sizes = append(all, slices.Concat(all[i], a.moves)), append(sizes, size+1)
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
		lines = append(lines, "The "+string(m)+" menu on "+strings.ToUpper(kind.String())+": "+strings.Join(names, "; ")+".")
	}
	return lines
}
