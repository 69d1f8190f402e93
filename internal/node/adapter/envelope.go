package adapter

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// An envelope is the Codec of labelled packets, as docs/wire-format.md gives them.
// To the faults, all of the protocol's own packet is the Signature. A Route's
// Payload is the part of it that is the message, and its Author is where that starts.
type envelope struct {
	claims router.Claims
	forger router.Forger
}

// mark is no version of the built-in protocols' wire format.
const mark = 0xE1

func seal(p *router.Packet, packet []byte) []byte {
	author, length := max(0, p.Author), 0
	if p.Kind == router.Route {
		if author = max(0, bytes.Index(packet, p.Payload)); bytes.HasPrefix(packet[author:], p.Payload) {
			length = len(p.Payload)
		}
	}
	data := append(make([]byte, 0, 32+2*len(p.Path)+len(packet)), mark, byte(p.Kind), byte(p.Mode))
	a := p.Attempt
	for _, n := range [...]uint64{uint64(a.Source), uint64(a.Destination), a.Epoch, a.Sequence, p.Message, uint64(author), uint64(length), uint64(len(p.Path))} {
		data = binary.AppendUvarint(data, n)
	}
	for _, id := range p.Path {
		data = binary.AppendUvarint(data, uint64(id))
	}
	return append(data, packet...)
}

func (envelope) Decode(data []byte, p *router.Packet) router.Reason {
	if len(data) < 3 || data[0] != mark || data[1] == 0 || router.PacketKind(data[1]) > router.Receipt {
		return router.Malformed
	}
	rest, sound := data[3:], true
	next := func(most uint64) uint64 {
		n, size := binary.Uvarint(rest)
		if size <= 0 || n > most {
			sound = false
			return 0
		}
		rest = rest[size:]
		return n
	}
	id := func() topologies.ID { return topologies.ID(next(topologies.MaxRouters)) }
	*p = router.Packet{Kind: router.PacketKind(data[1]), Mode: router.Mode(data[2]), Path: p.Path[:0]}
	p.Attempt = router.Attempt{Stream: router.Stream{Source: id(), Destination: id(), Epoch: next(math.MaxUint64)}, Sequence: next(math.MaxUint64)}
	p.Message, p.Author = next(math.MaxUint64), int(next(math.MaxUint16))
	length := int(next(math.MaxUint16))
	for range next(router.MaxHops + 1) {
		p.Path = append(p.Path, id())
	}
	if !sound || (length > 0 && p.Author+length > len(rest)) || (p.Kind != router.Control && len(p.Path) < 2) {
		return router.Malformed
	}
	if p.Signature = rest; length > 0 {
		p.Payload = rest[p.Author : p.Author+length]
	}
	return ""
}

// shown returns what a Forger is to see of a packet.
func shown(p *router.Packet) router.Packet {
	q := router.Packet{Kind: p.Kind, Attempt: p.Attempt, Message: p.Message, Path: p.Path}
	if p.Kind == router.Route {
		q.Payload = p.Payload
	} else {
		q.Author = p.Author
	}
	return q
}

func (e envelope) Prove(p *router.Packet, _ int, author *keys.Ring) {
	if e.forger != nil {
		p.Signature = e.forger.Forge(shown(p), author)
	}
}

func (e envelope) Encode(p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	packet := p.Signature
	switch {
	case len(packet) == 0:
	case e.forger != nil:
		packet = e.forger.Rewrite(packet, shown(p), from, to, ring)
	case p.Kind != router.Route || len(p.Payload) == 0:
	case p.Author > 0 || len(p.Payload) > 1:
		packet = slices.Clone(packet)
		copy(packet[min(p.Author, len(packet)):], p.Payload)
	default: // a fault has changed a message that was not found in the packet
		packet = slices.Clone(packet)
		packet[len(packet)/2]++
	}
	return seal(p, packet)
}

func (e envelope) Patience(s router.Settings, _ router.Mode, hopsLeft int) time.Duration {
	return e.claims.Timer(s, hopsLeft)
}

// Open lets an attack that was written for the protocol see its packet.
func (envelope) Open(p *router.Packet) []byte { return p.Signature }

// Reseal puts what such an attack has made under the label of the packet that it was given.
func (envelope) Reseal(p router.Packet, neighbour topologies.ID, packet []byte) []byte {
	if p.Kind != router.Control {
		p.Path = through(p.Path, neighbour)
	}
	return seal(&p, packet)
}
