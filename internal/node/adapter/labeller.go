package adapter

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// A label identifies the attempt that caused the event being handled. Its Kind is 0 if no attempt did.
type label struct {
	router.Packet
	from       topologies.ID // the neighbour that the packet came from
	afterTimer bool          // the event is a timer that was set under this label
	// unsent is for a protocol that reports no attempts. It is true until the message's first packet is sent.
	// It is a pointer because the copies of the label that timers hold must share it.
	unsent *bool
}

// forAttempt returns the label of an attempt that the protocol starts while l is in force.
func (l label) forAttempt(a router.Attempted) label {
	p := router.Packet{
		Kind:    router.Route,
		Mode:    cmp.Or(a.Mode, router.EndToEnd),
		Attempt: a.Attempt,
		Message: a.Message,
		Path:    slices.Clone(a.Path),
	}
	if l.Attempt.Stream == a.Attempt.Stream && l.Message == a.Message {
		p.Payload = l.Payload
	}
	return label{Packet: p}
}

// A labeller puts a protocol's packets in envelopes.
type labeller struct {
	*guard
	cause  label
	timers map[router.Timer]label
}

func (l *labeller) Start(env router.Env) {
	l.cause = label{}
	l.guard.Start(labellingEnv{env, l})
}

func (l *labeller) Accept(env router.Env, m router.Message) {
	attempt := router.Attempt{Stream: m.ID.Stream}
	l.cause = label{Packet: router.Packet{Attempt: attempt, Message: m.ID.Number, Payload: m.Payload}}
	if !l.reportsAttempts {
		// The message then has one attempt, with the message's own number.
		attempt.Sequence = m.ID.Number
		l.cause = l.cause.forAttempt(pathless(router.Attempted{Attempt: attempt, Message: m.ID.Number}))
		l.cause.unsent = new(true)
	}
	l.guard.Accept(labellingEnv{env, l}, m)
}

func (l *labeller) Receive(env router.Env, from topologies.ID, data []byte) {
	l.cause = label{from: from}
	if reason := (envelope{}).Decode(data, &l.cause.Packet); reason != "" {
		env.Report(router.Discarded{Reason: reason})
		return
	}
	l.guard.Receive(labellingEnv{env, l}, from, l.cause.Signature)
}

func (l *labeller) Timeout(env router.Env, t router.Timer) {
	l.cause = l.timers[t]
	l.cause.afterTimer = true
	delete(l.timers, t)
	l.guard.Timeout(labellingEnv{env, l}, t)
}

// A labellingEnv seals what the protocol sends, and has each timer remember the label in force.
type labellingEnv struct {
	router.Env
	labeller *labeller
}

func (e labellingEnv) Report(event router.Event) {
	if a, ok := event.(router.Attempted); ok {
		e.labeller.cause = e.labeller.cause.forAttempt(a)
	}
	e.Env.Report(event)
}

func (e labellingEnv) Send(to topologies.ID, packet []byte) {
	l := e.labeller
	if c := l.cause; c.unsent != nil && *c.unsent {
		*c.unsent = false
		e.Env.Report(pathless(router.Attempted{Attempt: c.Attempt, Message: c.Message}))
	}
	p := router.Packet{Kind: router.Control}
	if l.cause.Kind != 0 && l.cause.Kind != router.Control && l.config.Graph.Has(to) {
		p = l.cause.Packet
		p.Path = withRouter(p.Path, l.config.Self)
		p.Path = withRouter(p.Path, to)
		p.Kind = l.kind(to, packet)
		if p.Kind != l.cause.Kind {
			p.Author = p.Path.Index(l.config.Self)
		}
	}
	e.Env.Send(to, Seal(&p, packet))
}

// kind guesses the role of a packet from who sends it where.
func (l *labeller) kind(to topologies.ID, packet []byte) router.PacketKind {
	switch c := l.cause; {
	case l.config.Self == c.Attempt.Source, to != c.from && carries(packet, c.Payload):
		return router.Route
	case l.config.Self == c.Attempt.Destination:
		return router.Ack
	case c.Kind != router.Route || to != c.from:
		return c.Kind
	case c.afterTimer:
		return router.Suspect
	}
	return router.Receipt
}

// carries reports whether a packet holds a message that is too long to be there by chance.
func carries(packet, message []byte) bool {
	const shortest = 8
	return len(message) >= shortest && bytes.Contains(packet, message)
}

// withRouter returns a path that has a router, by inserting it before the destination if need be.
// A fault acts only on packets whose path has its router, and a packet may stray from the path in its label.
func withRouter(path topologies.Path, id topologies.ID) topologies.Path {
	if path.Index(id) >= 0 {
		return path
	}
	before := path[:min(path.Hops(), router.MaxHops-1)]
	return slices.Concat(before, topologies.Path{id}, path[path.Hops():])
}

func (e labellingEnv) SetTimer(after time.Duration) router.Timer {
	t := e.Env.SetTimer(after)
	e.labeller.timers[t] = e.labeller.cause
	return t
}

func (e labellingEnv) CancelTimer(t router.Timer) {
	delete(e.labeller.timers, t)
	e.Env.CancelTimer(t)
}
