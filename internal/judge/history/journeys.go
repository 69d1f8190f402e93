package history

import (
	"cmp"
	"slices"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A Step is a data packet sent over a link.
type Step struct {
	From, To topologies.ID
	// Plan is the one that its sender had given for the packet's ends, if any.
	Plan *Plan
}

// A Plan is a router's word on how it chooses next hops between two ends, for as long as that stands.
type Plan struct {
	Hops          []topologies.ID
	Probabilities []float64
	Value         float64
	// Censored is set if the router dropped packets because of what it drew, which skews what it sent.
	Censored bool
}

// A Journey is the way that one attempt really went.
type Journey struct {
	*Attempt
	Trail []Step
}

type journeyLog struct {
	wanted bool
	plans  map[planKey]*Plan
}

type planKey struct {
	router topologies.ID
	ends   Ends
}

// A journeyState is 0 until a packet has been sent to its destination.
type journeyState uint8

const (
	// A step leads to the destination, but earlier ones may be yet to be observed.
	nearlyKnown journeyState = iota + 1
	arrived
)

// FollowPackets has the history keep each data packet's steps from now on. It does so by itself for a datagram
// protocol, or if there is an eavesdropper.
func (h *History) FollowPackets() { h.journeys.wanted = true }

// LatestPlan returns nil if a router has given no plan for these ends.
func (h *History) LatestPlan(id topologies.ID, ends Ends) *Plan {
	return h.journeys.plans[planKey{id, ends}]
}

func (h *History) observeJourney(e *trace.Event) {
	key := planKey{e.Router, EndsOf(e.Attempt.Stream)}
	switch {
	case e.Kind == trace.Send && e.Packet == router.Route:
		a := h.attempts.get(e.Attempt)
		a.Steps = append(a.Steps, Step{e.Router, e.Peer, h.journeys.plans[key]})
		if e.Peer == a.ID.Destination {
			a.journey = max(a.journey, nearlyKnown)
		}
		h.noteArrival(a)
	case h.Latest.Attempt != nil:
		h.noteArrival(h.Latest.Attempt)
	case e.Kind == trace.Tap:
		h.attempts.get(e.Attempt).Tapped = true
	case e.Kind == trace.Plan:
		h.journeys.plans[key] = &Plan{Hops: e.Path, Probabilities: e.Weights, Value: e.Value}
	case e.Kind == trace.Discard && e.Reason == trace.Reason(router.WouldLoop):
		if p := h.journeys.plans[key]; p != nil {
			p.Censored = true
		}
	}
}

func (h *History) noteArrival(a *Attempt) {
	if a.journey != nearlyKnown || a.Message == nil || !a.Message.Accepted {
		return
	}
	if j := follow(a); j.Arrived() {
		a.journey = arrived
		h.Latest.Arrival = j
	}
}

// Stranded yields the journeys that never were a Change's Arrival. It needs a closed history.
func (h *History) Stranded(yield func(*Journey) bool) {
	for _, m := range h.Accepted {
		for _, a := range m.Attempts {
			if a.journey != arrived && !yield(follow(a)) {
				return
			}
		}
	}
}

// follow goes from the source as far as the steps lead. Where a router sent the packet more than once, the first visit
// takes the first copy, so replays are passed over.
func follow(a *Attempt) *Journey {
	j := &Journey{Attempt: a, Trail: make([]Step, 0, len(a.Steps))}
	unused := slices.Clone(a.Steps)
	for here := a.ID.Source; here != a.ID.Destination; {
		i := slices.IndexFunc(unused, func(s Step) bool { return s.From == here })
		if i < 0 {
			break
		}
		j.Trail = append(j.Trail, unused[i])
		here = unused[i].To
		unused = slices.Delete(unused, i, i+1)
	}
	return j
}

// Ends returns the attempt's source and destination.
func (a *Attempt) Ends() Ends { return EndsOf(a.ID.Stream) }

// Arrived reports whether the packet was at least sent to its destination.
func (j *Journey) Arrived() bool {
	return len(j.Trail) > 0 && j.Trail[len(j.Trail)-1].To == j.ID.Destination
}

// Routers lists those that the packet was sent to, after its source.
func (j *Journey) Routers() topologies.Path {
	path := topologies.Path{j.ID.Source}
	for _, s := range j.Trail {
		path = append(path, s.To)
	}
	return path
}

// CompareAttempts orders the attempts of accepted messages, however the routers' events were interleaved.
func CompareAttempts(a, b *Attempt) int {
	return cmp.Or(
		cmp.Compare(a.ID.Source, b.ID.Source),
		cmp.Compare(a.Message.Index, b.Message.Index),
		cmp.Compare(a.ID.Sequence, b.ID.Sequence))
}
