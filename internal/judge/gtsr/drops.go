package gtsr

import (
	"math"
	"slices"
	"time"

	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/router"
)

// Forwarding is the design of routers that solve their game once. Only the wire format limits a packet's hops.
var Forwarding = datagram.Forwarding{HopLimit: router.MaxHops - 1}

// Drops excuses a router that has no route, or that breaks a loop, for as long as the routers may disagree.
func (t *Truth) Drops(h *history.History, l datagram.Loss) datagram.Excuse {
	if usual := Forwarding.Drops(h, l); usual == datagram.Excused || !t.adapts {
		return usual
	}
	destination := l.Message.ID.Destination
	if l.Router == destination || (l.Attempt != nil && l.Refusal != router.NoRoute && !metLoop(l)) {
		return datagram.Unexcused
	}
	s := t.solveAt(h, destination, l.At)
	// A packet that has been long on its way may have taken its first hops before the routers agreed.
	began := min(l.At, l.Message.FirstSent())
	if began < s.settled || math.IsInf(s.costs[l.Router], 1) {
		return datagram.Excused
	}
	return t.updates.During(h, began-s.settling, l.At)
}

// metLoop reports whether a router said that a packet would loop, and had a next hop that the packet had visited.
func metLoop(l datagram.Loss) bool {
	if l.Refusal != router.WouldLoop || l.Plan == nil {
		return false
	}
	return slices.ContainsFunc(l.Attempt.Steps, func(s history.Step) bool { return l.Plan.Share(s.From) > 0 })
}

// Refuses excuses a source that cannot have learnt a route yet.
func (t *Truth) Refuses(h *history.History, w datagram.Wait) datagram.Excuse {
	// A source waits four rounds after it has learnt its first route.
	const settlingRounds = 4
	if !t.adapts {
		return datagram.Unexcused
	}
	// A link that comes back is first used at a periodic update. From there a route travels one hop in each round.
	rounds := time.Duration(len(h.Graph.Routers()) + settlingRounds)
	since := w.Until - 2*h.Protocol().LinkState.Update - rounds*onlineGame{h, true}.round()
	s := t.solveAt(h, w.Ends[1], w.Until-1)
	if since < max(w.Since, s.start+h.ClockError) || math.IsInf(s.costs[w.Ends[0]], 1) {
		return datagram.Excused
	}
	return t.updates.During(h, since, w.Until)
}
