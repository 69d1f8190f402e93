// Package osma implements the optimal, strategy-proof multi-path assignment of Wu,
// Zhong and Liu, "An Optimal, Strategy-Proof Scheme for Multi-Path Traffic
// Assignment in Non-Cooperative Networks". Each flow is one request:
//
//  1. The source sends a query along each of some node-disjoint paths. Each
//     relay adds its signed offer, and the destination sends them back.
//  2. The source divides the demand, and sends its messages in those shares.
//  3. The source asks along each path for a receipt, which the destination signs.
//  4. The source sends the offers and the receipt to the credit clearance
//     centre, which checks them, works out the payments itself and books them.
package osma

import (
	"math"
	"slices"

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
	search := irpr.Search{Method: irpr.Optimal, K: k, NodeDisjoint: true, Avoid: func(l topologies.LinkID) bool { return adjacent && l == direct }}
	return slices.DeleteFunc(search.Paths(g, from, to), func(p topologies.Path) bool { return p.Hops() > router.MaxHops })
}

// maxRequests bounds how many requests a router remembers in each of its roles. It forgets the oldest.
const maxRequests = 4096

type requests[T any] struct {
	byID  map[router.Request]*T
	order []router.Request
}

// get returns a request's state, and whether it had to be made.
func (r *requests[T]) get(id router.Request) (state *T, fresh bool) {
	if state = r.byID[id]; state != nil {
		return state, false
	}
	if r.byID == nil {
		r.byID = map[router.Request]*T{}
	}
	if len(r.order) == maxRequests {
		delete(r.byID, r.order[0])
		r.order = r.order[1:]
	}
	r.byID[id], r.order = new(T), append(r.order, id)
	return r.byID[id], true
}

// A member is what a router's roles share.
type member struct {
	*datagram.Core
	assign func(Market) Assignment
	timers map[router.Timer]func(router.Env)
}

type node struct {
	*member
	source      source
	relay       relay
	destination destination
	centre      centre
}

func define(name string, protocol wire.Protocol, assign func(Market) Assignment) router.Definition {
	return datagram.Define(name, protocol, func(c *datagram.Core) datagram.Handler {
		m := &member{c, assign, map[router.Timer]func(router.Env){}}
		n := &node{member: m, relay: relay{member: m, offer: c.Market.OfferOf(c.Self)}, destination: destination{member: m}}
		n.centre = centre{member: m, balances: map[topologies.ID]float64{}}
		n.source = source{member: m, centre: &n.centre, open: map[router.Request]*request{}}
		return n
	})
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
	index, rate := note.Number(0, math.MaxUint64), note.Float(math.SmallestNonzeroFloat64, math.MaxFloat64)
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
