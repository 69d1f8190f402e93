package faults

import "byzlab/internal/spec/move"

// A structured Codec has packets in which a changed byte would make only nonsense, which no receiver gets to see.
// It makes the changes that the faults would otherwise make blindly.
type structured interface {
	// Alter returns a packet with a move's change: its Lie, or a Field that takes no proof. It returns nil if the
	// packet has nothing of the kind.
	Alter(packet []byte, m move.Move) []byte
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

// lieInStructure returns a control packet with a move's lie, or as it is if the lie changes nothing.
func (s *stage) lieInStructure(m move.Move, p *packet) *packet {
	changed := s.altered(m, p)
	if changed == nil {
		return p
	}
	s.mislead(altered, p)
	return changed
}
