// Package move describes what a Byzantine router does to one packet. Experiments
// list moves, campaigns invent them, and package faults carries them out.
package move

import (
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// A Move is one router's response to one kind of packet.
type Move struct {
	Router topologies.ID
	On     router.PacketKind
	// Attempt is the only sequence number to act on; 0 is all.
	Attempt uint64
	Do      Action

	// Timing or By says how long a Delay is. By also puts off a Replay.
	Timing Timing
	By     time.Duration
	// Field is what Corrupt changes. For a Tag, Position is its owner's place on the path.
	Field    Field
	Position int
	// Packet is the kind that Sign, Reuse and Replay send.
	Packet router.PacketKind
	// Back counts from the latest packet of that kind, for a Replay of another attempt; 0 is this attempt's.
	Back int
	// Partner lends its keys to Sign, or takes the packet from Hand. On a control packet it is the only
	// neighbour to act towards. Otherwise it is Router.
	Partner topologies.ID
	// Lie takes the place of Field on a control packet.
	Lie Lie
}

// Forges reports whether the move must know how a protocol's packets are made.
func (m Move) Forges() bool {
	if m.On == router.Control {
		return false
	}
	if m.Do == Corrupt {
		// These three can be damaged without knowing the format.
		return m.Field != Payload && m.Field != Signature && m.Field != HopMAC
	}
	return m.Do == Sign || m.Do == Reuse || m.Do == Hand
}

// An Action is what a move does.
type Action string

// The first three decide what happens to the packet. The others leave it alone, and send something extra.
const (
	Drop    Action = "drop"
	Delay   Action = "delay"
	Corrupt Action = "corrupt"
	Sign    Action = "sign"
	Reuse   Action = "reuse"
	Replay  Action = "replay"
	Hand    Action = "hand"
)

// Actions lists the actions.
func Actions() []Action { return []Action{Drop, Delay, Corrupt, Sign, Reuse, Replay, Hand} }

// Adds reports whether the action sends something new, and leaves the packet as it is.
func (a Action) Adds() bool { return a != Drop && a != Delay && a != Corrupt }

// A Timing places an answer against the predecessor's timer.
type Timing string

// The timings.
const (
	PastDeadline   Timing = "past-deadline"   // after every earlier router has given up
	WithinDeadline Timing = "within-deadline" // in time even if each link takes Δ
	JustInTime     Timing = "just-in-time"    // at the very instant, if each link takes its delay
	JustLate       Timing = "just-late"       // a microsecond after that
)

// Timings lists the timings, the default first.
func Timings() []Timing { return []Timing{PastDeadline, WithinDeadline, JustInTime, JustLate} }

// A Field is a part of a packet.
type Field string

// The fields.
const (
	Payload   Field = "payload"
	Kind      Field = "kind"
	Mode      Field = "mode"
	Epoch     Field = "epoch"
	Sequence  Field = "sequence"
	Message   Field = "message"
	Path      Field = "path"
	Author    Field = "author"
	Tag       Field = "tag"
	Signature Field = "signature"
	HopMAC    Field = "hop-mac"
)

// Fields lists the fields.
func Fields() []Field {
	return []Field{Payload, Kind, Mode, Epoch, Sequence, Message, Path, Author, Tag, Signature, HopMAC}
}

// Packets lists the kinds of packet that moves deal with.
func Packets() []router.PacketKind {
	return []router.PacketKind{router.Route, router.Ack, router.Suspect, router.Receipt}
}

// Remembered is how many packets of each kind a router keeps for Replay and Reuse.
const Remembered = 32
