// Package datagram is what the protocols without acknowledgements share. A
// message carries one tag for its destination, every packet carries a hop MAC,
// and a destination delivers each message once.
package datagram

import (
	"crypto/sha256"
	"slices"

	"byzlab/router"
	"byzlab/router/internal/window"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

const (
	// reordering is how many windows late a message may arrive and still be delivered.
	reordering = 8
	// firstControl keeps the numbers of control packets apart from those of messages.
	firstControl = 1 << 40
)

// A Handler is what one protocol adds to the Core. A Packet that it is given is valid during the call only.
type Handler interface {
	Ready(destination topologies.ID) bool
	Accept(env router.Env, m router.Message)
	Timeout(env router.Env, t router.Timer)
	// Data and Control take a packet that the previous router on its path has sent, as the hop MAC has shown.
	// at is this router's position on the path.
	Data(env router.Env, p *router.Packet, at int) router.Reason
	Control(env router.Env, p *router.Packet, at int) router.Reason
}

// A Core sends and delivers packets for one router.
// A Handler that embeds it gets defaults for Ready, Timeout, Data and Control.
type Core struct {
	router.Config
	codec    Codec
	inboxes  map[topologies.ID]inbox // by source
	controls uint64                  // how many control packets it has sent
}

type inbox struct {
	epoch     uint64
	delivered *window.Seen
}

// Define makes a protocol of a Handler.
func Define(name string, protocol wire.Protocol, build func(*Core) Handler) router.Definition {
	newNode := func(c router.Config) router.Protocol {
		core := &Core{Config: c, codec: Codec(protocol), inboxes: map[topologies.ID]inbox{}}
		return &node{Handler: build(core), core: core}
	}
	return router.Definition{Name: name, Codec: Codec(protocol), New: newNode}
}

type node struct {
	Handler
	core   *Core
	packet router.Packet // reused for each packet received
}

// Start passes the router's start on to a Handler that wants it.
func (n *node) Start(env router.Env) {
	if s, ok := n.Handler.(router.Starter); ok {
		s.Start(env)
	}
}

func (n *node) Receive(env router.Env, from topologies.ID, packet []byte) {
	Discard(env, n.receive(env, from, packet))
}

// Discard reports a reason, if there is one.
func Discard(env router.Env, reason router.Reason) {
	if reason != "" {
		env.Report(router.Discarded{Reason: reason})
	}
}

func (n *node) receive(env router.Env, from topologies.ID, data []byte) router.Reason {
	c := n.core
	p := &n.packet
	body, reason := c.codec.decode(data, p)
	if reason != "" {
		return reason
	}
	digest := sha256.Sum256(body)
	_, mac, _ := wire.SplitHopMAC(data)
	// A packet that has looped has this router on its path twice. The later position is the current one.
	at := p.Path.Hops()
	for at >= 0 && p.Path[at] != c.Self {
		at--
	}
	unknown := func(id topologies.ID) bool { return !c.Graph.Has(id) }
	switch {
	case at < 1, p.Attempt.Source == p.Attempt.Destination, slices.ContainsFunc(p.Path, unknown):
		return router.BadPath
	case p.Path[at-1] != from:
		return router.NotAdjacent
	case !wire.SentBy(from, mac, digest[:], p, c.Keys):
		return router.BadHopMAC
	case p.Kind == router.Control:
		return n.Control(env, p, at)
	}
	return n.Data(env, p, at)
}

// Ready is always true.
func (*Core) Ready(topologies.ID) bool { return true }

// Timeout does nothing.
func (*Core) Timeout(router.Env, router.Timer) {}

// Control refuses every control packet.
func (*Core) Control(router.Env, *router.Packet, int) router.Reason { return router.WrongProtocol }

// Data forwards along the packet's path, and delivers at its end.
func (c *Core) Data(env router.Env, p *router.Packet, at int) router.Reason {
	if at < p.Path.Hops() {
		return c.Pass(env, p, at)
	}
	m, reason := c.Arrive(p)
	if reason == "" {
		env.Deliver(m)
	}
	return reason
}

// Originate sends a message along a path. The note travels with it, for the protocol at the other routers to read.
func (c *Core) Originate(env router.Env, m router.Message, path topologies.Path, note []byte) {
	p := router.Packet{
		Kind:    router.Route,
		Mode:    router.EndToEnd,
		Attempt: router.Attempt{Stream: m.ID.Stream, Sequence: m.ID.Number},
		Message: m.ID.Number,
		Path:    path,
		Payload: append(wire.Fields{}.Block(note), m.Payload...),
	}
	c.codec.Prove(&p, 1, c.Keys)
	env.Report(router.Attempted{Attempt: p.Attempt, Message: p.Message, Path: path, Mode: p.Mode})
	Discard(env, c.Pass(env, &p, 0))
}

// Note reads the note of a message's packet. Only the destination can tell whether it is the source's.
func Note(p *router.Packet) *wire.Reader { return wire.NewReader(wire.NewReader(p.Payload).Block()) }

// Pass sends a packet to the router after a position on its path.
func (c *Core) Pass(env router.Env, p *router.Packet, at int) router.Reason {
	next := p.Path[at+1]
	if _, linked := c.Graph.LinkBetween(c.Self, next); !linked {
		return router.BadPath
	}
	env.Send(next, c.codec.Encode(p, c.Self, next, c.Keys))
	return ""
}

// Arrive returns the message in a packet, if it is authentic and new.
func (c *Core) Arrive(p *router.Packet) (router.Message, router.Reason) {
	stream := p.Attempt.Stream
	box := c.inboxes[stream.Source]
	switch {
	case !c.Keys.VerifyTag(stream.Source, p.Tags.Last(), c.codec.covered(p)):
		return router.Message{}, router.BadTag
	case stream.Epoch < box.epoch:
		return router.Message{}, router.OldEpoch
	case stream.Epoch > box.epoch:
		box = inbox{stream.Epoch, window.NewSeen(reordering * c.Window)}
		c.inboxes[stream.Source] = box
	}
	content := wire.NewReader(p.Payload)
	content.Block() // skip the note
	m := router.Message{ID: router.MessageID{Stream: stream, Number: p.Message}, Payload: content.Rest()}
	return m, box.delivered.Add(p.Message)
}

// Tell sends a control packet along a path that starts here.
func (c *Core) Tell(env router.Env, path topologies.Path, content []byte) {
	if len(content) > wire.MaxPayload {
		Discard(env, router.Malformed)
		return
	}
	c.controls++
	stream := router.Stream{Source: c.Self, Destination: path[path.Hops()], Epoch: c.Epoch}
	p := router.Packet{
		Kind:    router.Control,
		Mode:    router.EndToEnd,
		Attempt: router.Attempt{Stream: stream, Sequence: firstControl + c.controls},
		Message: 1,
		Path:    path,
		Payload: content,
	}
	Discard(env, c.Pass(env, &p, 0))
}
