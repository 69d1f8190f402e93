package datagram

import (
	"crypto/sha256"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A Codec is the router.Codec of one datagram protocol.
type Codec wire.Protocol

// Decode fills p from data.
func (c Codec) Decode(data []byte, p *router.Packet) router.Reason {
	_, reason := c.decode(data, p)
	return reason
}

func (c Codec) decode(data []byte, p *router.Packet) (body []byte, reason router.Reason) {
	body, reason = wire.DecodeSealed(data, wire.Protocol(c), p)
	switch {
	case reason != "":
		return nil, reason
	case p.Mode != router.EndToEnd, p.Kind != router.Route && p.Kind != router.Control:
		return nil, router.WrongProtocol
	case len(p.Signature) > 0,
		p.Kind == router.Route && p.Tags.Len() != 1,
		p.Kind == router.Control && p.Tags.Len() != 0:
		return nil, router.Malformed
	}
	return body, ""
}

// covered returns the bytes that a message's tag covers.
// They are the packet's body with the path cut to its two ends, because relays may extend the path.
func (c Codec) covered(p *router.Packet) []byte {
	ends := *p
	ends.Path = topologies.Path{p.Path[0], p.Path[p.Path.Hops()]}
	return wire.AppendBody([]byte{wire.TagDomain}, wire.Protocol(c), &ends)
}

// Has makes the codec a router.Dialect.
func (Codec) Has(kind router.PacketKind) bool { return kind == router.Route || kind == router.Control }

// Prove adds the tag for the destination.
func (c Codec) Prove(p *router.Packet, _ int, author *keys.Ring) {
	tag := author.Tag(p.Path[p.Path.Hops()], c.covered(p))
	p.Tags = tag[:]
}

// Encode returns p as it crosses a link.
func (c Codec) Encode(p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	body := wire.AppendBody(nil, wire.Protocol(c), p)
	digest := sha256.Sum256(body)
	return wire.Seal(nil, body, digest[:], p, from, to, ring)
}

// Patience is one round trip over a link. Nobody waits for a datagram, so it only sizes the delay faults.
func (Codec) Patience(s router.Settings, _ router.Mode, _ int) time.Duration { return 2 * s.Delta }
