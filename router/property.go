package router

import (
	"time"

	"byzlab/topologies"
)

// A Property is a promise of one protocol, with the code that judges it. It gets a verdict in every run, like the
// standard four.
type Property struct {
	// Name has a–z, digits and -.
	Name string
	// Meaning is one sentence for the report.
	Meaning string
	// New is called once for each run.
	New func(Run) Judge
}

// A Judge decides one Property from the facts of a run. It runs in the orchestrator, and sees no router's memory.
type Judge interface {
	// Observe sees each fact once. One router's facts come in order. On real backends, those of different routers
	// may come in any order: a packet can be received before it is sent.
	Observe(f Fact)
	// Ruling is called after the last fact.
	Ruling() Ruling
}

// A Ruling is what a Judge has found. The first of these that is set decides the verdict. With none, it is held.
type Ruling struct {
	// Violations make the property violated.
	Violations []Violation
	// Doubt makes it inconclusive, and says why. Set it when the run gave nothing to check.
	Doubt string
	// NotApplicable says why the protocol promises nothing in this run.
	NotApplicable string

	// Summary says what was checked, for a property that held.
	Summary string
}

// A Violation is one case in which a Property did not hold.
type Violation struct {
	Text    string
	Routers []topologies.ID
	// Attempt is optional. The report draws its packets.
	Attempt Attempt
}

// A Metric is a figure of one protocol's runs. It appears in the result, and a sweep tabulates and plots it.
type Metric struct {
	// Name has a–z, digits and _.
	Name string
	// New is called once for each run.
	New func(Run) Meter
}

// A Meter measures one Metric. It sees the facts as a Judge does.
type Meter interface {
	Observe(f Fact)
	// Value is called after the last fact. It returns false if the run gave nothing to measure.
	Value() (value float64, measured bool)
}

// A Run is what a Judge or a Meter knows before the first fact.
type Run struct {
	Graph *topologies.Graph
	// Settings are those of the routers.
	Settings
	// Honest reports whether no fault but a crash names a router. In a lab that stays up, faults can be added, so
	// the answer is final only after the last fact.
	Honest func(topologies.ID) bool
	// CutShort reports, after the last fact, whether the run was ended before its messages had settled. A promise
	// that something will happen is then in doubt, and neither held nor violated.
	CutShort func() bool
}

// A Fact is one event of a run's trace. Its Kind says which fields are set.
type Fact struct {
	Kind FactKind
	// Time is since the start of the run, on the clock of Router.
	Time   time.Duration
	Router topologies.ID
	Peer   topologies.ID
	// Attempt is the one that a packet belongs to. A control packet in an envelope has none.
	Attempt Attempt
	Message uint64
	// Packet is a guess for a protocol with no Codec. Data that goes back where it came from counts as a Receipt.
	Packet PacketKind
	Bytes  int
	// Reason says why a packet was dropped, or what a fault did. For a note, it is the note's name.
	Reason  Reason
	Routers []topologies.ID
	Value   float64
}

// A FactKind says what happened. It is the event's name in the trace.
type FactKind string

// These are recorded by byzlab, so a protocol cannot misstate them.
const (
	FactStart    FactKind = "start"     // the router begins, with no state: Attempt.Epoch
	FactCrash    FactKind = "crash"     // a fault ends it
	FactAccept   FactKind = "accept"    // it takes a message from the application: Attempt.Stream, Message
	FactDeliver  FactKind = "deliver"   // it hands one to the application: Attempt, Message
	FactSend     FactKind = "send"      // a packet leaves: Peer, Attempt, Packet, Bytes
	FactReceive  FactKind = "receive"   // a packet arrives: Peer, Attempt, Packet, Bytes
	FactLinkDrop FactKind = "link-drop" // the link loses the packet just sent: Peer, Attempt, Packet, Reason
	FactDeviate  FactKind = "deviate"   // a fault fires: Attempt, Reason
)

// These are what the protocol says of itself, through Env.Report.
const (
	FactAttempt FactKind = "attempt" // Attempted: Attempt, Message, Routers (the path)
	FactAck     FactKind = "ack"     // Acknowledged: Attempt
	FactAccuse  FactKind = "accuse"  // Accused: Routers (the link's ends)
	FactDiscard FactKind = "discard" // Discarded: Peer, Attempt, Packet, Reason
	FactNote    FactKind = "note"    // Noted: Reason, Routers, Value
)
