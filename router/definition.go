package router

import (
	"cmp"
	"time"
)

// A Definition makes a protocol available to experiments. Name and New are required, and so is something to judge:
// a claim, or a property of its own.
type Definition struct {
	Name string
	New  func(Config) Protocol
	// Claims say which of the four standard properties the protocol promises, and how quickly it acts.
	Claims Claims

	// Options are the protocol's own settings. Their values arrive in Config.Options.
	Options []Option
	// Parameters is a short form of Options for numbers with no bounds. Their values arrive in Config.Parameters.
	Parameters map[string]float64
	// Attacks are kinds of fault that are made for this protocol.
	Attacks []FaultKind
	// Properties are judged in each run, beside the claims.
	Properties []Property
	// Metrics are measured in each run.
	Metrics []Metric

	// Proactive says that its routers talk to each other even where no message passes.
	Proactive bool
	// ReportsAttempts says that a source reports each attempt, as one that claims detection must.
	// Otherwise a message has one attempt: the first packet that follows from its Accept.
	ReportsAttempts bool
	// Retries says that it obeys Threshold, MarkLifetime and WaitForTimer. A search then varies them, and Window.
	Retries bool
	// ChoosesPaths says that it obeys Paths, Game.Epsilon and Hedge. A search then varies them.
	ChoosesPaths bool

	// Forger is optional. Without it, faults can lose, hold, repeat, misdirect and damage packets, but make none.
	Forger Forger
	// Codec is for a protocol whose packets hold all that a Packet does. They then need no Forger and no envelope.
	// Each packet can be attributed to its attempt exactly, so the strict rules of judgement apply.
	Codec Codec
	// Control is optional. It names the fields of control packets, for faults that lie in them.
	Control ControlFormat
}

// Claims are what a protocol promises. byzlab judges those properties, and calls the others not applicable.
type Claims struct {
	Liveness, Safety, Detection, Accuracy bool

	// Rounds is how many attempts in a row may fail on a path before the protocol must react. 0 means 1.
	Rounds int
	// Bisects says that it finds a faulty link by binary search. On n hops, Rounds is multiplied by ⌈log₂ n⌉ + 1.
	Bisects bool

	// An attempt may take DeltasPerHop × Δ for each hop of its path, there and back. 0 means 2.
	DeltasPerHop int
	// It may also take SigningsPerHop × δ for each of the Signers.
	SigningsPerHop int
	Signers        Signers
	// Receipts says that each relay answers at once, so a router may give up after the time of a single hop.
	Receipts bool
}

// Signers says which routers of a path may sign an answer to an attempt.
type Signers uint8

// The choices of signers.
const (
	AllSign        Signers = iota // every router after the source
	RelaysSign                    // every relay, but not the destination
	HopByHopSigned                // every router after the source, but only in mode HopByHop
)

// Timer returns the longest that an attempt over that many hops may take. With HopByHopSigned, one in mode
// EndToEnd may take only what SigningsPerHop of 0 gives.
func (c Claims) Timer(s Settings, hops int) time.Duration {
	signers := hops
	if c.Signers == RelaysSign {
		signers = max(0, hops-1)
	}
	travelling := time.Duration(hops*cmp.Or(c.DeltasPerHop, 2)) * s.Delta
	signing := time.Duration(signers*c.SigningsPerHop) * s.SigningTime
	return travelling + signing
}
