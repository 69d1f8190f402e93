package router

import (
	"time"

	"byzlab/keys"
	"byzlab/topologies"
)

// A PacketKind is a packet's role.
type PacketKind uint8

// The kinds of packet.
const (
	Route   PacketKind = iota + 1 // carries a message towards the destination
	Ack                           // tells the source that it arrived
	Suspect                       // tells the source where it was lost
	Control                       // carries routing information, or a market's offers and payments
	Receipt                       // tells the source that it got as far as a relay
)

func (k PacketKind) String() string {
	if k > Receipt {
		return ""
	}
	return [...]string{Route: "route", Ack: "ack", Suspect: "suspect", Control: "control", Receipt: "receipt"}[k]
}

// A Mode says which routers wait for an attempt's acknowledgement.
type Mode uint8

// The modes, numbered as in BR3.
const (
	EndToEnd Mode = 1 // only the source
	HopByHop Mode = 2 // the source and every relay
)

// A Packet is the content of a packet, as the trace and the faults see it.
type Packet struct {
	Kind    PacketKind
	Mode    Mode
	Attempt Attempt
	Message uint64
	Path    topologies.Path
	// Payload is the message in a Route, and the content of a Control.
	Payload []byte
	// Author is the position on Path of the relay that made a Suspect or a Receipt. A Suspect accuses its successor.
	Author int
	// Tags is the MAC chain, if any. The last tag is for the router that gets the packet next.
	Tags Chain
	// Signature is that of the destination or the Author, if any.
	Signature []byte
}

// A Chain is a MAC chain: whole tags, one after the other.
type Chain []byte

// Len returns the number of tags.
func (c Chain) Len() int { return len(c) / keys.TagSize }

// First returns the first n tags. Appending to them leaves c as it is.
func (c Chain) First(n int) Chain { return c[: n*keys.TagSize : n*keys.TagSize] }

// Last returns the last tag of a chain that is not empty.
func (c Chain) Last() keys.Tag { return keys.Tag(c[len(c)-keys.TagSize:]) }

// A Codec reads a protocol's packets for the trace, and writes them for the faults.
type Codec interface {
	// Decode fills p from data, reusing the memory of p.Path. Its other slices point into data.
	Decode(data []byte, p *Packet) Reason
	// Prove adds what the packet's author would: a signature, or the rest of
	// the MAC chain that the router at position receiver expects.
	Prove(p *Packet, receiver int, author *keys.Ring)
	// Encode returns p as it crosses the link from one router to another. Its
	// hop MAC is valid only if ring belongs to one of the two. If it returns nil, the fault sends nothing.
	Encode(p *Packet, from, to topologies.ID, ring *keys.Ring) []byte
	// Patience returns how long a router that many hops from the destination would wait for an answer.
	Patience(s Settings, mode Mode, hopsLeft int) time.Duration
}

// A Dialect is a Codec that says which kinds of packet its protocol has. A search then wastes no moves on others.
type Dialect interface {
	Has(kind PacketKind) bool
}
