package node

import (
	"encoding/binary"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A fair link needs to know whose share a packet uses. The name in a packet will not do, since a corrupt router can
// write any name, and many protocols' relays pass such a packet on. So in a network with fair links each packet has
// an origin, which is the router that really caused it. It travels below the faults, where none can change it, and
// so stands for the signature that each packet has in Perlman's network and in Spines.

// originSize is that of the prefix which holds a packet's origin. It does not count towards a link's rate.
const originSize = 4

// A cause is what a router is working on: a packet, a message of its own, or a timer that was set for one of those.
type cause struct {
	origin  topologies.ID
	attempt router.Attempt
	// kind is that of the packet, until it has been handled. It is 0 for a message or a timer.
	kind router.PacketKind
}

// origins keeps track of who has caused what at one router.
type origins struct {
	// wanted is false in a network with no fair link.
	wanted bool
	cause  cause
	// borrowed has the origins of the attempts whose packets came with another origin than their source.
	borrowed ledger[router.Attempt]
	// A corrupt router has a voucher for each packet that it was sent, and each that its honest code has sent.
	received, sent ledger[voucher]
	frame          []byte // reused for a Transient host
}

// transmit hands a packet to the Host, with its origin if the network needs that.
func (n *Node) transmit(to topologies.ID, packet []byte, origin topologies.ID, arrival time.Duration) {
	if n.origins.wanted {
		frame := binary.BigEndian.AppendUint32(n.origins.frame, uint32(origin))
		packet = append(frame, packet...)
		if n.config.Transient {
			n.origins.frame = packet[:0]
		}
	}
	n.host.Transmit(to, packet, arrival)
}

// unframe undoes transmit. A packet with no valid origin is its sender's.
func (n *Node) unframe(from topologies.ID, frame []byte) (packet []byte, origin topologies.ID) {
	if !n.origins.wanted || len(frame) < originSize {
		return frame, from
	}
	origin = topologies.ID(binary.BigEndian.Uint32(frame))
	if !n.config.Experiment.Graph.Has(origin) {
		return frame, from
	}
	return frame[originSize:], origin
}

// noteOrigin makes the packet that is being received the cause of what follows.
func (n *Node) noteOrigin(packet []byte, origin topologies.ID) {
	if !n.origins.wanted {
		return
	}
	n.causedBy(&n.incoming, origin)
	if n.adversary != nil {
		n.origins.received.add(voucherFor(n.incoming.Peer, packet), origin)
	}
}

func (n *Node) causedBy(received *trace.Event, origin topologies.ID) {
	n.origins.cause = cause{origin, received.Attempt, received.Packet}
	if origin != received.Attempt.Source && received.Packet != router.Control {
		n.origins.borrowed.set(received.Attempt, origin)
	}
}

// originOf returns the origin of a packet that leaves the router, and that e describes.
func (n *Node) originOf(e *trace.Event, packet []byte) topologies.ID {
	self := n.config.Self
	switch {
	case !n.origins.wanted:
		return self
	case n.adversary != nil:
		return n.origins.sent.take(voucherFor(e.Peer, packet), self)
	}
	return n.honestOrigin(e)
}

// honestOrigin returns the origin of a packet that the protocol's own code sends.
func (n *Node) honestOrigin(e *trace.Event) topologies.ID {
	self, c := n.config.Self, n.origins.cause
	relayed := c.kind == router.Route && c.attempt == e.Attempt
	switch {
	case e.Packet == router.Control && c.kind == 0:
		return self // a periodic timer outlives whatever happened to set it
	case e.Packet == router.Control, e.Packet == 0:
		return c.origin
	case e.Packet == router.Route && e.Attempt.Source == self && !relayed:
		return self
	case e.Attempt == c.attempt:
		return c.origin
	}
	// The protocol has kept this packet, and sends it on some other occasion.
	return n.origins.borrowed.get(e.Attempt, e.Attempt.Source)
}
