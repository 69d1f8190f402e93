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
	from  topologies.ID // the neighbour that the packet came from
	timed bool          // a timer has come between
	// unsent is true until a packet has followed from a message, if its protocol reports no attempts. Timers share it.
	unsent *bool
}

// of returns the label of an attempt that is made under this one.
func (l label) of(a router.Attempted) label {
	p := router.Packet{Kind: router.Route, Mode: cmp.Or(a.Mode, router.EndToEnd), Attempt: a.Attempt, Message: a.Message, Path: slices.Clone(a.Path)}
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
	l.guard.Start(labelling{env, l})
}

func (l *labeller) Accept(env router.Env, m router.Message) {
	l.cause = label{Packet: router.Packet{Attempt: router.Attempt{Stream: m.ID.Stream}, Message: m.ID.Number, Payload: m.Payload}}
	if !l.reports {
		l.cause = l.cause.of(pathless(router.Attempted{Attempt: router.Attempt{Stream: m.ID.Stream, Sequence: m.ID.Number}, Message: m.ID.Number}))
		l.cause.unsent = new(true)
	}
	l.guard.Accept(labelling{env, l}, m)
}

func (l *labeller) Receive(env router.Env, from topologies.ID, data []byte) {
	l.cause = label{from: from}
	if reason := (envelope{}).Decode(data, &l.cause.Packet); reason != "" {
		env.Report(router.Discarded{Reason: reason})
		return
	}
	l.guard.Receive(labelling{env, l}, from, l.cause.Signature)
}

func (l *labeller) Timeout(env router.Env, t router.Timer) {
	l.cause = l.timers[t]
	l.cause.timed = true
	delete(l.timers, t)
	l.guard.Timeout(labelling{env, l}, t)
}

type labelling struct {
	router.Env
	labeller *labeller
}

func (e labelling) Report(event router.Event) {
	if a, ok := event.(router.Attempted); ok {
		e.labeller.cause = e.labeller.cause.of(a)
	}
	e.Env.Report(event)
}

func (e labelling) Send(to topologies.ID, packet []byte) {
	l := e.labeller
	if c := l.cause; c.unsent != nil && *c.unsent {
		*c.unsent = false
		e.Env.Report(pathless(router.Attempted{Attempt: c.Attempt, Message: c.Message}))
	}
	p := router.Packet{Kind: router.Control}
	if l.cause.Kind != 0 && l.cause.Kind != router.Control && l.config.Graph.Has(to) {
		p = l.cause.Packet
		p.Path = through(through(p.Path, l.config.Self), to)
		if p.Kind = l.kind(to, packet); p.Kind != l.cause.Kind {
			p.Author = p.Path.Index(l.config.Self)
		}
	}
	e.Env.Send(to, seal(&p, packet))
}

// kind guesses the role of a packet from who sends it where.
func (l *labeller) kind(to topologies.ID, packet []byte) router.PacketKind {
	const telling = 8 // bytes of payload that no packet holds by chance
	switch c := l.cause; {
	case l.config.Self == c.Attempt.Source, len(c.Payload) >= telling && to != c.from && bytes.Contains(packet, c.Payload):
		return router.Route
	case l.config.Self == c.Attempt.Destination:
		return router.Ack
	case c.Kind != router.Route || to != c.from:
		return c.Kind
	case c.timed:
		return router.Suspect
	}
	return router.Receipt
}

// through adds a router that a packet strays to, since a fault acts only on a path through its router.
func through(path topologies.Path, id topologies.ID) topologies.Path {
	if path.Index(id) >= 0 {
		return path
	}
	return slices.Concat(path[:min(path.Hops(), router.MaxHops-1)], topologies.Path{id}, path[path.Hops():])
}

func (e labelling) SetTimer(after time.Duration) router.Timer {
	t := e.Env.SetTimer(after)
	e.labeller.timers[t] = e.labeller.cause
	return t
}

func (e labelling) CancelTimer(t router.Timer) {
	delete(e.labeller.timers, t)
	e.Env.CancelTimer(t)
}
