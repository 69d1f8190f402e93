package osma

import (
	"math"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/router/internal/datagram"
	"byzlab/router/internal/wire"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

// Protocols returns osma and its baselines smr and cheapest.
func Protocols() []router.Definition {
	return []router.Definition{
		define("osma", wire.OSMA, Market.Assign),
		define("smr", wire.SMR, Market.SplitEqually),
		define("cheapest", wire.Cheapest, Market.CheapestPath),
	}
}

// Paths returns the paths that a request is offered to. A direct link is not among them, as it has nobody to pay.
func Paths(g *topologies.Graph, from, to topologies.ID, k int) []topologies.Path {
	direct, adjacent := g.LinkBetween(from, to)
	isDirect := func(l topologies.LinkID) bool { return adjacent && l == direct }
	tooLong := func(p topologies.Path) bool { return p.Hops() > router.MaxHops }
	search := irpr.Search{Method: irpr.Optimal, K: k, NodeDisjoint: true, Avoid: isDirect}
	return slices.DeleteFunc(search.Paths(g, from, to), tooLong)
}

// maxRequests bounds how many requests a router remembers in each of its roles. It forgets the oldest.
const maxRequests = 4096

// requests holds one role's state for each recent request.
type requests[T any] struct {
	byID  map[router.Request]*T
	order []router.Request
}

// get returns a request's state, and whether it had to be made.
func (r *requests[T]) get(id router.Request) (state *T, fresh bool) {
	state = r.byID[id]
	if state != nil {
		return state, false
	}
	if r.byID == nil {
		r.byID = map[router.Request]*T{}
	}
	if len(r.order) == maxRequests {
		delete(r.byID, r.order[0])
		r.order = r.order[1:]
	}
	state = new(T)
	r.byID[id] = state
	r.order = append(r.order, id)
	return state, true
}

// common is the state that a router's roles share.
type common struct {
	*datagram.Core
	assign func(Market) Assignment
	timers map[router.Timer]func(router.Env)
}

// after sets a timer that calls do.
func (c *common) after(env router.Env, wait time.Duration, do func(router.Env)) router.Timer {
	t := env.SetTimer(wait)
	c.timers[t] = do
	return t
}

// A node is one router, in all four roles.
type node struct {
	*common
	source      source
	relay       relay
	destination destination
	centre      centre
}

func define(name string, protocol wire.Protocol, assign func(Market) Assignment) router.Definition {
	d := datagram.Define(name, protocol, func(c *datagram.Core) datagram.Handler {
		shared := &common{Core: c, assign: assign, timers: map[router.Timer]func(router.Env){}}
		n := &node{
			common:      shared,
			relay:       relay{common: shared, offer: c.Market.OfferOf(c.Self)},
			destination: destination{common: shared},
			centre:      centre{common: shared, balances: map[topologies.ID]float64{}},
		}
		n.source = source{common: shared, centre: &n.centre, open: map[router.Request]*request{}}
		return n
	})
	d.Control = controlFormat()
	return d
}

func (n *node) Ready(topologies.ID) bool { return n.source.waiting < n.Window }

func (n *node) Accept(env router.Env, m router.Message) { n.source.accept(env, m) }

func (n *node) Timeout(env router.Env, t router.Timer) {
	if do := n.timers[t]; do != nil {
		delete(n.timers, t)
		do(env)
	}
}

func (n *node) Data(env router.Env, p *router.Packet, at int) router.Reason {
	note := datagram.Note(p)
	id := router.Request{Stream: p.Attempt.Stream, Flow: int(note.Number(1, math.MaxInt32))}
	index := note.Number(0, math.MaxUint64)
	rate := note.Float(math.SmallestNonzeroFloat64, math.MaxFloat64)
	switch {
	case !note.Done():
		return router.Malformed
	case at == p.Path.Hops():
		return n.destination.arrive(env, p, id, index)
	case !n.relay.carries(env, id, rate):
		return router.NoBandwidth
	}
	return n.Pass(env, p, at)
}

// Control passes a control packet on, or answers it at the end of its path. A relay adds its offer to a query.
func (n *node) Control(env router.Env, p *router.Packet, at int) router.Reason {
	r := wire.NewReader(p.Payload)
	verb, id := readHeading(r, n.Graph)
	content := r.Rest()
	switch {
	case !r.Done():
		return router.Malformed
	case at < p.Path.Hops() && verb == query:
		p.Payload = wire.Fields(slices.Clip(p.Payload)).Block(n.relay.declare(env, id))
		if len(p.Payload) > wire.MaxPayload {
			return router.Malformed
		}
		return n.Pass(env, p, at)
	case at < p.Path.Hops():
		return n.Pass(env, p, at)
	}
	back := slices.Clone(p.Path)
	slices.Reverse(back)
	switch verb {
	case query:
		n.Tell(env, back, append(heading(offers, id), content...))
	case closing:
		n.Tell(env, back, append(heading(receipt, id), n.destination.receipt(env, id)...))
	case claim:
		if reason := n.centre.settle(env, id, content); reason != "" {
			return reason
		}
		n.Tell(env, back, heading(booked, id))
	case offers, receipt, booked:
		return n.source.answer(env, verb, id, back, content)
	}
	return ""
}
