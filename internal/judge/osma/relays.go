package osma

import (
	"fmt"
	"maps"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A stockEntry is a relay's start, or its word on the bandwidth that it had left at an offer or a reservation.
type stockEntry struct {
	kind      trace.Kind
	request   router.Request
	available float64
}

// checkRelays checks what the relays say of their true types. The judges take a relay that departs from its type for
// a liar, and a change in its bandwidth for an overlap. Either would excuse the protocol.
func (l *Ledger) checkRelays(h *history.History, r *judge.Ruling) {
	for _, d := range l.closedDeals(h) {
		for _, p := range d.paths {
			for i, relay := range p.Relays {
				id := p.path[1+i]
				if relay.Lied && h.Honest(id) {
					r.Violated.Add(d.finding(h, p.relay(i), "honest "+h.Name(id)+" did not offer its true type"))
				}
				if _, reserved := d.filed.reserved[id]; !reserved && p.Delivered > 0 && !l.altered {
					r.Violated.Add(d.finding(h, p.relay(i), h.Name(id)+" carried it, but reserved no bandwidth"))
				}
			}
		}
	}
	if l.altered {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(l.stocks)) {
		l.checkStock(h, id, r)
	}
}

// checkStock works out a relay's bandwidth from the experiment and the rates that were assigned to it.
func (l *Ledger) checkStock(h *history.History, id topologies.ID, r *judge.Ruling) {
	full := h.Protocol().Market.OfferOf(id).Available
	left := full
	for _, e := range l.stocks[id] {
		if e.kind == trace.Start {
			left = full
			continue
		}
		if !judge.Near(full+e.available, full+left) {
			text := fmt.Sprintf("%s counted on a bandwidth of %.6g, where earlier requests had left it %.6g",
				h.Name(id), e.available, left)
			r.Violated.Add(judge.About(h, []topologies.ID{id}, text))
			return
		}
		if e.kind == Reserve {
			left -= min(left, l.requests[e.request].rateAt(id))
		}
	}
}

// rateAt returns the rate that the request has assigned to a relay's path.
func (f *filedRequest) rateAt(relay topologies.ID) float64 {
	for _, assigned := range f.assigned {
		if assigned.Path.Index(relay) > 0 {
			return assigned.Value
		}
	}
	return 0
}
