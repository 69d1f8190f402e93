package adapter

import (
	"fmt"
	"math"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// MaxPacket leaves room for an envelope in a UDP datagram.
const MaxPacket = 56 << 10

// A guard stops a protocol that misuses its Env, before the trace could record nonsense.
type guard struct {
	router.Protocol
	config          router.Config
	claimsDetection bool
	reportsAttempts bool                     // the protocol reports its own attempts
	latest          map[topologies.ID]uint64 // the last Sequence for each destination
	env             guardedEnv               // reused, so that a call allocates nothing
}

func (g *guard) guarded(env router.Env) router.Env {
	g.env.Env = env
	return &g.env
}

func (g *guard) Start(env router.Env) {
	if starter, ok := g.Protocol.(router.Starter); ok {
		starter.Start(g.guarded(env))
	}
}

func (g *guard) Accept(env router.Env, m router.Message) { g.Protocol.Accept(g.guarded(env), m) }

func (g *guard) Receive(env router.Env, from topologies.ID, packet []byte) {
	g.Protocol.Receive(g.guarded(env), from, packet)
}

func (g *guard) Timeout(env router.Env, t router.Timer) { g.Protocol.Timeout(g.guarded(env), t) }

type guardedEnv struct {
	router.Env
	guard *guard
}

// Spare passes on the memory that the environment may lend for the next packet.
func (e *guardedEnv) Spare() []byte {
	if lender, ok := e.Env.(interface{ Spare() []byte }); ok {
		return lender.Spare()
	}
	return nil
}

func (e *guardedEnv) Send(to topologies.ID, packet []byte) {
	if len(packet) > MaxPacket {
		panic(fmt.Sprintf("the protocol sent a packet of %d bytes, more than the limit of %d", len(packet), MaxPacket))
	}
	e.Env.Send(to, packet)
}

// Deliver lets the trace record a message that no source could have made, by naming this router as its source.
// This router never accepted that message, so the judges find safety violated.
func (e *guardedEnv) Deliver(m router.Message) {
	if c := &e.guard.config; !e.guard.knows(m.ID.Stream) {
		m.ID.Stream = router.Stream{Source: c.Self, Destination: c.Self, Epoch: c.Epoch}
	}
	e.Env.Deliver(m)
}

func (e *guardedEnv) Report(event router.Event) {
	switch checked := event.(type) {
	case router.Attempted:
		e.guard.checkAttempt(checked)
		if checked.Path == nil {
			event = pathless(checked)
		} else if checked.Mode == 0 {
			checked.Mode = router.EndToEnd
			event = checked
		}
	case router.Acknowledged:
		if !e.guard.knows(checked.Attempt.Stream) {
			return // a forged ACK has misled the protocol, and acknowledges nothing
		}
	case router.Accused:
		event = e.guard.checkAccusation(checked)
	case router.Discarded:
		if checked.Reason == "" {
			event = router.Discarded{Reason: "discarded"}
		}
	case router.Noted:
		e.guard.checkNote(checked)
	default:
		panic(fmt.Sprintf("the protocol reported a %T, which only the built-in protocols may; use router.Noted", event))
	}
	e.Env.Report(event)
}

// knows reports whether a stream could exist in this network.
func (g *guard) knows(s router.Stream) bool {
	return g.config.Graph.Has(s.Source) && g.config.Graph.Has(s.Destination) && s.Epoch != 0
}

func linked(graph *topologies.Graph, a, b topologies.ID) bool {
	if !graph.Has(a) || !graph.Has(b) {
		return false
	}
	_, found := graph.LinkBetween(a, b)
	return found
}

func (g *guard) checkAttempt(a router.Attempted) {
	stream := a.Attempt.Stream
	switch latest := g.latest[stream.Destination]; {
	case !g.reportsAttempts:
		panic("the protocol reported an attempt, so its Definition needs ReportsAttempts")
	case stream.Source != g.config.Self || stream.Epoch != g.config.Epoch || !g.knows(stream):
		panic("the protocol reported an attempt that is not its own; give it the Stream of the message's ID")
	case a.Attempt.Sequence <= latest:
		panic(fmt.Sprintf(
			"the protocol reported attempt %d after %d; each needs a higher Sequence than the last in its stream",
			a.Attempt.Sequence, latest))
	case a.Path == nil && g.claimsDetection:
		panic("the protocol claims detection, so it must give each attempt's Path")
	case a.Path != nil && !Joins(g.config.Graph, a.Path, stream):
		panic(fmt.Sprintf(
			"the protocol reported an attempt along %v, which is no path from its source to its destination", a.Path))
	}
	g.latest[stream.Destination] = a.Attempt.Sequence
}

// pathless returns an attempt in the form that the trace has for an unknown path: its two ends, and no mode.
func pathless(a router.Attempted) router.Attempted {
	a.Path = topologies.Path{a.Attempt.Source, a.Attempt.Destination}
	a.Mode = 0
	return a
}

// Joins reports whether a path leads over real links from a stream's source to its destination.
func Joins(graph *topologies.Graph, path topologies.Path, s router.Stream) bool {
	if len(path) < 2 || path.Hops() > router.MaxHops || path[0] != s.Source || path[path.Hops()] != s.Destination {
		return false
	}
	for i, id := range path[1:] {
		if !linked(graph, path[i], id) {
			return false
		}
	}
	return true
}

func (g *guard) checkAccusation(a router.Accused) router.Accused {
	if !linked(g.config.Graph, a.Near, a.Far) {
		if !a.FarOnly || !g.config.Graph.Has(a.Far) {
			panic(fmt.Sprintf(
				"the protocol accused routers %d and %d, which are no link of the network", a.Near, a.Far))
		}
		a.Near = a.Far
	}
	a.Evidence = slices.DeleteFunc(slices.Clone(a.Evidence), func(e router.Attempt) bool { return !g.knows(e.Stream) })
	return a
}

func (g *guard) checkNote(n router.Noted) {
	switch {
	case !experiment.ValidName.MatchString(n.Name):
		panic(fmt.Sprintf("the protocol reported a note named %q; %s", n.Name, experiment.NameRule))
	case math.IsNaN(n.Value) || math.IsInf(n.Value, 0):
		panic(fmt.Sprintf("the protocol reported the note %s with the value %v, which is not finite", n.Name, n.Value))
	case slices.ContainsFunc(n.Routers, func(id topologies.ID) bool { return !g.config.Graph.Has(id) }):
		panic(fmt.Sprintf("the protocol reported the note %s on %v, which are not all routers", n.Name, n.Routers))
	}
}
