package faults

import (
	"math"
	"slices"

	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// sign forges a packet about p's attempt with a member's keys, whether or not they are the right ones.
// A forged ROUTE poses as the source's next attempt and goes to the successor. Any other kind goes to the predecessor.
// It reports false if no such packet can be made.
func (s *stage) sign(kind router.PacketKind, signer topologies.ID, p *packet) bool {
	return s.signChanged(move.Move{Packet: kind, Partner: signer}, p, nil)
}

// signChanged is sign for a move, which may change one field before the packet is proved.
func (s *stage) signChanged(m move.Move, p *packet, sent *archive) bool {
	next, hasNext := p.nextHop(m.Packet)
	if !hasNext {
		return false
	}
	made := &packet{Packet: p.answer(m.Packet), peer: next, outbound: true, at: p.at}
	action := forged
	switch m.Packet {
	case router.Route:
		made.Attempt.Sequence++
		made.Message++
		made.Payload = []byte("forged")
	case router.Suspect:
		action = accused
	default:
	}
	made.nameAuthor(m.Partner)
	if m.Field != "" && !s.change(m, made, true, sent) {
		return false
	}
	if m.Field != move.Author {
		made.nameAuthor(m.Partner) // the path may have changed
	}
	receiver := made.at + direction(m.Packet)
	if receiver < 0 {
		return false
	}
	s.setup.Codec.Prove(&made.Packet, receiver, s.ring(m.Partner))
	return s.sendSigned(m, &made.Packet, next, func() { s.deviateOnCopy(m.Partner, action, made, p) })
}

// nameAuthor makes a router the author, or this one if that is not on the path.
func (p *packet) nameAuthor(id topologies.ID) {
	p.Author = p.Path.Index(id)
	if p.Author < 0 {
		p.Author = p.at
	}
}

// corrupt changes a field of a packet that is leaving, and sends it. It reports false if it can make no such change.
func (s *stage) corrupt(m move.Move, p *packet, sent *archive) bool {
	if s.isStructured() && (m.Field == "" || !m.Field.TakesProof()) {
		return s.alter(m, p)
	}
	switch m.Field {
	case move.HopMAC:
		s.deviate(altered, p)
		p.data = corruptByte(p.data, len(p.data)-1)
		s.pass(p)
		return true
	case move.Byte:
		return s.corruptRaw(m, p, sent)
	default:
	}
	original := p.clone()
	prover := p.author()
	if m.Proof == move.OwnProof {
		prover = s.self()
	}
	ring := s.ring(prover)
	if m.Proof == move.KeptProof || m.Proof == move.NoProof {
		ring = nil
	}
	if !s.change(m, p, ring != nil, sent) {
		return false
	}
	lender := s.self()
	receiver := p.Path.Index(p.peer)
	switch {
	case m.Proof == move.NoProof:
		p.Tags, p.Signature = nil, nil
	case ring != nil && receiver >= 0 && m.Field != move.Signature:
		if m.Field != move.Tag {
			p.Tags, p.Signature = nil, nil
		}
		s.setup.Codec.Prove(&p.Packet, receiver, ring)
		lender = prover
	}
	record := func() { s.deviateOnChange(lender, p, original) }
	if m.Proof == move.OwnProof {
		return s.sendAsOwn(&p.Packet, p.peer, record)
	}
	return s.send(&p.Packet, p.peer, record)
}

// corruptRaw changes one byte of the protocol's packet, and mends nothing. The offset wraps around.
func (s *stage) corruptRaw(m move.Move, p *packet, sent *archive) bool {
	wrapper, enveloped := s.setup.Codec.(envelope)
	raw := func(q *packet) []byte {
		if enveloped {
			return wrapper.Open(&q.Packet)
		}
		return q.data
	}
	data := slices.Clone(raw(p))
	if len(data) == 0 {
		return false
	}
	offset := m.Position % len(data)
	byteOf := func(q *packet) byte {
		if offset < len(raw(q)) {
			return raw(q)[offset]
		}
		return 0
	}
	if !changeNumber(&data[offset], m.Value, math.MaxUint8, sent, p, byteOf) {
		return false
	}
	if enveloped {
		data = wrapper.Reseal(p.Packet, p.peer, data)
	}
	changed := s.read(p.peer, data, true)
	s.deviateOnChange(s.self(), changed, p)
	s.pass(changed)
	return true
}

// deviateOnChange records that a packet was altered, and also forged if it now passes for another attempt's.
func (s *stage) deviateOnChange(lender topologies.ID, changed, original *packet) {
	if changed.Attempt != original.Attempt && changed.namesAttempt() {
		s.deviateAs(lender, forged, changed)
	}
	s.deviateAs(lender, altered, original)
}

// deviateOnCopy records a deviation on the attempt that a made packet names, or else on the one that it was made from.
func (s *stage) deviateOnCopy(lender topologies.ID, action Action, made, original *packet) {
	if !made.namesAttempt() {
		made = original
	}
	s.deviateAs(lender, action, made)
}

// namesAttempt is false for a packet that no attempt can have. A deviation on such a packet would be taken for one on
// a control packet, which makes its router guilty for every later attempt.
func (p *packet) namesAttempt() bool { return p.Attempt.Epoch != 0 && p.Attempt.Sequence != 0 }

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
