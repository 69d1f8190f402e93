package osma

import (
	"cmp"
	"maps"
	"math"
	"reflect"
	"slices"

	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A deal is a request with all that is known of it put together.
type deal struct {
	router.Request
	router.Market
	paysSavings        bool
	demand, notCarried float64
	ledger             *Ledger
	filed              *filedRequest
	messages           []*history.Message
	// settled is false if the centre never booked it. whole is false if a relay's offer is missing from the trace.
	settled, whole bool
	// overlapped is set if another request took a relay's bandwidth between its offer and its first packet.
	overlapped bool
	paths      []*dealPath
	outcome    Request
	leastCosts map[costQuestion]float64
}

type dealPath struct {
	MarketPath
	path            topologies.Path
	declared, truth offers
	// receipted is the count that the centre paid on, and bookings how often it did.
	receipted, bookings int
	// takenOver counts the other paths' packets that a fault diverted, and that this path's last relay delivered.
	takenOver int
}

// relay returns the path's i-th relay, for a finding.
func (p *dealPath) relay(i int) []topologies.ID { return p.path[1+i : 2+i] }

// closedDeals returns the requests of honest sources, in order. It needs a closed history.
func (l *Ledger) closedDeals(h *history.History) []*deal {
	if l.byRequest != nil {
		return l.deals
	}
	l.byRequest = map[router.Request]*deal{}
	for id := range l.requests {
		l.byRequest[id] = l.newDeal(h, id)
	}
	for _, m := range h.Accepted {
		l.dealOf(m).count(m)
	}
	ids := slices.SortedFunc(maps.Keys(l.requests), func(a, b router.Request) int {
		return cmp.Or(cmp.Compare(a.Flow, b.Flow), cmp.Compare(a.Stream.Epoch, b.Stream.Epoch))
	})
	for _, id := range ids {
		d := l.byRequest[id]
		invented := len(d.messages) == 0 && l.altered
		if h.Honest(id.Stream.Source) && !invented {
			d.appraise()
			l.deals = append(l.deals, d)
		}
	}
	return l.deals
}

// dealOf needs closedDeals to have been called.
func (l *Ledger) dealOf(m *history.Message) *deal {
	return l.byRequest[router.Request{Stream: m.ID.Stream, Flow: m.Flow}]
}

func (l *Ledger) newDeal(h *history.History, id router.Request) *deal {
	filed, demand := l.requests[id], h.Experiment.Flows[id.Flow-1].Demand
	d := &deal{
		Request: id, Market: h.Protocol().Market, paysSavings: l.paysSavings, ledger: l, filed: filed,
		demand: demand, notCarried: demand, settled: len(filed.settled) > 0, whole: true,
		leastCosts: map[costQuestion]float64{},
	}
	for _, assigned := range filed.assigned {
		p := &dealPath{MarketPath: MarketPath{Rate: assigned.Value}, path: assigned.Path}
		for _, relay := range p.path[1:p.path.Hops()] {
			if !d.addRelay(h, p, relay, filed) {
				return &deal{Request: id, ledger: l, filed: filed}
			}
		}
		for _, settled := range filed.settled {
			p.book(settled)
		}
		d.paths = append(d.paths, p)
		d.notCarried -= p.Rate
	}
	if math.Abs(d.notCarried) < 1e-9*d.demand {
		d.notCarried = 0
	}
	return d
}

// addRelay reports whether the trace has a valid offer of the relay's.
func (d *deal) addRelay(h *history.History, p *dealPath, id topologies.ID, filed *filedRequest) bool {
	offered, found := filed.offers[id]
	if !found || offered.declared.Check() != nil {
		return false
	}
	actual := d.OfferOf(id)
	actual.Available = min(max(0, offered.available), actual.Capacity)
	p.Relays = append(p.Relays, Relay{Router: h.Graph.Name(id), Lied: !reflect.DeepEqual(actual, offered.declared)})
	if left, reserved := filed.reserved[id]; reserved && left != actual.Available {
		actual.Available = min(max(0, left), actual.Capacity)
		d.overlapped = true
	}
	p.declared = append(p.declared, offered.declared)
	p.truth = append(p.truth, actual)
	return true
}

func (p *dealPath) book(settled trace.Event) {
	if !slices.Equal(settled.Path, p.path) {
		return
	}
	p.receipted = settled.Count
	p.bookings++
	for i, amount := range settled.Weights {
		p.Relays[i].Payment += amount
	}
}

// count files a message under the path that its packet really set out on. It is that path's delivery only if no
// honest router sent it elsewhere.
func (d *deal) count(m *history.Message) {
	d.messages = append(d.messages, m)
	if len(m.Attempts) == 0 {
		return
	}
	a := m.Attempts[0]
	own := func(s history.Step) bool { return s.From == a.ID.Source }
	first := slices.IndexFunc(a.Steps, own)
	for _, p := range d.paths {
		if first < 0 || a.Steps[first].To != p.path[1] {
			if m.Delivered() && a.Fate().Diverted && slices.ContainsFunc(a.Steps, p.isLastStep) {
				p.takenOver++
			}
			continue
		}
		p.Sent++
		strayed := !a.Fate().Diverted && slices.ContainsFunc(a.Steps, func(s history.Step) bool {
			return !p.path.Crosses(s.From, s.To)
		})
		if m.Delivered() && !strayed {
			p.Delivered++
		}
	}
}

func (p *dealPath) isLastStep(s history.Step) bool {
	return slices.Equal(p.path[p.path.Hops()-1:], topologies.Path{s.From, s.To})
}

// enough reports whether a count of packets earns a path its pay.
func (d *deal) enough(p *dealPath, count int) bool {
	return p.Sent > 0 && float64(p.Sent-count) <= d.Tolerance*float64(p.Sent)
}

// appraise works out the relays' true utilities. A relay bears the cost of its rate, as far as it has the bandwidth.
func (d *deal) appraise() {
	r := Request{Flow: d.Flow, Overlapped: d.overlapped, NotCarried: d.notCarried, Paths: []MarketPath{}}
	for _, p := range d.paths {
		for i := range p.Relays {
			relay, cost := &p.Relays[i], 0.0
			if p.Sent > 0 {
				cost = p.truth[i].Total(min(p.Rate, p.truth[i].Available))
			}
			relay.Utility = relay.Payment - cost
			r.Cost += cost
			if relay.Lied {
				relay.Gain = relay.Utility - d.saving(truth, p)
				r.LiarsGain += relay.Gain
			} else if !d.enough(p, p.receipted) {
				r.HonestLosses -= relay.Utility
			}
		}
		r.Paths = append(r.Paths, p.MarketPath)
	}
	d.outcome = r
}
