package faults

import (
	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A structured Codec has packets in which a changed byte would make only nonsense, which no receiver gets to see.
// It makes the changes that the faults would otherwise make blindly.
type structured interface {
	// Alter returns a packet with a move's change: its Lie, or a Field that takes no proof. It returns nil if the
	// packet has nothing of the kind.
	Alter(packet []byte, m move.Move) []byte
	// AlterAs is Alter with a member's keys for the signatures that the change spoils.
	AlterAs(packet []byte, m move.Move, signer *keys.Ring) []byte
	// Claim returns a packet that names a member as its signer, and has that member's signature. It returns nil if
	// the packet does not say who has signed it.
	Claim(packet []byte, signer *keys.Ring) []byte
}

func (a *Adversary) isStructured() bool {
	_, is := a.setup.Codec.(structured)
	return is
}

// altered returns what a structured Codec makes of a packet that is leaving, or nil.
func (s *stage) altered(m move.Move, p *packet) *packet {
	data := s.setup.Codec.(structured).Alter(p.data, m)
	if data == nil {
		return nil
	}
	return s.read(p.peer, data, true)
}

// alter sends that packet. It reports false if there is none.
func (s *stage) alter(m move.Move, p *packet) bool {
	changed := s.altered(m, p)
	if changed != nil {
		s.deviateOnChange(s.self(), changed, p)
		s.pass(changed)
	}
	return changed != nil
}

// sendSigned is send for a packet that a move's Partner has proved, and that is to have the move's Lie, if any.
//
// A receiver may skip the check of a signature, or else check it against whatever name the packet gives. No one packet
// fools both. So a packet that names its signer goes out twice: in its author's name, and then in the Partner's.
func (s *stage) sendSigned(m move.Move, content *router.Packet, to topologies.ID, record func()) bool {
	codec, isStructured := s.setup.Codec.(structured)
	if !isStructured {
		return s.send(content, to, record)
	}
	signer := s.ring(m.Partner)
	data := s.setup.Codec.Encode(content, s.self(), to, s.ring(s.self()))
	if m.Lie != (move.Lie{}) {
		data = codec.AlterAs(data, m, signer)
	}
	if data == nil {
		return false
	}
	record()
	s.enter(s.next, to, data, true)
	if claimed := codec.Claim(data, signer); claimed != nil {
		record()
		s.enter(s.next, to, claimed, true)
	}
	return true
}

// sendAsOwn is send for a packet that this router has proved. If the packet names its signer, it names this router.
func (s *stage) sendAsOwn(content *router.Packet, to topologies.ID, record func()) bool {
	if codec, isStructured := s.setup.Codec.(structured); isStructured {
		own := s.ring(s.self())
		if claimed := codec.Claim(s.setup.Codec.Encode(content, s.self(), to, own), own); claimed != nil {
			record()
			s.enter(s.next, to, claimed, true)
			return true
		}
	}
	return s.send(content, to, record)
}

// lieInStructure returns a control packet with a move's lie, or as it is if the lie changes nothing.
func (s *stage) lieInStructure(m move.Move, p *packet) *packet {
	changed := s.altered(m, p)
	if changed == nil {
		return p
	}
	s.mislead(altered, p)
	return changed
}
