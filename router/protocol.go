package router

import (
	"math/rand/v2"
	"time"

	"byzlab/keys"
	"byzlab/topologies"
)

// Limits that every protocol supports. The largest packet fits one UDP datagram.
const (
	MaxPayload = 32 << 10
	MaxHops    = 1024
)

// A Protocol is one router's part in a routing protocol.
type Protocol interface {
	// Ready reports whether the router can accept another message for a destination.
	Ready(destination topologies.ID) bool
	// Accept takes a message from the application. It is called only when Ready.
	Accept(env Env, m Message)
	// Receive takes a packet from a neighbour. It may keep the packet but not change it.
	Receive(env Env, from topologies.ID, packet []byte)
	// Timeout says that a timer is due. A packet that arrives at the same instant comes first.
	Timeout(env Env, t Timer)
}

// An Env is all that a Protocol can do to the world.
type Env interface {
	// Now returns the time since the run began.
	Now() time.Duration
	// Send passes a packet to a neighbour. The packet must not change afterwards.
	Send(to topologies.ID, packet []byte)
	// Deliver passes a message to the application.
	Deliver(m Message)
	// SetTimer starts a new timer.
	SetTimer(after time.Duration) Timer
	// CancelTimer stops a timer, if it is still running.
	CancelTimer(t Timer)
	// Report adds an event to the trace.
	Report(e Event)
	// Declare returns the offer that the router is to make for a request in a market.
	// That is the true one, unless a fault misreports it.
	Declare(request Attempt, truth Offer) Offer
}

// A Timer identifies one call of Env.SetTimer. It is never 0.
type Timer uint64

// A Stream is the traffic from one start of a source to one destination.
type Stream struct {
	Source, Destination topologies.ID
	Epoch               uint64 // higher at each start of the source; never 0
}

// A MessageID identifies a message. Numbers count up from 1 in each stream.
type MessageID struct {
	Stream
	Number uint64
}

// An Attempt identifies one try at carrying a message. Sequence numbers count up from 1 in each stream.
type Attempt struct {
	Stream
	Sequence uint64
}

// A Message is the application's data.
type Message struct {
	ID      MessageID
	Payload []byte
	// Flow is known at the source only.
	Flow Flow
}

// A Flow tells a protocol which connection a message belongs to.
type Flow struct {
	Number int // its place in the experiment, from 1
	// Demand is the bandwidth that it asks for, in a market's units.
	Demand float64
	// Last is set on its last message, if the application knows that it is.
	Last bool
}

// A Config is what a router knows when it starts.
type Config struct {
	Self  topologies.ID
	Epoch uint64
	Graph *topologies.Graph
	Keys  *keys.Ring
	// Random follows from the experiment's seed. It is for choosing paths, never for secrets.
	Random *rand.Rand
	// Destinations lists the routers that messages can be for, in order.
	Destinations []topologies.ID
	Settings
}

// A Starter is a Protocol that acts when its router starts, before any message or packet.
type Starter interface {
	Start(env Env)
}
