package faults

import (
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// sign forges a packet about p's attempt with a member's keys, whether or not they are the right ones.
// A forged ROUTE poses as the source's next attempt and goes to the successor. Any other kind goes to the predecessor.
func (s *stage) sign(kind router.PacketKind, signer topologies.ID, p *packet) {
	made := p.answer(kind)
	receiver := p.at - 1
	action := forged
	switch kind {
	case router.Route:
		made.Attempt.Sequence++
		made.Message++
		made.Payload = []byte("forged")
		receiver = p.at + 1
	case router.Suspect:
		action = accused
	default:
	}
	if receiver < 0 || receiver > p.Path.Hops() {
		return
	}
	made.Author = p.Path.Index(signer)
	if made.Author < 0 {
		made.Author = p.at
	}
	s.setup.Codec.Prove(&made, receiver, s.ring(signer))
	s.deviateAs(signer, action, &packet{Packet: made})
	s.send(&made, p.Path[receiver])
}

// corrupt changes a field of a packet that is leaving. It reports false if the packet has no such field.
// If the coalition has the author's keys, the changed packet gets a new proof.
func (s *stage) corrupt(m move.Move, p *packet) bool {
	attempt := p.Attempt
	author := p.author()
	ring := s.ring(author)
	if m.Field == move.HopMAC {
		s.deviate(altered, p)
		p.data = corruptByte(p.data, len(p.data)-1)
		s.pass(p)
		return true
	}
	if !s.change(m, p, ring != nil) {
		return false
	}
	lender := s.self()
	receiver := p.Path.Index(p.peer)
	if ring != nil && receiver >= 0 && m.Field != move.Signature {
		if m.Field != move.Tag {
			p.Tags, p.Signature = nil, nil
		}
		s.setup.Codec.Prove(&p.Packet, receiver, ring)
		lender = author
	}
	if p.Attempt != attempt {
		s.deviateAs(lender, forged, p) // it now passes for a packet of another attempt
	}
	s.host.Deviate(Deviation{Fault: s.ID, Action: altered, Attempt: attempt, Lender: lender})
	s.send(&p.Packet, p.peer)
	return true
}

func (p *packet) hasAuthor() bool { return p.Kind == router.Suspect || p.Kind == router.Receipt }

func (p *packet) author() topologies.ID {
	switch {
	case p.Kind == router.Route:
		return p.Attempt.Source
	case p.hasAuthor() && p.Author < len(p.Path):
		return p.Path[p.Author]
	}
	return p.Attempt.Destination
}

// change alters the move's field, and reports whether p has one. provable says that the caller can make a new proof.
func (s *stage) change(m move.Move, p *packet, provable bool) bool {
	switch m.Field {
	case move.Payload:
		p.Payload = corruptByte(p.Payload, len(p.Payload)-1)
		return p.Kind == router.Route
	case move.Kind:
		p.Author = p.at
		if p.Kind == router.Ack {
			p.Kind = router.Suspect
		} else {
			p.Kind = router.Ack
		}
	case move.Mode:
		p.Mode = router.EndToEnd + router.HopByHop - p.Mode // the other mode
	case move.Epoch:
		p.Attempt.Epoch++
	case move.Sequence:
		p.Attempt.Sequence++
	case move.Message:
		p.Message++
	case move.Path:
		return s.rewritePath(p)
	case move.Author:
		p.Author++
		return p.hasAuthor()
	case move.Tag:
		return p.corruptTag(m.Position, provable)
	default:
		hadOne := len(p.Signature) > 0
		p.Signature = corruptByte(p.Signature, len(p.Signature)/2)
		return hadOne
	}
	return true
}

// corruptTag changes the tag of the router at a position, or the nearest tag that is left.
// dropLater also removes the tags that cover it, so that their author can make them anew.
func (p *packet) corruptTag(position int, dropLater bool) bool {
	if p.Tags.Len() == 0 {
		return false
	}
	if p.Kind == router.Route {
		position = p.Path.Hops() - position
	}
	index := max(0, min(position, p.Tags.Len()-1))
	if dropLater {
		p.Tags = p.Tags.First(index + 1)
	}
	p.Tags = corruptByte(p.Tags, index*keys.TagSize)
	return true
}

// rewritePath replaces the travelled part of a packet's path with another real path, so that only cryptography can
// expose the lie. If there is no other path, this router claims to be the source.
func (s *stage) rewritePath(p *packet) bool {
	if p.at == 0 {
		return false
	}
	graph := s.setup.Config.Graph
	ahead := p.Path[p.at+1:]
	arrivedBy, _ := graph.LinkBetween(p.Path[p.at-1], s.self())
	detour := graph.BestPath(p.Path[0], s.self(), func(step topologies.Neighbour) topologies.Penalty {
		if step.Link == arrivedBy || ahead.Index(step.Router) >= 0 {
			return topologies.Forbidden
		}
		return 0
	})
	if detour == nil {
		detour = topologies.Path{s.self()}
	}
	p.Path = slices.Concat(detour, ahead)
	return true
}
