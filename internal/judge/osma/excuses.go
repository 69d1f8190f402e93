package osma

import (
	"slices"
	"time"

	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/topologies"
)

// tries is how often a source asks a question. It waits twice as long each time.
const tries = 4

// patience is the time for a round trip along the longest path, in which every router signs.
func patience(h *history.History) time.Duration {
	return time.Duration(h.MostHops()) * (2*h.Header.Delta + h.Header.SigningTime)
}

// began returns when the source accepted the deal's first message.
func (d *deal) began() time.Duration {
	if len(d.messages) == 0 {
		return 0
	}
	return d.messages[0].AcceptedAt
}

// dividedBy returns when the source divided the demand, or should have given up waiting for offers.
func (d *deal) dividedBy(h *history.History) time.Duration {
	if len(d.filed.assigned) > 0 {
		return d.filed.assigned[0].Time
	}
	return d.began() + patience(h)<<tries + tries*h.Header.Delta
}

// excuseForSilence says whether the source's question to a router can have gone unanswered on some path.
func (d *deal) excuseForSilence(h *history.History, asked topologies.ID, from, until time.Duration) datagram.Excuse {
	if h.Misled(until) || datagram.AnyDown(h, from-datagram.Lull(h), until) {
		return datagram.Excused
	}
	there, back := history.Ends{d.Stream.Source, asked}, history.Ends{asked, d.Stream.Source}
	dropped := 0
	for _, m := range d.ledger.control.Mishaps(h) {
		meanwhile := m.From >= from-h.ClockError && m.From <= until+h.ClockError
		if m.ByHost || !meanwhile || (m.Ends != there && m.Ends != back) {
			continue
		}
		dropped++
		if !m.Dropped || dropped == tries {
			return datagram.Excused
		}
	}
	return d.ledger.control.HostDuring(h, from, until)
}

// excuseForOffers says whether the source can have been left without some path's offers.
func (d *deal) excuseForOffers(h *history.History) datagram.Excuse {
	until := d.dividedBy(h)
	if len(d.filed.assigned) == 0 && h.CutShort && datagram.EndOfRun(h) <= until+h.ClockError {
		return datagram.Excused
	}
	for id, offered := range d.filed.offers {
		if offered.declared.Check() != nil && !h.Honest(id) {
			return datagram.Excused
		}
	}
	if len(d.paths) == 0 && d.offered(h).Long {
		return datagram.Excused
	}
	return d.excuseForSilence(h, d.Stream.Destination, d.began(), until)
}

// excuseForClaim says whether the request can have failed to reach the clearance centre.
func (d *deal) excuseForClaim(h *history.History) datagram.Excuse {
	// A flow that is stopped while its source is not ready has no last message.
	flow := h.Flows[d.Flow-1]
	unfinished := !flow.Ended || flow.Waiting || h.Experiment.Flows[d.Flow-1].IP
	if h.CutShort || unfinished || d.stillDraining(h) {
		return datagram.Excused
	}
	return d.excuseForSilence(h, d.Centre, d.began(), history.Never)
}

// stillDraining reports whether the run may have ended while the source waited for slow links to pass its packets on.
// It reckons with all that it sent, even if a queue has dropped most.
func (d *deal) stillDraining(h *history.History) bool {
	sending := h.Experiment.SendingTime()
	var queued time.Duration
	for _, p := range d.paths {
		for i := range p.path.Hops() {
			if link, linked := h.Graph.LinkBetween(p.path[i], p.path[i+1]); linked {
				queued = max(queued, time.Duration(p.Sent)*sending(h.Graph.Links()[link].Way))
			}
		}
	}
	return queued > datagram.IdleAllowed(h)/2
}

// excuseForReceipt says whether the receipt can have missed packets that were delivered.
func (d *deal) excuseForReceipt(h *history.History) datagram.Excuse {
	if d.ledger.altered {
		return datagram.Excused
	}
	excuse := d.excuseForSilence(h, d.Stream.Destination, d.began(), history.Never)
	late := func(s history.Step) bool { return s.Late }
	for _, m := range d.messages {
		for _, a := range m.Attempts {
			if a.Held || a.Fate().Diverted || slices.ContainsFunc(a.Steps, late) {
				return datagram.Excused
			}
			took := a.Fate().ReachedAt - a.Sent + h.ClockError
			if m.Delivered() && (!a.Fate().Reached || took > time.Duration(len(a.Steps))*h.Header.Delta) {
				excuse = max(excuse, datagram.Doubtful)
			}
		}
	}
	return excuse
}
