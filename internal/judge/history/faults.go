package history

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// A faultMap says which routers and links cannot be relied on. It only ever grows.
type faultMap struct {
	corrupt, lying map[topologies.ID]bool
	// broken holds the links that a fault names, or that were seen to fail.
	broken map[topologies.LinkID]bool
	// bad is B: the broken links, and those that touch a corrupt router.
	bad map[topologies.LinkID]bool
	// misleading has the time at which each router first deviated on a packet that belongs to no attempt.
	misleading map[topologies.ID]time.Duration
	// liars has the same for the deviations that Misleads picks.
	liars map[topologies.ID]time.Duration
}

func newFaultMap() faultMap {
	return faultMap{
		corrupt: map[topologies.ID]bool{}, lying: map[topologies.ID]bool{},
		broken: map[topologies.LinkID]bool{}, bad: map[topologies.LinkID]bool{},
		misleading: map[topologies.ID]time.Duration{}, liars: map[topologies.ID]time.Duration{},
	}
}

func (m faultMap) breakLink(id topologies.LinkID) {
	m.broken[id] = true
	m.bad[id] = true
}

func (m faultMap) extend(x *experiment.Experiment) {
	for _, f := range x.Faults {
		switch {
		case f.Kind == experiment.Eavesdrop:
		case f.Kind.OfLink():
			id, _ := x.Graph.LinkBetween(f.Routers[0], f.Routers[1])
			m.breakLink(id)
		default:
			for _, id := range f.Routers {
				m.corrupt[id] = true
				m.lying[id] = m.lying[id] || f.Kind != experiment.Crash
				for _, n := range x.Graph.Neighbours(id) {
					m.bad[n.Link] = true
				}
			}
		}
	}
}

// Unreliable reports whether any fault names a router, even a crash.
func (h *History) Unreliable(id topologies.ID) bool { return h.faults.corrupt[id] }

// Honest reports whether no fault but a crash names a router. In a lab that stays up, that can change until Close.
func (h *History) Honest(id topologies.ID) bool { return !h.faults.lying[id] }

// Working reports whether no fault names a link, it has never failed, and its settings let a packet through within Δ.
func (h *History) Working(id topologies.LinkID) bool { return !h.faults.broken[id] }

func (h *History) observeLinkFailure(e *trace.Event) {
	id, linked := h.Graph.LinkBetween(e.Router, e.Peer)
	if !linked {
		return
	}
	kind := loss
	if h.queues.failed(e) {
		kind = congestion
	}
	h.faults.breakLink(id)
	h.noteObstacle(id, kind, e)
	a := h.attribution.linkFailed(id, e)
	if kind == congestion {
		h.noteCongestion(id, a, e)
	}
	if a != nil {
		a.FailedLinks = appendNew(a.FailedLinks, id)
		a.lost = a.lost || kind == loss
	}
}

func (h *History) observeDeviation(e *trace.Event) {
	h.attribution.deviated(e)
	if h.Misleads(e) {
		keepFirst(h.faults.liars, e.Router, e.Due())
	}
	if e.Attempt.Epoch == 0 {
		keepFirst(h.faults.misleading, e.Router, e.Due())
		return
	}
	a := h.attempts.get(e.Attempt)
	if len(a.Deviants) == 0 || e.Due() < a.deviatedAt {
		a.deviatedAt = e.Due()
	}
	// A partner that lends its keys deviates too.
	a.Deviants = appendNew(appendNew(a.Deviants, e.Router), e.Peer)
	switch e.Reason {
	case trace.Held:
		a.Held = true
	case trace.Accused:
		a.Framers = appendNew(a.Framers, e.Peer)
	case trace.Dropped:
	default:
		a.multiplied = true
	}
}

func keepFirst[K comparable](times map[K]time.Duration, key K, at time.Duration) {
	if first, known := times[key]; !known || at < first {
		times[key] = at
	}
}

// Deviants lists the routers that deviated on an attempt. It adds those that had deviated on a control packet by some
// time, as that can bear on any attempt.
func (h *History) Deviants(a *Attempt, until time.Duration) []topologies.ID {
	deviants := slices.Clip(a.Deviants)
	for id, since := range h.faults.misleading {
		if since <= until+h.ClockError {
			deviants = appendNew(deviants, id)
		}
	}
	return deviants
}

// attacked reports whether an attempt met a deviation, or a router that was down.
func (h *History) attacked(a *Attempt) bool {
	return len(h.Deviants(a, h.Deadline(a))) > 0 || h.metCrash(a)
}

func (h *History) metCrash(a *Attempt) bool {
	during := span{a.Sent - h.ClockError, h.Deadline(a) + h.ClockError}
	wasDown := func(id topologies.ID) bool { return h.Unreliable(id) && h.downtime(id).meets(during) }
	if a.NamesPath() {
		return slices.ContainsFunc(a.Path, wasDown)
	}
	for id := range h.faults.corrupt {
		if wasDown(id) {
			return true
		}
	}
	return false
}

// hindered reports whether an attempt met an attack, or an obstacle of some kind or a more serious one.
func (h *History) hindered(a *Attempt, least obstacle) bool {
	return a.lost || (least == congestion && len(a.FailedLinks) > 0) || h.attacked(a)
}
