// Package experiment describes one run, with every choice in it made. Package
// expfile reads and writes it.
package experiment

import (
	"cmp"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// An Experiment is a network and what happens on it.
type Experiment struct {
	Graph *topologies.Graph
	Script
}

// A Script is all of an experiment but its network.
type Script struct {
	Seed     uint64
	Protocol Protocol
	Flows    []Flow
	Faults   []Fault
	// Duration cuts the run short. 0 lets it run until every message is settled.
	Duration time.Duration
	// Require has the bars that the experiment sets for its metrics.
	Require []Requirement
	// Expect holds the verdicts that are to be other than held or not applicable.
	Expect map[Property]Verdict
}

// A Flow is a series of messages.
type Flow struct {
	From, To        topologies.ID
	Messages, Size  int
	Start, Interval time.Duration
	// Demand is the bandwidth that the flow asks of a market.
	Demand float64
	// Transfer, if it is set, sends the messages reliably and as fast as congestion allows.
	Transfer Detector
	// IP has it carry the packets of From's TUN device, and no messages of its own.
	IP bool
}

// NewFlow returns a flow with the default traffic.
func NewFlow(from, to topologies.ID) Flow {
	return Flow{From: from, To: to, Messages: 100, Size: 1000, Interval: 10 * time.Millisecond, Demand: 1}
}

// Due returns when the message with an index from 0 is offered to the source.
func (f Flow) Due(index int) time.Duration { return f.Start + time.Duration(index)*f.Interval }

// Clone returns a copy whose flows, faults and moves can be changed.
func (e *Experiment) Clone() *Experiment {
	c := *e
	c.Flows = slices.Clone(e.Flows)
	c.Faults = slices.Clone(e.Faults)
	for i, f := range c.Faults {
		c.Faults[i].Routers = slices.Clone(f.Routers)
		c.Faults[i].Targets = slices.Clone(f.Targets)
		c.Faults[i].Moves = slices.Clone(f.Moves)
	}
	return &c
}

// IsEnd reports whether a flow starts or ends at a router.
func (s *Script) IsEnd(id topologies.ID) bool {
	return slices.ContainsFunc(s.Flows, func(f Flow) bool { return f.From == id || f.To == id })
}

// MaxDelta keeps the longest timer far from overflow.
const MaxDelta = 10 * time.Minute

// Settings returns the protocol's settings on a backend that may take allowance longer for a hop than the link does.
func (e *Experiment) Settings(allowance time.Duration) router.Settings {
	s := e.Protocol.Settings
	s.Delta = cmp.Or(s.Delta, e.SlowestHop()+allowance)
	s.SigningTime = cmp.Or(s.SigningTime, e.Protocol.Signature.SigningTime())
	return s
}

// SlowestHop returns the longest time that a link can take over the largest packet, if the link is idle or if it is
// fair and the packet's source keeps within its share.
func (e *Experiment) SlowestHop() (slowest time.Duration) {
	sending := e.SendingTime()
	for _, l := range e.Graph.Links() {
		for _, w := range l.Ways() {
			slowest = max(slowest, w.Delay+w.Jitter+sending(w))
		}
	}
	return slowest
}

// Messages returns how many messages the flows offer in all.
func (s *Script) Messages() (total int) {
	for _, f := range s.Flows {
		total += f.Messages
	}
	return total
}

// Destinations lists, in order, the routers that messages are for. Those of floods count, and so do a transfer's
// acknowledgements.
func (s *Script) Destinations() (destinations []topologies.ID) {
	for _, f := range s.Flows {
		destinations = append(destinations, f.To)
		if f.Transfer != "" {
			destinations = append(destinations, f.From)
		}
	}
	for _, f := range s.Faults {
		if f.Is(Flood) {
			destinations = append(destinations, f.Targets...)
		}
	}
	slices.Sort(destinations)
	return slices.Compact(destinations)
}

// A Detector is a way to tell that a segment of a reliable transfer was lost.
type Detector string

// The detectors.
const (
	// SACK takes a segment for lost once three later ones are acknowledged.
	SACK Detector = "sack"
	// TimersOnly is TCP-PR's: a segment is lost only when it is much older than recent round trips.
	TimersOnly Detector = "tcp-pr"
)
