// Package datagram has the judges and the statistics that the families of datagram protocols share.
package datagram

import (
	"slices"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// The promises that several families make.
var (
	LoopFreedom = experiment.Promise{Property: "loop-freedom", Meaning: "No packet comes to the same router twice."}
	Arrival     = experiment.Promise{Property: "arrival", Meaning: "A message that nothing dropped arrives."}
	Policy      = experiment.Promise{
		Property: "policy",
		Meaning:  "Routers spread packets over their neighbours as they said they would.",
	}
)

// Begin starts a ruling on some packets. With none, nothing was tested.
func Begin(h *history.History, packets int) (r judge.Ruling) {
	switch {
	case packets > 0:
	case h.Misled(history.Never):
		r.NotApplicable = "no packet was sent, after an attack on control packets"
	default:
		r.Undecided.Add(judge.About(h, nil, "no packet was sent"))
	}
	return r
}

// Offences are violations by single packets, for a judge that meets them in any order.
type Offences []offence

type offence struct {
	attempt *history.Attempt
	finding judge.Finding
}

// Add records what a packet did.
func (o *Offences) Add(h *history.History, a *history.Attempt, routers topologies.Path, what string) {
	*o = append(*o, offence{a, judge.AboutAttempt(h, a, routers, what)})
}

// Into adds the violations to a ruling, in an order that does not depend on how the events were interleaved.
// It leaves out the packets that a fault diverted, since their way is not the protocol's doing.
func (o Offences) Into(r *judge.Ruling) {
	slices.SortStableFunc(o, func(a, b offence) int { return history.CompareAttempts(a.attempt, b.attempt) })
	for _, each := range o {
		if !each.attempt.Fate().Diverted {
			r.Violated.Add(each.finding)
		}
	}
}

// IdleAllowed is how long a source may do nothing and still be at work. It may be waiting for a route, or for answers
// along the longest path.
func IdleAllowed(h *history.History) time.Duration {
	hops := time.Duration(min(len(h.Graph.Routers()), router.MaxHops))
	return 20*hops*(h.Header.Delta+h.Header.SigningTime) + 4*h.Protocol().LinkState.Update
}

// Lull is how long no packet must move before none can be on its way any more.
func Lull(h *history.History) time.Duration { return h.LongestHop + 4*h.Header.Delta }
