package check

import (
	"cmp"
	"maps"
	"math"
	"reflect"
	"slices"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A Market is what became of each request, and the balances at the clearance centre.
type Market struct {
	Requests []Request          `json:"requests"`
	Accounts map[string]float64 `json:"accounts"`
}

// A Request is one flow's business. Costs are the true ones.
type Request struct {
	Flow       int          `json:"flow"`
	Overlapped bool         `json:"overlapped"`
	NotCarried float64      `json:"not_carried"`
	Cost       float64      `json:"cost"`
	Paths      []MarketPath `json:"paths"`
	// LiarsGain is what the liars earned beyond what all would have by honesty.
	LiarsGain float64 `json:"liars_gain"`
	// HonestLosses is what honest relays lost on paths that did not deliver.
	HonestLosses float64 `json:"honest_losses"`
}

// A MarketPath is one path's part in a request.
type MarketPath struct {
	Rate      float64 `json:"rate"`
	Sent      int     `json:"sent"`
	Delivered int     `json:"delivered"`
	Relays    []Relay `json:"relays"`
}

// A Relay is one relay's part in a request.
type Relay struct {
	Router  string  `json:"router"`
	Lied    bool    `json:"lied"`
	Payment float64 `json:"payment"`
	Utility float64 `json:"utility"`
	// Gain is its utility less what it would have had if all had been honest. It is given for liars only.
	Gain float64 `json:"gain"`
}

// market files the events of requests.
type market struct {
	requests map[router.Request]*request
	balances map[topologies.ID]float64
}

type request struct {
	offers            map[topologies.ID]trace.Event
	reserved          map[topologies.ID]float64
	assigned, settled []trace.Event
}

func newMarket() market {
	return market{map[router.Request]*request{}, map[topologies.ID]float64{}}
}

func (m market) request(e *trace.Event) *request {
	id := router.Request{Stream: e.Attempt.Stream, Flow: e.Flow}
	if m.requests[id] == nil {
		m.requests[id] = &request{offers: map[topologies.ID]trace.Event{}, reserved: map[topologies.ID]float64{}}
	}
	return m.requests[id]
}

func (m market) observe(e *trace.Event) {
	switch e.Kind {
	case trace.Offer:
		m.request(e).offers[e.Router] = *e
	case trace.Reserve:
		m.request(e).reserved[e.Router] = e.Value
	case trace.Assign:
		m.request(e).assigned = append(m.request(e).assigned, *e)
	case trace.Settle:
		m.request(e).settled = append(m.request(e).settled, *e)
	default:
		m.balances[e.Peer] = e.Value
	}
}

func (m market) open() bool {
	for _, r := range m.requests {
		if len(r.settled) == 0 {
			return true
		}
	}
	return false
}

// A deal is a request with all that is known of it put together.
type deal struct {
	router.Request
	demand, notCarried float64
	messages           int
	// settled is false if the centre never booked it, and whole if a relay's offer is missing from the trace.
	settled, whole bool
	// overlapped is set if another request took a relay's bandwidth between its offer and its first packet.
	overlapped bool
	least      map[costQuestion]float64
	paths      []*dealPath
}

type dealPath struct {
	MarketPath
	path            topologies.Path
	declared, truth offers
	// receipted is the count that the centre paid on, and bookings how often it did.
	receipted, bookings int
}

// deals puts each request of an honest source together, and fills in the result's market.
func (c *Checker) deals(r *Result) (deals []*deal) {
	if len(c.market.requests) == 0 {
		return nil
	}
	byID := map[router.Request]*deal{}
	for _, id := range slices.SortedFunc(maps.Keys(c.market.requests), func(a, b router.Request) int {
		return cmp.Or(cmp.Compare(a.Flow, b.Flow), cmp.Compare(a.Stream.Epoch, b.Stream.Epoch))
	}) {
		if !c.lying[id.Stream.Source] {
			byID[id] = c.newDeal(id, c.market.requests[id])
			deals = append(deals, byID[id])
		}
	}
	for _, m := range c.accepted {
		if d := byID[router.Request{Stream: m.id.Stream, Flow: m.flow}]; d != nil {
			d.count(m)
		}
	}
	r.Market = &Market{Requests: []Request{}, Accounts: map[string]float64{}}
	for id, balance := range c.market.balances {
		r.Market.Accounts[c.x.Graph.Name(id)] = balance
	}
	for _, d := range deals {
		r.Market.Requests = append(r.Market.Requests, c.appraise(d))
	}
	return deals
}

func (c *Checker) newDeal(id router.Request, filed *request) *deal {
	d := &deal{Request: id, demand: c.x.Flows[id.Flow-1].Demand, settled: len(filed.settled) > 0, whole: true, least: map[costQuestion]float64{}}
	d.notCarried = d.demand
	for _, assigned := range filed.assigned {
		p := &dealPath{MarketPath: MarketPath{Rate: assigned.Value}, path: assigned.Path}
		for _, relay := range p.path[1:p.path.Hops()] {
			offered, found := filed.offers[relay]
			if !found || offered.Offer.Check() != nil {
				return &deal{Request: id}
			}
			actual := c.x.Protocol.Market.OfferOf(relay)
			actual.Available = min(max(0, offered.Value), actual.Capacity)
			p.Relays = append(p.Relays, Relay{Router: c.x.Graph.Name(relay), Lied: !reflect.DeepEqual(actual, *offered.Offer)})
			if left, reserved := filed.reserved[relay]; reserved && left != actual.Available {
				actual.Available, d.overlapped = min(max(0, left), actual.Capacity), true
			}
			p.declared, p.truth = append(p.declared, *offered.Offer), append(p.truth, actual)
		}
		for _, settled := range filed.settled {
			if slices.Equal(settled.Path, p.path) {
				p.receipted, p.bookings = settled.Count, p.bookings+1
				for i, amount := range settled.Weights {
					p.Relays[i].Payment += amount
				}
			}
		}
		d.paths, d.notCarried = append(d.paths, p), d.notCarried-p.Rate
	}
	if math.Abs(d.notCarried) < 1e-9*d.demand {
		d.notCarried = 0
	}
	return d
}

func (d *deal) count(m *message) {
	d.messages++
	_, delivered := m.deliveredAt()
	for _, p := range d.paths {
		if len(m.attempts) > 0 && slices.Equal(m.attempts[0].path, p.path) {
			if p.Sent++; delivered {
				p.Delivered++
			}
		}
	}
}

// enough reports whether a count of packets earns a path its pay.
func (c *Checker) enough(p *dealPath, count int) bool {
	return p.Sent > 0 && float64(p.Sent-count) <= c.x.Protocol.Market.Tolerance*float64(p.Sent)
}

// appraise works out the relays' true utilities. A relay bears the cost of its rate, as far as it has the bandwidth.
func (c *Checker) appraise(d *deal) Request {
	r := Request{Flow: d.Flow, Overlapped: d.overlapped, NotCarried: d.notCarried, Paths: []MarketPath{}}
	for _, p := range d.paths {
		for i := range p.Relays {
			relay, cost := &p.Relays[i], 0.0
			if p.Sent > 0 {
				cost = p.truth[i].Total(min(p.Rate, p.truth[i].Available))
			}
			relay.Utility, r.Cost = relay.Payment-cost, r.Cost+cost
			if relay.Lied {
				relay.Gain = relay.Utility - c.saving(d, truth, p)
				r.LiarsGain += relay.Gain
			} else if !c.enough(p, p.receipted) {
				r.HonestLosses -= relay.Utility
			}
		}
		r.Paths = append(r.Paths, p.MarketPath)
	}
	return r
}
