// Package osma judges what OSMA and its baselines promise. One ledger files the market's events, and the judges
// read the deals that it puts together. The least cost is found by another method than the protocol's.
package osma

import (
	"encoding/json"
	"reflect"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// The market's events. All but Book have a Stream and a Flow.
const (
	Offer   trace.Kind = "offer"   // a relay declares its type: Detail, Value (the bandwidth really available)
	Reserve trace.Kind = "reserve" // a request's first packet reaches a relay: Value (the bandwidth available then)
	Assign  trace.Kind = "assign"  // a path gets its rate: Path, Value
	Settle  trace.Kind = "settle"  // a path is paid: Path, Count (packets on the receipt), Weights (payments)
	Book    trace.Kind = "book"    // a balance changes: Peer, Value
)

// A Declaration is the Detail of an Offer.
type Declaration struct {
	Capacity     float64         `json:"capacity"`
	Available    float64         `json:"available"`
	Kind         router.CostKind `json:"kind"`
	Coefficients []float64       `json:"coefficients"`
}

// A Ledger files the events of a market's requests.
type Ledger struct {
	// paysSavings says that a relay is paid what its path saves the request, on top of its cost.
	paysSavings bool
	requests    map[router.Request]*filedRequest
	balances    map[topologies.ID]float64
	// lastActivity counts control packets too, as they are part of a market's work.
	lastActivity time.Duration
	// offerBytes is what the first flow's source received before it had divided its demand.
	offerBytes int
	divided    bool

	control datagram.Control
	// stocks has each relay's starts, offers and reservations, in order.
	stocks map[topologies.ID][]stockEntry
	// altered says that a fault has changed or redirected packets, so a relay may have read a false rate from one.
	altered bool

	// deals are put together once the history is closed. byRequest has those of corrupt sources too.
	deals     []*deal
	byRequest map[router.Request]*deal
}

type filedRequest struct {
	offers            map[topologies.ID]filedOffer
	reserved          map[topologies.ID]float64
	assigned, settled []trace.Event
	// reoffered says that a relay restarted and made another offer. The trace does not say which the source took.
	reoffered bool
}

type filedOffer struct {
	declared  router.Offer
	available float64
	life      int
}

func (f *filedRequest) addOffer(relay topologies.ID, o filedOffer) {
	if old, found := f.offers[relay]; found && old.life != o.life && !reflect.DeepEqual(old.declared, o.declared) {
		f.reoffered = true
	}
	f.offers[relay] = o
}

// NewLedger returns an empty ledger, for OSMA if paysSavings and else for a baseline.
func NewLedger(paysSavings bool) *Ledger {
	return &Ledger{
		paysSavings: paysSavings,
		requests:    map[router.Request]*filedRequest{},
		balances:    map[topologies.ID]float64{},
		stocks:      map[topologies.ID][]stockEntry{},
	}
}

func requestOf(e *trace.Event) router.Request {
	return router.Request{Stream: e.Attempt.Stream, Flow: e.Flow}
}

func (l *Ledger) request(e *trace.Event) *filedRequest {
	id := requestOf(e)
	if l.requests[id] == nil {
		l.requests[id] = &filedRequest{offers: map[topologies.ID]filedOffer{}, reserved: map[topologies.ID]float64{}}
	}
	return l.requests[id]
}

// Observe files an event.
func (l *Ledger) Observe(h *history.History, e *trace.Event) {
	if e.Kind == trace.Accept || (e.Packet != 0 && !h.Invented(e.Attempt)) {
		l.lastActivity = max(l.lastActivity, e.Time)
	}
	l.control.Observe(h, e)
	l.altered = l.altered || h.Alters(e)
	if e.Kind == trace.Start || e.Kind == Offer || e.Kind == Reserve {
		l.stocks[e.Router] = append(l.stocks[e.Router], stockEntry{e.Kind, requestOf(e), e.Value})
	}
	switch e.Kind {
	case trace.Accept:
		l.request(e)
	case trace.Receive:
		if flows := h.Experiment.Flows; !l.divided && len(flows) > 0 && e.Router == flows[0].From {
			l.offerBytes += e.Bytes
		}
	case Offer:
		l.request(e).addOffer(e.Router, filedOffer{declared(e), e.Value, len(h.Router(e.Router).Lives)})
	case Reserve:
		l.request(e).reserved[e.Router] = e.Value
	case Assign:
		l.request(e).assigned = append(l.request(e).assigned, *e)
		l.divided = l.divided || e.Flow == 1
	case Settle:
		l.request(e).settled = append(l.request(e).settled, *e)
	case Book:
		l.balances[e.Peer] = e.Value
	default:
	}
}

// declared returns the zero Offer, which is invalid, if the event's detail is no Declaration.
func declared(e *trace.Event) router.Offer {
	var d Declaration
	if json.Unmarshal(e.Detail, &d) != nil {
		return router.Offer{}
	}
	cost := router.CostFunction{Kind: d.Kind, Coefficients: d.Coefficients}
	return router.Offer{Capacity: d.Capacity, Available: d.Available, Cost: cost}
}

// Awaits keeps the run going while the routers are still at work on a message or a request.
func (l *Ledger) Awaits(h *history.History, now time.Duration) bool {
	silence := now - l.lastActivity
	if h.Unsettled() > 0 && silence <= datagram.Lull(h) {
		return true
	}
	for _, r := range l.requests {
		if len(r.settled) == 0 {
			return silence <= datagram.IdleAllowed(h)
		}
	}
	return false
}

// Measure adds the market's section, and the metric offer_bytes.
func (l *Ledger) Measure(h *history.History, into *judge.Figures) {
	into.SetMetric("offer_bytes", float64(l.offerBytes))
	if len(l.requests) == 0 {
		return
	}
	m := Market{Requests: []Request{}, Accounts: map[string]float64{}}
	for id, balance := range l.balances {
		m.Accounts[h.Graph.Name(id)] = balance
	}
	for _, d := range l.closedDeals(h) {
		m.Requests = append(m.Requests, d.outcome)
	}
	Section.Set(into, m)
}
