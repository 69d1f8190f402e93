package router

import (
	"cmp"
	"time"

	"byzlab/keys"
	"byzlab/topologies"
)

// Claims are what a protocol of your own promises. The checker judges those
// properties, and calls the others not applicable.
type Claims struct {
	Liveness, Safety, Detection, Accuracy bool
	// Rounds is how many attempts in a row may fail on a path before the protocol must react. 0 means 1.
	Rounds int
	// An attempt may take DeltasPerHop × Δ + SigningsPerHop × δ for each hop of its path,
	// there and back. A DeltasPerHop of 0 means 2.
	DeltasPerHop, SigningsPerHop int
}

// Timer returns how long an attempt over that many hops may take.
func (c Claims) Timer(s Settings, hops int) time.Duration {
	return time.Duration(hops) * (time.Duration(cmp.Or(c.DeltasPerHop, 2))*s.Delta + time.Duration(c.SigningsPerHop)*s.SigningTime)
}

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
