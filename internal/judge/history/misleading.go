package history

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Misleads reports whether an event is a standard fault's attack on a control packet.
func (h *History) Misleads(e *trace.Event) bool {
	const poisoned trace.Reason = "poisoned" // that misleads only the corrupt router itself
	onControl := e.Kind == trace.Deviate && e.Attempt.Epoch == 0 && e.Reason != poisoned
	return onControl && h.Experiment.Fault(e.Fault).Misleads()
}

// Misled reports whether there had been such an attack by some time.
func (h *History) Misled(by time.Duration) bool {
	for _, since := range h.faults.liars {
		if since <= by+h.ClockError {
			return true
		}
	}
	return false
}

// mustRelearn reports whether a protocol may have lost its routes for a time, through no fault of its own.
func (h *History) mustRelearn() bool {
	return h.lostControl || (len(h.faults.liars) > 0 && h.learningTime() > 0)
}

// Lured reports whether an attempt fell to a router that had attacked routes, and that is on none of the paths with
// the fewest hops.
func (h *History) Lured(a *Attempt) bool {
	return slices.ContainsFunc(a.Deviants, func(id topologies.ID) bool {
		since, lied := h.faults.liars[id]
		// In envelopes, an impostor's answer to a route request has the label of data.
		misleads := func(f experiment.Fault) bool { return f.Misleads() && f.Corrupts(id) }
		mayHaveLied := !h.Protocol().Exact && slices.ContainsFunc(h.Experiment.Faults, misleads)
		if !mayHaveLied && (!lied || since > h.Deadline(a)+h.ClockError) {
			return false
		}
		hops := h.Graph.HopsFrom(id)
		return hops[a.ID.Source]+hops[a.ID.Destination] > h.Graph.HopsFrom(a.ID.Source)[a.ID.Destination]
	})
}

// Invented reports whether a fault made an attempt up. No run waits for such packets, since a forger that is sent its
// own can go on for ever.
func (h *History) Invented(id router.Attempt) bool {
	a := h.FindAttempt(id)
	return a != nil && a.Message == nil && len(a.Deviants) > 0
}
