package faults

import (
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/router"
)

// Frame makes a relay accuse its successor as soon as it has passed ROUTE on.
// It swallows the true answer. Where no relay may accuse, it only swallows.
func Frame() Behaviour { return &frame{} }

type frame struct {
	faithful
	framed attemptSet
	// unaccused has those of them for which no accusation could be made, and so no deviation is on record yet.
	unaccused attemptSet
}

func (b *frame) outbound(s *stage, p *packet) {
	switch {
	case p.Kind != router.Route && b.framed.has(p.Attempt):
		// The true answer goes no further.
		if b.unaccused.has(p.Attempt) {
			s.deviate(dropped, p)
		}
	case p.Kind == router.Route && p.atRelay() && s.picks(p):
		b.framed.add(p.Attempt)
		s.pass(p)
		if !s.sign(router.Suspect, s.self(), p) {
			b.unaccused.add(p.Attempt)
		}
	default:
		s.pass(p)
	}
}

// tamper applies change to each ROUTE, and sends the result under a valid hop MAC.
// change reports false if the packet has nothing for it to change.
func tamper(change func(s *stage, p *packet) bool) Behaviour {
	return onSend(func(s *stage, p *packet) bool {
		return p.Kind == router.Route && change(s, p) && s.send(&p.Packet, p.peer, func() { s.deviate(altered, p) })
	})
}

// corruptByte returns data with one byte changed. It adds to the byte, so that two faults do not cancel out.
func corruptByte(data []byte, at int) []byte {
	if len(data) == 0 {
		return []byte{1}
	}
	data = slices.Clone(data)
	data[at]++
	return data
}

// TamperPayload changes the message in a ROUTE.
func TamperPayload() Behaviour {
	return tamper(func(_ *stage, p *packet) bool {
		p.Payload = corruptByte(p.Payload, 0)
		return true
	})
}

// TamperTag changes the destination's tag, so that the fault might surface far from its cause.
func TamperTag() Behaviour {
	return onSend(func(s *stage, p *packet) bool {
		switch {
		case p.Kind != router.Route:
			return false
		case s.isStructured():
			return s.alter(move.Move{Field: move.Tag, Position: router.MaxHops}, p)
		case p.Tags.Len() == 0:
			return false
		}
		p.Tags = corruptByte(p.Tags, 0)
		return s.send(&p.Packet, p.peer, func() { s.deviate(altered, p) })
	})
}

// TamperPath rewrites the part of a ROUTE's path that the packet has already travelled.
func TamperPath() Behaviour { return tamper((*stage).rewritePath) }

// Replay sends each packet twice, and after it an older one of its kind. It
// leaves other routers' replays alone, which would multiply at every hop.
func Replay() Behaviour {
	const remembered = 16
	older := map[router.PacketKind][]*packet{}
	var seen [router.Receipt + 1]attemptSet
	return onSend(func(s *stage, p *packet) bool {
		if seen[p.Kind].has(p.Attempt) {
			return false
		}
		seen[p.Kind].add(p.Attempt)
		s.pass(p)
		s.deviate(replayed, p)
		s.pass(p)
		if earlier := older[p.Kind]; len(earlier) > 0 {
			s.deviate(replayed, earlier[0])
			s.pass(earlier[0])
		}
		older[p.Kind] = appendBounded(older[p.Kind], p, remembered)
		return true
	})
}

// Forge makes a relay invent a message in the source's name and an ACK in the
// destination's, for each ROUTE that it passes on. It has only its own keys for that.
func Forge() Behaviour {
	const unused = 1 << 32 // beyond the numbers of any real attempt or message
	return onSend(func(s *stage, p *packet) bool {
		if p.Kind != router.Route || !p.atRelay() || p.Attempt.Sequence >= unused {
			return false
		}
		s.pass(p)
		s.deviate(forged, p)
		route := p.answer(router.Route)
		route.Attempt.Sequence += unused
		route.Message += unused
		route.Payload = []byte("forged")
		s.setup.Codec.Prove(&route, p.at+1, s.ring(s.self()))
		own := move.Move{Partner: s.self()}
		s.sendSigned(own, &route, p.peer, func() { s.deviate(forged, &packet{Packet: route}) })
		ack := p.answer(router.Ack)
		s.setup.Codec.Prove(&ack, p.at-1, s.ring(s.self()))
		s.sendSigned(own, &ack, p.Path[p.at-1], func() {})
		return true
	})
}

// Misroute sends packets to the wrong neighbour: one off the path, if there is any.
func Misroute() Behaviour {
	return onSend(func(s *stage, p *packet) bool {
		wrong := p.peer
		for _, n := range s.setup.Config.Graph.Neighbours(s.self()) {
			if n.Router != p.peer && (wrong == p.peer || p.Path.Index(wrong) >= 0) {
				wrong = n.Router
			}
		}
		if wrong == p.peer {
			return false
		}
		return s.send(&p.Packet, wrong, func() { s.deviate(misrouted, p) })
	})
}

// BadAck corrupts an ACK. In a MAC chain it corrupts the first relay's tag and makes the later tags anew.
// A destination's lie then passes the relays near it, and is noticed far away.
func BadAck() Behaviour {
	return onSend(func(s *stage, p *packet) bool {
		if p.Kind != router.Ack || p.at == 0 {
			return false
		}
		original := *p
		switch {
		case s.isStructured():
			if s.alter(move.Move{Field: move.Tag, Position: 1}, p) {
				return true
			}
			p.Message++
			p.Attempt.Sequence++
		case p.corruptTag(1, true):
			s.setup.Codec.Prove(&p.Packet, p.at-1, s.ring(s.self()))
		case len(p.Signature) > 0:
			p.Signature = corruptByte(p.Signature, len(p.Signature)/2)
		default:
			p.Message++
		}
		return s.send(&p.Packet, p.peer, func() { s.deviate(altered, &original) })
	})
}
