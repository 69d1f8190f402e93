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

// An envelope is the Codec of labelled packets. docs/wire-format.md gives their layout.
//
// The faults work on a router.Packet, so the protocol's own packet is mapped onto one:
//
//   - Signature holds all of the protocol's packet.
//   - A Route's Payload is the part of that packet which is the message.
//   - A Route's Author is the offset at which the message starts.
type envelope struct {
	claims router.Claims
	forger router.Forger
}

// envelopeMark is an envelope's first byte. It differs from every version of the built-in protocols' wire format.
const envelopeMark = 0xE1

// Seal puts a protocol's packet in an envelope, with p as its label.
func Seal(p *router.Packet, packet []byte) []byte {
	author := max(0, p.Author)
	length := 0
	if p.Kind == router.Route {
		author, length = locate(p.Payload, packet)
	}
	data := make([]byte, 0, 32+2*len(p.Path)+len(packet))
	data = append(data, envelopeMark, byte(p.Kind), byte(p.Mode))
	a := p.Attempt
	header := [...]uint64{
		uint64(a.Source), uint64(a.Destination), a.Epoch, a.Sequence,
		p.Message, uint64(author), uint64(length), uint64(len(p.Path)),
	}
	for _, n := range header {
		data = binary.AppendUvarint(data, n)
	}
	for _, id := range p.Path {
		data = binary.AppendUvarint(data, uint64(id))
	}
	return append(data, packet...)
}

// locate finds a message in a packet. Both results are 0 if the packet does not hold it byte for byte.
func locate(message, packet []byte) (offset, length int) {
	offset = bytes.Index(packet, message)
	if offset < 0 {
		return 0, 0
	}
	return offset, len(message)
}

func (envelope) Decode(data []byte, p *router.Packet) router.Reason {
	if len(data) < 3 || data[0] != envelopeMark || data[1] == 0 || router.PacketKind(data[1]) > router.Receipt {
		return router.Malformed
	}
	rest := data[3:]
	valid := true
	next := func(most uint64) uint64 {
		n, size := binary.Uvarint(rest)
		if size <= 0 || n > most {
			valid = false
			return 0
		}
		rest = rest[size:]
		return n
	}
	id := func() topologies.ID { return topologies.ID(next(topologies.MaxRouters)) }
	*p = router.Packet{Kind: router.PacketKind(data[1]), Mode: router.Mode(data[2]), Path: p.Path[:0]}
	p.Attempt.Source = id()
	p.Attempt.Destination = id()
	p.Attempt.Epoch = next(math.MaxUint64)
	p.Attempt.Sequence = next(math.MaxUint64)
	p.Message = next(math.MaxUint64)
	p.Author = int(next(math.MaxUint16))
	length := int(next(math.MaxUint16))
	for range next(router.MaxHops + 1) {
		p.Path = append(p.Path, id())
	}
	if !valid || (length > 0 && p.Author+length > len(rest)) || (p.Kind != router.Control && len(p.Path) < 2) {
		return router.Malformed
	}
	p.Signature = rest
	if length > 0 {
		p.Payload = rest[p.Author : p.Author+length]
	}
	return ""
}

// forgerView returns what a Forger is to see of a packet.
func forgerView(p *router.Packet) router.Packet {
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
		p.Signature = e.forger.Forge(forgerView(p), author)
	}
}

func (e envelope) Encode(p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	packet := p.Signature
	switch {
	case len(packet) == 0: // the protocol has no such packet
	case e.forger != nil:
		packet = e.forger.Rewrite(packet, forgerView(p), from, to, ring)
	case p.Kind != router.Route || len(p.Payload) == 0: // there is no message to write back
	case p.Author > 0 || len(p.Payload) > 1:
		packet = slices.Clone(packet)
		copy(packet[min(p.Author, len(packet)):], p.Payload)
	default: // a fault has changed a message that was not found in the packet
		packet = slices.Clone(packet)
		packet[len(packet)/2]++
	}
	return Seal(p, packet)
}

func (e envelope) Patience(s router.Settings, _ router.Mode, hopsLeft int) time.Duration {
	return e.claims.Timer(s, hopsLeft)
}

// Open lets an attack that was written for the protocol see its packet.
func (envelope) Open(p *router.Packet) []byte { return p.Signature }

// Reseal puts what such an attack has made under the label of the packet that it was given.
func (envelope) Reseal(p router.Packet, neighbour topologies.ID, packet []byte) []byte {
	if p.Kind != router.Control {
		p.Path = withRouter(p.Path, neighbour)
	}
	return Seal(&p, packet)
}
