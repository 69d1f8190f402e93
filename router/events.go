package router

import "byzlab/topologies"

// An Event is something that only the protocol can know it did. The driver
// records packets and deliveries by itself.
type Event interface{ event() }

// Attempted says that the source is about to send an attempt. Path is nil if the source does not know it.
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

// Accused says that the source holds a link or a router to be faulty, and acts on that.
type Accused struct {
	// Near is the link's end nearer the source, and Far the other.
	Near, Far topologies.ID
	// FarOnly accuses the router Far, not the link.
	FarOnly bool
	// Evidence lists the failed attempts that the accusation rests on, the latest last.
	Evidence []Attempt
}

// Discarded says that the packet being received, or a message just accepted, was dropped.
type Discarded struct {
	Reason Reason
}

// Noted tells the protocol's own judges and meters of something that only it can know, such as a change of route.
type Noted struct {
	// Name says what happened. It has a–z, digits and -.
	Name string
	// Routers and Value are optional. The value must be finite.
	Routers []topologies.ID
	Value   float64
}

// Planned gives the probabilities with which this router forwards a stream from now on.
type Planned struct {
	Stream   Stream
	NextHops []NextHop
	// Value is the game's value or the cost-to-go, if the protocol has one.
	Value float64
}

// Certified gives the attack that proves a source's off-line policy to be the best.
type Certified struct {
	Stream Stream
	Attack []Target
}

// A Request identifies one flow's request for bandwidth in a market.
type Request struct {
	Stream Stream
	Flow   int
}

// Offered says what a relay declared for a request, and the bandwidth that it really had.
type Offered struct {
	Request   Request
	Declared  Offer
	Available float64
}

// Reserved gives the bandwidth that a relay had when a request's first packet came.
type Reserved struct {
	Request   Request
	Available float64
}

// Assigned gives the rate of one of the paths that answered a request.
type Assigned struct {
	Request Request
	Path    topologies.Path
	Rate    float64
}

// Settled says what the clearance centre paid each relay of a path, on a receipt for some packets.
type Settled struct {
	Request  Request
	Path     topologies.Path
	Received int
	Payments []float64
}

// Booked gives an account's balance at the clearance centre.
type Booked struct {
	Account topologies.ID
	Balance float64
}

// Advertised gives the true and the advertised load of each link, in the order of the router's neighbours.
type Advertised struct {
	True, Claimed []float64
}

func (Noted) event()        {}
func (Planned) event()      {}
func (Certified) event()    {}
func (Offered) event()      {}
func (Reserved) event()     {}
func (Assigned) event()     {}
func (Settled) event()      {}
func (Booked) event()       {}
func (Advertised) event()   {}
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
	BadSignature   Reason = "bad-signature"   // on an answer
	BadAccuser     Reason = "bad-accuser"     // the author of a SUSPECT or RECEIPT is no relay beyond this router
	OldEpoch       Reason = "old-epoch"       // the source has restarted since
	TooOld         Reason = "too-old"         // it is behind the replay window
	Duplicate      Reason = "duplicate"       // its attempt was seen before
	UnknownAttempt Reason = "unknown-attempt" // it answers no attempt that is open here
	NoRoute        Reason = "no-route"        // the router knows no way to the destination
	WouldLoop      Reason = "would-loop"      // its next hop has had it before
	HopLimit       Reason = "hop-limit"       // it has made too many hops
	NotCarried     Reason = "not-carried"     // it is part of the demand that no path took
	NoBandwidth    Reason = "no-bandwidth"    // the relay was assigned more than it has
)
