package br

import (
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// BR1 returns the protocol for honest destinations.
func BR1() router.Definition { return define("br1", wire.BR1) }

// BR2 returns the protocol that also survives a faulty destination.
func BR2() router.Definition { return define("br2", wire.BR2) }

// BR3 returns the hybrid, which signs nothing while nothing fails.
func BR3() router.Definition { return define("br3", wire.BR3) }

// ODSBR returns the protocol that finds a faulty link by binary search, with probes.
func ODSBR() router.Definition { return define("odsbr", wire.ODSBR) }

// AKWK returns the protocol that is BR1, except that it believes an accuser and blames the router accused.
func AKWK() router.Definition { return define("akwk", wire.AKWK) }

// HK returns the protocol that is AKWK with a receipt from every relay, for an earlier time-out.
func HK() router.Definition { return define("hk", wire.HK) }

func define(name string, protocol wire.Protocol) router.Definition {
	v := variant{protocol}
	return router.Definition{
		Name:         name,
		Claims:       v.claims(),
		Codec:        v,
		Retries:      true,
		ChoosesPaths: protocol == wire.BR1 || protocol == wire.BR2 || protocol == wire.BR3,
		New: func(c router.Config) router.Protocol {
			shared := &common{Config: c, variant: v}
			return &node{common: shared, source: newSource(shared), relay: newRelay(shared)}
		},
	}
}

// attemptsPerMessage sizes the replay window from the message window. It leaves
// room for retries, so that they seldom wait for an old attempt to close.
const attemptsPerMessage = 8

// common is the state that a router's roles share.
type common struct {
	router.Config
	variant variant
}

// A node is the source of its own attempts, and a relay or the destination of others'.
type node struct {
	*common
	source *source
	relay  *relay
	packet frame // reused for each packet received
}

// KeepsNoPacket tells the driver that it may reuse a packet's memory once Receive returns.
func (*node) KeepsNoPacket() {}

func (n *node) Ready(destination topologies.ID) bool { return n.source.ready(destination) }

func (n *node) Accept(env router.Env, m router.Message) { n.source.accept(env, m) }

func (n *node) Timeout(env router.Env, t router.Timer) {
	n.source.timeout(env, t)
	n.relay.timeout(env, t)
}

func (n *node) Receive(env router.Env, from topologies.ID, packet []byte) {
	if reason := n.receive(env, from, packet); reason != "" {
		env.Report(router.Discarded{Reason: reason})
	}
}

func (n *node) receive(env router.Env, from topologies.ID, packet []byte) router.Reason {
	f := &n.packet
	if reason := n.variant.open(packet, f); reason != "" {
		return reason
	}
	at, reason := wire.Position(&f.Packet, n.Graph, n.Self, from)
	switch {
	case reason != "":
		return reason
	case !wire.SentBy(from, f.hopMAC, f.digest[:], &f.Packet, n.Keys):
		return router.BadHopMAC
	case f.Kind == router.Route:
		return n.relay.route(env, f, at)
	case at == 0:
		return n.source.answer(env, f)
	}
	return n.relay.answer(env, f, at)
}

// originate authenticates and sends a packet that this router is the author of.
func (c *common) originate(env router.Env, p router.Packet, receiver int) {
	f := c.variant.frame(p)
	c.variant.prove(&f, receiver, c.Keys)
	c.pass(env, &f, receiver)
}

// pass sends f to the adjacent router at position receiver.
func (c *common) pass(env router.Env, f *frame, receiver int) {
	to := f.Path[receiver]
	env.Send(to, f.seal(wire.Spare(env), c.Self, to, c.Keys))
}
