package osma

import (
	"fmt"
	"math"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// A trafficJudge checks what every way of dividing a demand has in common: the source hears all the paths that there
// are, the rates are within the bandwidths, and the packets really follow them.
type trafficJudge struct {
	ledger *Ledger
	routes datagram.Routes
}

func (t *trafficJudge) Observe(h *history.History, e *trace.Event) { t.routes.Observe(h, e) }

// judgeTraffic also calls examine for each deal, to check the rates by the protocol's own rule.
func (t *trafficJudge) judgeTraffic(h *history.History, examine func(*deal, *judge.Ruling)) judge.Ruling {
	r := judgeDeals(h, t.ledger.closedDeals(h), false, func(d *deal, r *judge.Ruling) {
		checkPaths(h, d, r)
		for _, p := range d.paths {
			checkRate(h, d, p, r)
		}
		examine(d, r)
	})
	t.routes.Into(h, &r)
	return r
}

// offered returns the paths that a request must be offered to. A direct link is not among them.
func (d *deal) offered(h *history.History) datagram.PathSet {
	ends := history.EndsOf(d.Stream)
	left := datagram.Network{Graph: h.Graph, Ends: ends, ByRelay: true, Taken: []topologies.Path{ends[:]}}
	return left.Cheapest(h.Protocol().Paths.K)
}

func checkPaths(h *history.History, d *deal, r *judge.Ruling) {
	for i, p := range d.paths {
		overlaps := func(other *dealPath) bool { return datagram.Overlap(other.path, p.path, true) }
		if other := slices.IndexFunc(d.paths[:i], overlaps); other >= 0 {
			what := h.DescribePath(p.path) + " overlaps " + h.DescribePath(d.paths[other].path)
			r.Violated.Add(d.finding(h, p.path, what))
		}
	}
	switch all, k := d.offered(h), h.Protocol().Paths.K; {
	case len(d.paths) > k:
		r.Violated.Add(d.finding(h, nil, fmt.Sprintf("it has %d paths, more than k = %d", len(d.paths), k)))
	case len(d.paths) < all.Count && !all.Long:
		what := fmt.Sprintf("the source took offers from %d of %d disjoint paths", len(d.paths), all.Count)
		d.excuseForOffers(h).Into(r, d.finding(h, nil, what))
	}
}

// rounding is how many packets a path's count may be off its share.
func (d *deal) rounding() float64 { return float64(len(d.paths) + 1) }

// share returns how many of the deal's messages a rate stands for.
func (d *deal) share(rate float64) float64 { return rate / d.demand * float64(len(d.messages)) }

func checkRate(h *history.History, d *deal, p *dealPath, r *judge.Ruling) {
	name := h.DescribePath(p.path)
	if most := p.declared.bandwidth(); p.Rate < 0 || judge.Exceeds(p.Rate, most) {
		what := fmt.Sprintf("%s has a rate of %.6g, with a bandwidth of %.6g", name, p.Rate, most)
		r.Violated.Add(d.finding(h, p.path, what))
	}
	share := d.share(p.Rate)
	surplus := float64(p.Sent) - share
	if h.SourceLife(d.Stream).Crashed { // it may have held messages that it never sent
		surplus = max(0, surplus)
	}
	if math.Abs(surplus) > d.rounding() || (p.Rate == 0 && p.Sent > 0) {
		what := fmt.Sprintf("%s got %d packets, where its rate calls for %.0f", name, p.Sent, share)
		r.Violated.Add(d.finding(h, p.path, what))
	}
}
