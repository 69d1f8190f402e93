package faults

import (
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// sign makes a packet about p's attempt with a member's keys, whether or not they are the right ones.
// A ROUTE is the source's next attempt, and goes on. Anything else goes back.
func (s *stage) sign(kind router.PacketKind, signer topologies.ID, p *packet) {
	made, receiver, action := p.answer(kind), p.at-1, forged
	switch kind {
	case router.Route:
		made.Attempt.Sequence++
		made.Message++
		made.Payload, receiver = []byte("forged"), p.at+1
	case router.Suspect:
		action = accused
	default:
	}
	if receiver < 0 || receiver > p.Path.Hops() {
		return
	}
	if made.Author = p.Path.Index(signer); made.Author < 0 {
		made.Author = p.at
	}
	s.setup.Codec.Prove(&made, receiver, s.ring(signer))
	s.deviateAs(signer, action, &packet{Packet: made})
	s.send(&made, p.Path[receiver])
}

// corrupt changes a field of a packet that is leaving, and reports whether it has one.
// If the coalition has the author's keys, it proves the lie as far as they allow.
func (s *stage) corrupt(m move.Move, p *packet) bool {
	attempt, author := p.Attempt, p.author()
	ring := s.ring(author)
	if m.Field == move.HopMAC {
		s.deviate(altered, p)
		p.data = spoil(p.data, len(p.data)-1)
		s.pass(p)
		return true
	}
	if !s.change(m, p, ring != nil) {
		return false
	}
	lender := s.self()
	if receiver := p.Path.Index(p.peer); ring != nil && receiver >= 0 && m.Field != move.Signature {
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

func (s *stage) change(m move.Move, p *packet, provable bool) bool {
	switch m.Field {
	case move.Payload:
		p.Payload = spoil(p.Payload, len(p.Payload)-1)
		return p.Kind == router.Route
	case move.Kind:
		if p.Author = p.at; p.Kind == router.Ack {
			p.Kind = router.Suspect
		} else {
			p.Kind = router.Ack
		}
	case move.Mode:
		p.Mode = router.EndToEnd + router.HopByHop - p.Mode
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
		return p.spoilTag(m.Position, provable)
	default:
		hadOne := len(p.Signature) > 0
		p.Signature = spoil(p.Signature, len(p.Signature)/2)
		return hadOne
	}
	return true
}

// spoilTag changes the tag for a position, or the nearest to it that is left. With
// dropLater the tags that cover it are taken off, for their author to make anew.
func (p *packet) spoilTag(position int, dropLater bool) bool {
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
	p.Tags = spoil(p.Tags, index*keys.TagSize)
	return true
}

// rewritePath changes the way that a packet's ROUTE has come to another real one,
// which only cryptography can tell. Where there is none, this router claims to be the source.
func (s *stage) rewritePath(p *packet) bool {
	if p.at == 0 {
		return false
	}
	graph, ahead := s.setup.Config.Graph, p.Path[p.at+1:]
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
