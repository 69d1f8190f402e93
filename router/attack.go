package router

import (
	"time"

	"byzlab/topologies"
)

// A FaultKind is an attack that is made for one protocol. Experiments name it under faults, with the usual keys for
// routers and schedule. A search draws it with random Options, and shrinks those towards their defaults.
type FaultKind struct {
	// Name is the fault's kind in an experiment. It has a–z, digits and -.
	Name    string
	Options []Option
	// New is called at each start of a corrupt router. It gets that router's Config, and so its keys and no others.
	New func(c Config, options Values) Attacker
}

// An Attacker stands between a corrupt router's honest protocol and its links. It is given each packet that the
// fault's schedule picks, control packets included, and returns the packets that go on in its place:
//
//   - the packet as it came, to stay honest;
//   - nothing, to drop it;
//   - a changed packet, to lie;
//   - several packets, to add some.
//
// byzlab compares the two and records any difference as a deviation. Like a Protocol, an Attacker does no I/O.
type Attacker func(now time.Duration, t Transit) []Transit

// A Transit is a packet on its way into or out of a corrupt router.
type Transit struct {
	// Outbound is true for a packet that goes to Peer. Otherwise the honest protocol gets it as if from Peer.
	Outbound bool
	Peer     topologies.ID
	// Packet is as the protocol sends it, with no envelope. The Attacker may change or keep it.
	Packet []byte
	// Delay is how long to hold the packet first.
	Delay time.Duration
}
