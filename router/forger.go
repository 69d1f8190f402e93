package router

import (
	"byzlab/keys"
	"byzlab/topologies"
)

// A Forger lets faults make and change a protocol's packets. Of a Packet, it is
// given Kind, Attempt, Message, Path, Author and Payload. Payload is nil for a
// Route that does not hold its message byte for byte.
type Forger interface {
	// Forge returns the packet that p describes, proved with these keys, whether
	// or not they are the right ones. It returns nil if the protocol has no such packet.
	Forge(p Packet, author *keys.Ring) []byte
	// Rewrite returns a copy of a packet with p's fields in place of its own, and
	// its proofs as they are. Only a MAC for the link from one router to another is
	// made anew, with ring. The packet may be malformed.
	Rewrite(packet []byte, p Packet, from, to topologies.ID, ring *keys.Ring) []byte
}
