// Package wire is the packet format that docs/wire-format.md describes. It lays
// out and checks bytes, and leaves all proofs but the hop MAC to the protocols.
package wire

import (
	"encoding/binary"
	"math"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// Version is the first byte of every packet.
const Version = 1

// A Protocol is a protocol's number on the wire.
type Protocol uint8

// The protocols' numbers.
const (
	Plain Protocol = iota
	BR1
	BR2
	BR3
	ECMP
	GTSROffline
	GTSROnline
	IRPR
	DPRRS
	OSMA
	SMR
	Cheapest
	MD
	DIE
	ODSBR
	AKWK
	HK
)

const (
	maxSignature = 8 << 10
	// MaxPayload leaves a protocol room for a note before the largest message.
	MaxPayload = router.MaxPayload + 256
)

// AppendBody appends the part of a packet that never changes along the path,
// which is what MAC chains and signatures cover.
func AppendBody(data []byte, protocol Protocol, p *router.Packet) []byte {
	data = append(data, Version, byte(protocol), byte(p.Kind)<<4|byte(p.Mode))
	for _, n := range [...]uint64{p.Attempt.Epoch, p.Attempt.Sequence, p.Message, uint64(len(p.Path))} {
		data = binary.AppendUvarint(data, n)
	}
	for _, id := range p.Path {
		data = binary.AppendUvarint(data, uint64(id))
	}
	switch p.Kind {
	case router.Route, router.Control:
		data = append(binary.AppendUvarint(data, uint64(len(p.Payload))), p.Payload...)
	case router.Suspect, router.Receipt:
		data = binary.AppendUvarint(data, uint64(p.Author))
	case router.Ack:
	}
	return data
}

// AppendProof appends the MAC chain and the signature, which follow the body.
func AppendProof(data []byte, p *router.Packet) []byte {
	data = append(binary.AppendUvarint(data, uint64(p.Tags.Len())), p.Tags...)
	return append(binary.AppendUvarint(data, uint64(len(p.Signature))), p.Signature...)
}

// Decode reads a body and a proof, and returns the body's bytes.
func Decode(data []byte, protocol Protocol, p *router.Packet) (body []byte, reason router.Reason) {
	r := NewReader(data)
	head := r.Bytes(3)
	switch {
	case r.failed:
		return nil, router.Malformed
	case head[0] != Version:
		return nil, router.WrongVersion
	case Protocol(head[1]) != protocol:
		return nil, router.WrongProtocol
	}
	*p = router.Packet{Kind: router.PacketKind(head[2] >> 4), Mode: router.Mode(head[2] & 0x0F), Path: p.Path[:0]}
	p.Attempt.Epoch = r.Number(1, math.MaxUint64)
	p.Attempt.Sequence = r.Number(1, math.MaxUint64)
	p.Message = r.Number(1, math.MaxUint64)
	for routers := r.Number(2, router.MaxHops+1); routers > 0 && !r.failed; routers-- {
		p.Path = append(p.Path, topologies.ID(r.Number(0, topologies.MaxRouters-1)))
	}
	switch p.Kind {
	case router.Route, router.Control:
		p.Payload = r.Bytes(r.Number(0, MaxPayload))
	case router.Suspect, router.Receipt:
		p.Author = int(r.Number(0, router.MaxHops))
	case router.Ack:
	default:
		return nil, router.Malformed
	}
	body = data[:len(data)-len(r.rest)]
	p.Tags = r.Bytes(r.Number(0, router.MaxHops) * keys.TagSize)
	p.Signature = r.Bytes(r.Number(0, maxSignature))
	if !r.Done() || (p.Mode != router.EndToEnd && p.Mode != router.HopByHop) {
		return nil, router.Malformed
	}
	p.Attempt.Source, p.Attempt.Destination = p.Path[0], p.Path[p.Path.Hops()]
	return body, ""
}

// Position returns the position of self on a packet's path. It checks that the path's links exist,
// that self is on it exactly once, and that the packet comes from the neighbour that the path names.
func Position(p *router.Packet, graph *topologies.Graph, self, from topologies.ID) (int, router.Reason) {
	at := p.Path.Index(self)
	if at < 0 || slices.Contains(p.Path[at+1:], self) {
		return 0, router.BadPath
	}
	for i := range p.Path.Hops() {
		if _, linked := graph.LinkBetween(p.Path[i], p.Path[i+1]); !linked {
			return 0, router.BadPath
		}
	}
	sender := at + 1
	if p.Kind == router.Route {
		sender = at - 1
	}
	if sender < 0 || sender > p.Path.Hops() || p.Path[sender] != from {
		return 0, router.NotAdjacent
	}
	return at, ""
}
