package outside

import (
	"cmp"
	"fmt"
	"slices"

	"byzlab/router"
	"byzlab/topologies"
)

// maxPacket leaves room for an envelope in a UDP datagram.
const maxPacket = 56 << 10

// A guard stops a protocol that misuses its Env, before the trace could record nonsense.
type guard struct {
	router.Protocol
	config  router.Config
	claims  router.Claims
	reports bool                     // its own attempts
	latest  map[topologies.ID]uint64 // the last Sequence for each destination
}

func (g *guard) Start(env router.Env) {
	if starter, ok := g.Protocol.(router.Starter); ok {
		starter.Start(guarded{env, g})
	}
}

func (g *guard) Accept(env router.Env, m router.Message) { g.Protocol.Accept(guarded{env, g}, m) }

func (g *guard) Receive(env router.Env, from topologies.ID, packet []byte) {
	g.Protocol.Receive(guarded{env, g}, from, packet)
}

func (g *guard) Timeout(env router.Env, t router.Timer) { g.Protocol.Timeout(guarded{env, g}, t) }

type guarded struct {
	router.Env
	guard *guard
}

func (e guarded) Send(to topologies.ID, packet []byte) {
	if len(packet) > maxPacket {
		panic(fmt.Sprintf("the protocol sent a packet of %d bytes, more than the limit of %d", len(packet), maxPacket))
	}
	e.Env.Send(to, packet)
}

// Deliver takes an ID that no source could have made for this router's own, which it never accepted. That violates safety.
func (e guarded) Deliver(m router.Message) {
	if c := e.guard.config; !e.knows(m.ID.Stream) {
		m.ID.Stream = router.Stream{Source: c.Self, Destination: c.Self, Epoch: c.Epoch}
	}
	e.Env.Deliver(m)
}

func (e guarded) knows(s router.Stream) bool {
	g := e.guard.config.Graph
	return g.Has(s.Source) && g.Has(s.Destination) && s.Epoch != 0
}

func (e guarded) Report(event router.Event) {
	g := e.guard.config.Graph
	switch event := event.(type) {
	case router.Attempted:
		e.Env.Report(e.checkAttempt(event))
	case router.Acknowledged:
		if e.knows(event.Attempt.Stream) { // else a forged ACK has misled the protocol, and acknowledges nothing
			e.Env.Report(event)
		}
	case router.Accused:
		linked := g.Has(event.Near) && g.Has(event.Far)
		if linked {
			_, linked = g.LinkBetween(event.Near, event.Far)
		}
		if !linked && (!event.FarOnly || !g.Has(event.Far)) {
			panic(fmt.Sprintf("the protocol accused routers %d and %d, which are no link of the network", event.Near, event.Far))
		}
		if !linked {
			event.Near = event.Far
		}
		event.Evidence = slices.DeleteFunc(slices.Clone(event.Evidence), func(a router.Attempt) bool { return !e.knows(a.Stream) })
		e.Env.Report(event)
	case router.Discarded:
		e.Env.Report(router.Discarded{Reason: cmp.Or(event.Reason, "discarded")})
	default:
		panic(fmt.Sprintf("the protocol reported a %T, which only the built-in protocols may", event))
	}
}

func (e guarded) checkAttempt(a router.Attempted) router.Attempted {
	c, stream := e.guard.config, a.Attempt.Stream
	switch {
	case !e.guard.reports:
		panic("the protocol reported an attempt, so its Definition needs ReportsAttempts")
	case stream.Source != c.Self || stream.Epoch != c.Epoch || !e.knows(stream):
		panic("the protocol reported an attempt that is not its own; give it the Stream of the message's ID")
	case a.Attempt.Sequence <= e.guard.latest[stream.Destination]:
		panic(fmt.Sprintf("the protocol reported attempt %d after %d; each needs a higher Sequence than the last in its stream", a.Attempt.Sequence, e.guard.latest[stream.Destination]))
	case a.Path == nil && e.guard.claims.Detection:
		panic("the protocol claims detection, so it must give each attempt's Path")
	case a.Path == nil:
		a = pathless(a)
	case !joins(c.Graph, a.Path, stream):
		panic(fmt.Sprintf("the protocol reported an attempt along %v, which is no path from its source to its destination", a.Path))
	default:
		a.Mode = cmp.Or(a.Mode, router.EndToEnd)
	}
	e.guard.latest[stream.Destination] = a.Attempt.Sequence
	return a
}

// pathless gives an attempt its two ends and no mode, as the trace has one with no path.
func pathless(a router.Attempted) router.Attempted {
	a.Path, a.Mode = topologies.Path{a.Attempt.Source, a.Attempt.Destination}, 0
	return a
}

func joins(g *topologies.Graph, path topologies.Path, s router.Stream) bool {
	if len(path) < 2 || path.Hops() > router.MaxHops || path[0] != s.Source || path[path.Hops()] != s.Destination {
		return false
	}
	for i, id := range path[1:] {
		if _, linked := g.LinkBetween(path[i], id); !linked {
			return false
		}
	}
	return true
}
