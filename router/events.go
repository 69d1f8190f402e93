package router

import "byzlab/topologies"

// An Event is something that only the protocol can know it did. The driver
// records packets and deliveries by itself.
type Event interface{ event() }

// Attempted says that the source is about to send an attempt.
type Attempted struct {
	Attempt Attempt
	Message uint64
	Path    topologies.Path
	Mode    Mode
}

// Acknowledged says that a valid acknowledgement of an attempt reached the source.
type Acknowledged struct {
	Attempt Attempt
}

// Accused says that the source holds a link to be faulty, and acts on that.
type Accused struct {
	// Near is the link's end nearer the source, and Far the other.
	Near, Far topologies.ID
	// Evidence lists the failed attempts that the accusation rests on, the latest last.
	Evidence []Attempt
}

// Discarded says that the packet being received was dropped.
type Discarded struct {
	Reason Reason
}

func (Attempted) event()    {}
func (Acknowledged) event() {}
func (Accused) event()      {}
func (Discarded) event()    {}

// A Reason says why a packet was dropped. The empty Reason means that it was not.
type Reason string

// The reasons that the built-in protocols give.
const (
	Malformed      Reason = "malformed"       // it does not decode
	WrongVersion   Reason = "wrong-version"   // of the wire format
	WrongProtocol  Reason = "wrong-protocol"  // or a mode that the protocol does not have
	BadPath        Reason = "bad-path"        // it loops, leaves the topology or misses this router
	NotAdjacent    Reason = "not-adjacent"    // it came from another neighbour than the path says
	BadHopMAC      Reason = "bad-hop-mac"     // the neighbour did not send it
	BadTag         Reason = "bad-tag"         // this router's tag in the MAC chain is wrong
	BadSignature   Reason = "bad-signature"   // on an ACK or a SUSPECT
	BadAccuser     Reason = "bad-accuser"     // a SUSPECT names an accuser who is no relay beyond this router
	OldEpoch       Reason = "old-epoch"       // the source has restarted since
	TooOld         Reason = "too-old"         // it is behind the replay window
	Duplicate      Reason = "duplicate"       // its attempt was seen before
	UnknownAttempt Reason = "unknown-attempt" // it answers no attempt that is open here
)
