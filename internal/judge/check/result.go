package check

import (
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

const resultVersion = 1

// A Result is the judgement of a run. Its method JSON gives result.json. Times are in seconds.
type Result struct {
	Version  int                                        `json:"version"`
	Backend  string                                     `json:"backend"`
	Protocol string                                     `json:"protocol"`
	Verdicts map[experiment.Property]experiment.Verdict `json:"verdicts"`
	Evidence map[experiment.Property]judge.Evidence     `json:"evidence"`

	Accepted           int     `json:"accepted"`
	Delivered          int     `json:"delivered"`
	DeliveryRatio      float64 `json:"delivery_ratio"`
	FailedAttempts     int     `json:"failed_attempts"`
	UndetectedFailures int     `json:"undetected_failures"`

	Accusations []Accusation `json:"accusations"`
	// Blame has the truth behind each of Accusations.
	Blame   []Blame              `json:"blame"`
	Corrupt []string             `json:"corrupt"`
	Faults  []FaultCount         `json:"faults"`
	Links   []LinkLoad           `json:"links"`
	Drops   map[trace.Reason]int `json:"drops"`
	Times
	Flows []FlowResult `json:"flows"`
	Load  Load         `json:"load"`

	// Exposure is there for a datagram protocol, or if there is an eavesdropper.
	Exposure *Exposure `json:"exposure,omitempty"`
	judge.Figures

	Delta       Seconds       `json:"delta"`
	SigningTime Seconds       `json:"signing_time"`
	End         trace.Ending  `json:"end,omitempty"`
	Gap         string        `json:"gap,omitempty"`
	TraceDigest string        `json:"trace_digest"`
	Seconds     trace.Seconds `json:"seconds"`

	// Details is nil in a result that was read from JSON.
	Details *Details `json:"-"`
}

// An Accusation names a link, with the end nearer the source first, or a router.
type Accusation struct {
	Link   [2]string `json:"link,omitzero"`
	Router string    `json:"router,omitempty"`
}

// Blame says what had really happened at an accused link, or at the link that led to an accused router.
type Blame struct {
	Accusation
	By         string   `json:"by"` // the first source to accuse it
	At         Seconds  `json:"at"`
	Deviated   []string `json:"deviated"`
	LinkFailed bool     `json:"link_failed"`
}

// A FaultCount says how often a fault of the experiment fired.
type FaultCount struct {
	Kind  experiment.FaultKind `json:"kind"`
	Fired int                  `json:"fired"`
}

// A LinkLoad counts the data packets sent one way over a link.
type LinkLoad struct {
	From    string `json:"from"`
	To      string `json:"to"`
	Packets int    `json:"packets"`
}
