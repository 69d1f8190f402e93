// Package flood is a protocol for byzlab, from outside it. A source signs each
// message, and every router passes it to its other neighbours once. That should
// get it through as long as one honest path is left. It has a flaw.
package flood

import (
	"encoding/binary"

	"byzlab/router"
	"byzlab/topologies"
)

// Protocol is what both commands and the tests pass to byzlab.
var Protocol = router.Definition{
	Name:   "flood",
	Claims: router.Claims{Liveness: true, Safety: true},
	New: func(c router.Config) router.Protocol {
		return &node{Config: c, newest: map[router.Stream]uint64{}}
	},
}

// A node is one router. It starts anew after a crash.
type node struct {
	router.Config
	newest map[router.Stream]uint64
}

func (n *node) hasSeen(id router.MessageID) bool { return id.Number <= n.newest[id.Stream] }
func (n *node) remember(id router.MessageID)     { n.newest[id.Stream] = id.Number }

// Ready says that the source can always take another message.
func (*node) Ready(topologies.ID) bool { return true }

// Accept signs a message and floods it.
func (n *node) Accept(env router.Env, m router.Message) {
	body := encode(m)
	n.remember(m.ID)
	n.flood(env, n.Self, append(body, n.Keys.Sign(body)...))
}

// Receive checks a packet, and delivers it or passes it on.
func (n *node) Receive(env router.Env, from topologies.ID, packet []byte) {
	m, signed, ok := decode(packet)
	switch {
	case !ok:
		env.Report(router.Discarded{Reason: router.Malformed})
	case n.hasSeen(m.ID):
		env.Report(router.Discarded{Reason: router.Duplicate})
	case !n.Keys.VerifySignature(m.ID.Source, packet[:signed], packet[signed:]):
		env.Report(router.Discarded{Reason: router.BadSignature})
	case m.ID.Destination == n.Self:
		n.remember(m.ID)
		env.Deliver(m)
	default:
		n.remember(m.ID)
		n.flood(env, from, packet)
	}
}

// Timeout is never called, as flooding sets no timer.
func (*node) Timeout(router.Env, router.Timer) {}

func (n *node) flood(env router.Env, except topologies.ID, packet []byte) {
	for _, neighbour := range n.Graph.Neighbours(n.Self) {
		if neighbour.Router != except {
			env.Send(neighbour.Router, packet)
		}
	}
}

// A packet is a header, the payload, and the source's signature of both.
type header struct {
	ID     router.MessageID
	Length uint16
}

func encode(m router.Message) []byte {
	body, _ := binary.Append(nil, binary.BigEndian, header{m.ID, uint16(len(m.Payload))}) // its size is fixed
	return append(body, m.Payload...)
}

// decode also returns the length of the signed part.
func decode(packet []byte) (m router.Message, signed int, ok bool) {
	var h header
	start, err := binary.Decode(packet, binary.BigEndian, &h)
	if signed = start + int(h.Length); err != nil || signed > len(packet) {
		return m, 0, false
	}
	return router.Message{ID: h.ID, Payload: packet[start:signed]}, signed, true
}
