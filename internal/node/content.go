package node

import (
	"encoding/json"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/fields"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// intentions are the packets that a corrupt router's program has sent, before its faults got them.
type intentions struct {
	recent ledger[trace.Digest]
	// current is on its way through the faults to a neighbour, or is nil.
	current jsontext.Value
	to      topologies.ID
}

// noteSending is told of each packet of the program's before it is sent, and of nil afterwards.
func (n *Node) noteSending(to topologies.ID, packet jsontext.Value) {
	n.intentions.current = packet
	n.intentions.to = to
	if packet != nil && n.adversary != nil {
		n.intentions.recent.set(trace.DigestOf(packet), n.config.Self)
	}
}

// contentOf returns what the trace shows of a program's packet in its envelope.
func (n *Node) contentOf(to topologies.ID, sealed []byte) (c trace.Content) {
	packet := sealed
	if p := (router.Packet{}); n.codec.Decode(sealed, &p) == "" {
		packet = p.Signature
	}
	value, err := jsontext.Parse(packet)
	if err != nil {
		c.Garbled = true
		value = fields.Text(packet)
	}
	c.Fields = json.RawMessage(fields.Shorten(value))
	meant := &n.intentions
	switch {
	case n.adversary == nil, meant.recent.find(trace.DigestOf(packet)).count > 0:
	case meant.current != nil && meant.to == to:
		c.Changes = fields.Changes(meant.current, value)
	default:
		c.Forged = true
	}
	return c
}
