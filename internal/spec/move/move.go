// Package move describes what a Byzantine router does to one packet. Experiments
// list moves, campaigns invent them, and package faults carries them out.
package move

import (
	"slices"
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

	// Timing or By says how long a Delay is, or puts off a Sign or a Replay.
	Timing Timing
	By     time.Duration
	// Timer says whose timer a Timing aims at, in hops towards the source. 0 is the same as 1, the predecessor.
	Timer int
	// Field is what Corrupt and Precede change. Sign and Hand may change one too.
	Field Field
	// Position is the place on the path of a Tag's owner, or the offset of a Byte.
	Position int
	// Value is what the field becomes. "" adds one to a number, or to one byte of anything else.
	Value Value
	// Proof is what the changed packet carries. "" is a new proof if the coalition has the author's keys.
	Proof Proof
	// Packet is the kind that Sign, Reuse and Replay send.
	Packet router.PacketKind
	// From limits the packets that Replay and Reuse choose among.
	From Origin
	// Back counts from the latest packet of that kind, for a Replay of another attempt. With no From, 0 is this
	// attempt's.
	Back int
	// Partner lends its keys to Sign, or takes the packet from Hand. On a control packet it is the only
	// neighbour to act towards. Otherwise it is Router.
	Partner topologies.ID
	// Lie takes the place of Field on a control packet, and may do so on a packet that is JSON.
	Lie Lie
}

// Forges reports whether the move must know how a protocol's packets are made.
func (m Move) Forges() bool {
	if m.On == router.Control {
		return false
	}
	if m.Do == Corrupt || m.Do == Precede {
		// The rest can be damaged without knowing the format.
		blind := m.Field == Byte || (m.Value == "" && slices.Contains([]Field{Payload, Signature, HopMAC}, m.Field))
		return !blind || m.Proof != ""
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
	Precede Action = "precede"
)

// Actions lists the actions.
func Actions() []Action { return []Action{Drop, Delay, Corrupt, Sign, Reuse, Replay, Hand, Precede} }

// Adds reports whether the action sends something new, and leaves the packet as it is.
func (a Action) Adds() bool { return a != Drop && a != Delay && a != Corrupt }

// A Timing places an answer against the timer of a router before this one.
type Timing string

// The timings.
const (
	PastDeadline   Timing = "past-deadline"   // after every earlier router has given up
	WithinDeadline Timing = "within-deadline" // in time even if each link takes Δ
	JustInTime     Timing = "just-in-time"    // at the very instant, if each link takes its delay
	JustLate       Timing = "just-late"       // a microsecond after that
	JustEarly      Timing = "just-early"      // a microsecond before it
)

// Timings lists the timings, the default first.
func Timings() []Timing {
	return []Timing{PastDeadline, WithinDeadline, JustInTime, JustLate, JustEarly}
}

// An Origin says how an earlier packet differs from the one that triggers a move.
type Origin string

// The origins.
const (
	EarlierStart     Origin = "earlier-start" // of the same source
	OtherSource      Origin = "other-source"
	OtherDestination Origin = "other-destination"
	OtherPath        Origin = "other-path" // between the same ends
	Oldest           Origin = "oldest"     // the first that the router sent
)

// Origins lists the origins.
func Origins() []Origin {
	return []Origin{EarlierStart, OtherSource, OtherDestination, OtherPath, Oldest}
}

// Packets lists the kinds of packet that moves deal with.
func Packets() []router.PacketKind {
	return []router.PacketKind{router.Route, router.Ack, router.Suspect, router.Receipt}
}

// Remembered is how many of the latest packets of each kind a router keeps for Replay and Reuse. It also keeps the
// first on each of as many streams and paths.
const Remembered = 32
