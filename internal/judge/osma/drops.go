package osma

import (
	"slices"

	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/router"
	"byzlab/topologies"
)

// design knows when a market may drop a message or hold it back.
type design struct {
	ledger *Ledger
	// dropped counts the messages that each router has been asked about.
	dropped map[dropper]int
	// firstGap has the number of each request's first message that left a gap.
	firstGap map[router.Request]uint64
}

type dropper struct {
	request router.Request
	router  topologies.ID
}

// NewDesign returns what the judge of arrival needs to know of a market.
func NewDesign(l *Ledger) datagram.Design {
	return &design{ledger: l, dropped: map[dropper]int{}, firstGap: map[router.Request]uint64{}}
}

func (g *design) Drops(h *history.History, l datagram.Loss) datagram.Excuse {
	g.ledger.closedDeals(h)
	d := g.ledger.dealOf(l.Message)
	key := dropper{d.Request, l.Router}
	g.dropped[key]++
	switch {
	case l.Attempt == nil:
		return d.excuseSource(h, l, g.dropped[key])
	case l.Router == d.Stream.Source:
		return datagram.Unexcused
	case l.Router == d.Stream.Destination:
		return g.excuseDestination(h, d, l)
	}
	return d.excuseRelay(h, l, g.dropped[key])
}

// excuseSource allows for the share of the demand that no path carries, and for messages held for the offers.
// nth counts the deal's messages that were never sent, up to this one.
func (d *deal) excuseSource(h *history.History, l datagram.Loss, nth int) datagram.Excuse {
	if !d.whole || len(d.paths) == 0 {
		return d.excuseForOffers(h)
	}
	life := l.RouterLife(h)
	crashedWhileSending := life.Crashed && life.CrashedAt <= d.dividedBy(h)
	notCarried := d.notCarried > 0 && float64(nth) <= d.share(d.notCarried)+d.rounding()
	return datagram.ExcusedIf(crashedWhileSending || notCarried)
}

// excuseRelay allows for the part of its rate that a relay had no bandwidth for.
// nth counts the deal's packets that it dropped, up to this one.
func (d *deal) excuseRelay(h *history.History, l datagram.Loss, nth int) datagram.Excuse {
	if l.Refusal != router.NoBandwidth {
		return datagram.Unexcused
	}
	// After a restart, the trace has only the later reservation.
	if d.ledger.altered || len(h.Router(l.Router).Lives) > 1 {
		return datagram.Excused
	}
	had, reserved := d.filed.reserved[l.Router]
	rate := d.filed.rateAt(l.Router)
	i := slices.IndexFunc(d.paths, func(p *dealPath) bool { return p.path.Index(l.Router) > 0 })
	if !reserved || had >= rate || i < 0 {
		return datagram.Unexcused
	}
	if float64(nth) <= (1-had/rate)*float64(d.paths[i].Sent)+2 {
		return datagram.Excused
	}
	// A replayed packet takes bandwidth too.
	return datagram.ExcusedIf(slices.ContainsFunc(d.messages, func(m *history.Message) bool {
		return len(m.Attempts) > 0 && m.Attempts[0].Fate().Diverted
	}))
}

// excuseDestination allows for a message that was waiting for an earlier one when the destination crashed or the run
// ended. A gap is given up after two waits at most.
func (g *design) excuseDestination(h *history.History, d *deal, l datagram.Loss) datagram.Excuse {
	if _, known := g.firstGap[d.Request]; !known {
		g.firstGap[d.Request] = d.messages[slices.IndexFunc(d.messages, leftGap)].ID.Number
	}
	// A destination that has restarted misses all that it delivered before.
	if g.firstGap[d.Request] == l.Message.ID.Number && l.Life == 0 {
		return datagram.Unexcused
	}
	end := l.RouterLife(h).End
	if end-l.At <= 2*(patience(h)+h.Header.Delta) {
		return datagram.Excused
	}
	return g.ledger.control.HostDuring(h, l.At, end)
}

// leftGap reports whether a message was sent, and its destination did not deliver it in its first life.
func leftGap(m *history.Message) bool {
	return len(m.Attempts) > 0 && (!m.Delivered() || m.Deliveries[0].Life > 1)
}

// Refuses allows for a source that was still waiting for offers. It holds only a window of messages meanwhile.
func (g *design) Refuses(h *history.History, w datagram.Wait) datagram.Excuse {
	g.ledger.closedDeals(h)
	excuse := datagram.Unexcused
	for _, d := range g.ledger.byRequest {
		if d.Stream.Source != w.Ends[0] || d.began() > w.Until {
			continue
		}
		if d.dividedBy(h) >= w.Until {
			return datagram.Excused
		}
		if len(d.filed.assigned) == 0 {
			excuse = max(excuse, g.ledger.control.HostDuring(h, d.began(), w.Until))
		}
	}
	return excuse
}
