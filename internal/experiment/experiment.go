// Package experiment describes one run, with every choice in it made. Package
// expfile reads and writes it.
package experiment

import (
	"cmp"
	"time"

	"byzlab/keys"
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
	// Expect holds the verdicts that are to be other than held or not applicable.
	Expect map[Property]Verdict
}

// A Protocol is a protocol's name and settings. A Delta or SigningTime of 0 is derived.
type Protocol struct {
	Name      string
	Signature keys.Scheme
	router.Settings
}

// NewProtocol returns a protocol with the default settings.
func NewProtocol(name string) Protocol {
	return Protocol{name, keys.ECDSAP256, router.Settings{Window: 256, MarkLifetime: 30 * time.Second}}
}

// A Flow is a series of messages.
type Flow struct {
	From, To        topologies.ID
	Messages, Size  int
	Start, Interval time.Duration
}

// NewFlow returns a flow with the default traffic.
func NewFlow(from, to topologies.ID) Flow {
	return Flow{From: from, To: to, Messages: 100, Size: 1000, Interval: 10 * time.Millisecond}
}

// Due returns when the message with an index from 0 is offered to the source.
func (f Flow) Due(index int) time.Duration { return f.Start + time.Duration(index)*f.Interval }

// A Property is something that a protocol promises.
type Property string

// The properties.
const (
	Liveness  Property = "liveness"
	Safety    Property = "safety"
	Detection Property = "detection"
	Accuracy  Property = "accuracy"
)

// Properties lists the properties in the order in which they are reported.
func Properties() []Property { return []Property{Liveness, Safety, Detection, Accuracy} }

// A Verdict says whether a property held in a run.
type Verdict string

// The verdicts.
const (
	Held          Verdict = "held"
	Violated      Verdict = "violated"
	Inconclusive  Verdict = "inconclusive"
	NotApplicable Verdict = "not-applicable"
)

// MaxDelta keeps the longest timer far from overflow.
const MaxDelta = 10 * time.Minute

// Settings returns the protocol's settings on a backend that may take allowance longer for a hop than the link does.
func (e *Experiment) Settings(allowance time.Duration) router.Settings {
	s := e.Protocol.Settings
	s.Delta = cmp.Or(s.Delta, e.SlowestHop()+allowance)
	s.SigningTime = cmp.Or(s.SigningTime, e.Protocol.Signature.SigningTime())
	return s
}

// SlowestHop returns the longest time that an idle link can take over the largest packet.
func (e *Experiment) SlowestHop() time.Duration {
	const (
		fixedBytes  = 64
		bytesPerHop = keys.TagSize + 3
	)
	content := e.Protocol.Signature.SignatureSize()
	for _, f := range e.Flows {
		content = max(content, f.Size)
	}
	bits := 8 * float64(fixedBytes+content+bytesPerHop*min(len(e.Graph.Routers()), router.MaxHops+1))
	var slowest time.Duration
	for _, l := range e.Graph.Links() {
		hop := l.Delay + l.Jitter
		if l.Rate > 0 {
			hop += time.Duration(bits / l.Rate * float64(time.Second))
		}
		slowest = max(slowest, hop)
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
