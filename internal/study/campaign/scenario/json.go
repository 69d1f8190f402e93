package scenario

import (
	"byzlab/internal/spec/move"
	"byzlab/router"
)

// This file draws lies for a protocol whose packets are JSON.

// jsonFields lists the standard fields that are worth a draw in JSON. Byte stands for any field of the packet.
func jsonFields(kind router.PacketKind) []move.Field {
	fields := []move.Field{move.Message, move.Sequence, move.Source, move.Destination, move.Path, move.OnwardPath}
	switch kind {
	case router.Route:
		fields = append(fields, move.Payload, move.Payload)
	case router.Ack:
		fields = append(fields, move.Kind)
	default:
		fields = append(fields, move.Kind, move.Author)
	}
	fields = append(fields, move.Epoch, move.Signature, move.HopMAC, move.Tag)
	for range len(fields) {
		fields = append(fields, move.Byte)
	}
	return fields
}

// lieInJSON draws a field by its number, as the names are not known until the protocol runs.
func (g *generator) lieInJSON() move.Lie {
	const numbers = 60 // the count wraps around, and many sizes of packet divide this
	lie := move.Lie{Number: 1 + g.IntN(numbers), Value: pick(g, append(move.Values(), move.Zero)...)}
	if g.Adversary.IllShaped && g.oneIn(2) {
		lie.Value = pick(g, move.IllShaped()...)
	}
	return lie
}

// withLie has a move change any field of JSON.
func (g *generator) withLie(m move.Move) move.Move {
	m.Lie = g.lieInJSON()
	if g.sharpens() {
		m.Proof = pick(g, move.Proofs()...)
	}
	return m
}
