package faults

import (
	"slices"
	"time"

	"byzlab/internal/spec/move"
	"byzlab/router"
)

// Byzantine has a router follow those of the moves that are its own. Of the moves
// that match a packet, those that add something come first, once for each
// attempt. The first of the others then decides the packet's fate.
func Byzantine(moves []move.Move) Behaviour {
	return &byzantine{moves: moves, sent: map[router.PacketKind][]*packet{}}
}

type byzantine struct {
	holder
	moves    []move.Move
	attempts recent[*dealings]
	sent     map[router.PacketKind][]*packet // what the honest router wanted to send, the latest last
}

// dealings are what a router knows of one attempt.
type dealings struct {
	arrived time.Duration
	made    []int // the moves that have added something; made twice, a replay could feed on its own answer
	// reopened says that ROUTE was replayed after its answer, so the honest router would refuse the next one.
	answered, reopened bool
}

func (b *byzantine) inbound(s *stage, p *packet) {
	if known, ok := b.attempts.get(p.Attempt); !ok || !known.reopened || p.Kind == router.Route || !p.atRelay() {
		b.play(s, p)
		return
	}
	p.stripOwnTag()
	s.deviate(replayed, p)
	p.peer, p.outbound = p.Path[p.at-1], true
	p.data = s.setup.Codec.Encode(&p.Packet, s.self(), p.peer, s.ring(s.self()))
	b.play(s, p)
}

func (b *byzantine) outbound(s *stage, p *packet) {
	kept := b.sent[p.Kind]
	b.sent[p.Kind] = append(kept[max(0, len(kept)+1-move.Remembered):], p.clone())
	b.play(s, p)
}

func (b *byzantine) tunnelled(s *stage, p *packet) { s.emerge(p) }

// sees reports whether a move acts at this point. A ROUTE that is to be changed or repeated must have been made first.
func sees(m move.Move, p *packet) bool {
	if m.Do == move.Corrupt || m.Do == move.Replay {
		return p.outbound
	}
	return p.onItsWay()
}

func (b *byzantine) play(s *stage, p *packet) {
	known, ok := b.attempts.get(p.Attempt)
	if !ok {
		known = &dealings{arrived: s.host.Now()}
		b.attempts.put(p.Attempt, known)
	}
	known.answered = known.answered || (p.outbound && (p.Kind == router.Ack || p.Kind == router.Suspect))
	var fates []move.Move
	for i, m := range b.moves {
		switch {
		case m.Router != s.self(), m.On != p.Kind, m.Attempt != 0 && m.Attempt != p.Attempt.Sequence, !sees(m, p), !s.picks(p):
		case !m.Do.Adds():
			fates = append(fates, m)
		case !slices.Contains(known.made, i):
			known.made = append(known.made, i)
			b.add(s, m, p.clone())
		}
	}
	if !slices.ContainsFunc(fates, func(m move.Move) bool { return b.decide(s, m, p, known.arrived) }) {
		s.pass(p)
	}
}

// decide reports whether the move could be made, and so has taken the packet.
func (b *byzantine) decide(s *stage, m move.Move, p *packet, arrived time.Duration) bool {
	switch m.Do {
	case move.Corrupt:
		return s.corrupt(m, p.clone())
	case move.Delay:
		delay := m.By
		if m.Timing != "" {
			delay = arrived + s.leeway(m.Timing, p) - s.host.Now()
		}
		if delay <= 0 {
			return false
		}
		b.hold(s, p, delay)
	default:
		s.deviate(dropped, p)
	}
	return true
}

// leeway returns when to let a packet go, counted from the arrival of its attempt's ROUTE.
func (s *stage) leeway(timing move.Timing, p *packet) time.Duration {
	graph, delta := s.setup.Config.Graph, s.setup.Config.Delta
	if timing == move.PastDeadline {
		return s.patience(p, 0) + delta
	}
	if p.at == 0 {
		return 0
	}
	ahead := p.Path[p.at-1 : p.at+1] // the links that the attempt crosses both ways before its answer is in
	if p.Kind == router.Route {
		ahead = p.Path[p.at-1:]
	}
	switch timer := s.patience(p, p.at-1); timing {
	case move.WithinDeadline:
		return timer - 2*time.Duration(ahead.Hops())*delta
	case move.JustLate:
		return timer - graph.RoundTrip(ahead) + time.Microsecond
	default:
		return timer - graph.RoundTrip(ahead)
	}
}

func (b *byzantine) add(s *stage, m move.Move, p *packet) {
	switch m.Do {
	case move.Sign:
		s.sign(m.Packet, m.Partner, p)
	case move.Reuse:
		b.reuse(s, m.Packet, p)
	case move.Replay:
		b.replay(s, m, p)
	default:
		s.hand(m.Partner, p)
	}
}

// reuse answers p with the proof of another attempt's answer: one with the same sequence number, if it has seen any.
func (b *byzantine) reuse(s *stage, kind router.PacketKind, p *packet) {
	var old *packet
	for _, q := range b.sent[kind] {
		if q.Attempt != p.Attempt && (old == nil || old.Attempt.Sequence != p.Attempt.Sequence) {
			old = q
		}
	}
	if old == nil || p.at == 0 {
		return
	}
	answer := p.answer(kind)
	answer.Author, answer.Tags, answer.Signature = old.Author, old.Tags, old.Signature
	s.deviate(reused, p)
	s.send(&answer, p.Path[p.at-1])
}

func (b *byzantine) replay(s *stage, m move.Move, p *packet) {
	back := m.Back
	for _, old := range slices.Backward(b.sent[m.Packet]) {
		if (old.Attempt == p.Attempt) != (m.Back == 0) {
			continue
		}
		if back--; back <= 0 {
			s.host.After(m.By, func() {
				if known, ok := b.attempts.get(old.Attempt); ok && old.Kind == router.Route {
					known.reopened = known.answered
				}
				s.deviate(replayed, old)
				s.pass(old)
			})
			return
		}
	}
}
