package faults

import (
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A Fault is one way in which some routers misbehave, and when.
type Fault struct {
	// ID tells the faults of a lab apart. It is the same at every member.
	ID        int
	Behaviour Behaviour
	Schedule  Schedule
	// Members are the routers that take part: one, or a coalition.
	Members []topologies.ID
}

// A Behaviour is what a fault does to packets. The functions of this package
// make them. One Behaviour serves one router.
type Behaviour interface {
	// inbound and outbound see the packets on their way to and from the
	// protocol. A packet goes no further unless it is passed.
	inbound(s *stage, p *packet)
	outbound(s *stage, p *packet)
	// tunnelled sees what a partner sent through the side channel.
	tunnelled(s *stage, p *packet)
}

// A Host is a corrupt router's environment.
type Host interface {
	router.Env
	// After calls do once, later.
	After(delay time.Duration, do func())
	// Tunnel sends through the coalition's side channel, which is no link of the network.
	Tunnel(partner topologies.ID, t Tunnelled)
	// Deviate records that a fault has fired.
	Deviate(d Deviation)
	// Crash ends the router. Nothing that it does afterwards has any effect.
	Crash(fault int)
}

// A Tunnelled is a packet in the side channel.
type Tunnelled struct {
	Fault int
	// Peer is the neighbour that the partner is to send the packet to, or to pretend that it came from.
	Peer   topologies.ID
	Packet []byte
}

// A Deviation is one departure from the protocol.
type Deviation struct {
	Fault   int
	Action  Action
	Attempt router.Attempt
	// Lender is the router whose keys were used: the corrupt router itself, or a partner.
	Lender topologies.ID
}

// An Action says what was done to a packet.
type Action string

const (
	dropped     Action = "dropped"
	held        Action = "held"
	altered     Action = "altered"
	accused     Action = "accused"
	replayed    Action = "replayed"
	reused      Action = "reused"
	forged      Action = "forged"
	misrouted   Action = "misrouted"
	tunnelled   Action = "tunnelled"
	injected    Action = "injected"
	misreported Action = "misreported"
	poisoned    Action = "poisoned" // the router's own honest code was given a false packet that it will remember
)

// A Setup is what a corrupt router's faults work with.
type Setup struct {
	Config router.Config
	Codec  router.Codec
	// Control is the protocol's, if it has one.
	Control router.ControlFormat
	// OnDemand says that messages set off the protocol's search for routes, and that its packets are in envelopes.
	// Any packet that does not hold its message is then taken for a control packet.
	OnDemand bool
	// NewCopy makes another instance of the honest protocol, for Impersonate and Twins.
	NewCopy func(router.Config) router.Protocol
	Faults  []Fault
	// Partners holds the keys of the other members of this router's coalitions.
	Partners map[topologies.ID]*keys.Ring
}
