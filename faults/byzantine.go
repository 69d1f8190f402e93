package faults

import (
	"slices"
	"time"

	"byzlab/internal/spec/move"
	"byzlab/router"
	"byzlab/topologies"
)

// Byzantine has a router follow a script of moves. It ignores the moves of other routers.
//
// Several moves may match one packet. Those that send something extra are made first, once for each attempt.
// Of the others, the first that can be made decides what happens to the packet.
func Byzantine(moves []move.Move) Behaviour {
	return &byzantine{moves: moves, control: newControl(moves)}
}

type byzantine struct {
	holder
	moves    []move.Move
	control  *control // makes the moves on control packets
	attempts recent[*attemptState]
	sent     archive
}

// An attemptState is what a Byzantine router remembers of one attempt.
type attemptState struct {
	arrived time.Duration
	// made lists the moves that have sent something extra. Each is made once, or a replay could trigger itself.
	made []madeMove
	// answered says that the honest router has sent an ACK or a SUSPECT.
	answered bool
	// reopened says that ROUTE was replayed after that. The honest router would refuse a second answer.
	reopened bool
}

// A madeMove is the index of a move. A Precede with a Lie is made once for each neighbour, to keep up with a flood.
type madeMove struct {
	index int
	peer  topologies.ID
}

func (b *byzantine) inbound(s *stage, p *packet) {
	state, known := b.attempts.get(p.Attempt)
	if known && state.reopened && p.Kind != router.Route && p.atRelay() {
		s.bypassProtocol(p)
	}
	b.play(s, p)
}

// bypassProtocol turns an answer that has arrived into the one that leaves for the predecessor.
func (s *stage) bypassProtocol(p *packet) {
	p.stripOwnTag()
	s.deviate(replayed, p)
	p.peer = p.Path[p.at-1]
	p.outbound = true
	p.data = s.setup.Codec.Encode(&p.Packet, s.self(), p.peer, s.ring(s.self()))
}

func (b *byzantine) outbound(s *stage, p *packet) {
	b.sent.add(p.clone())
	b.play(s, p)
}

func (b *byzantine) tunnelled(s *stage, p *packet) {
	if next, ok := p.nextHop(p.Kind); ok && next == p.peer {
		s.inject(p) // a partner has rewritten the path to lead through this router
	} else {
		s.receiveTunnelled(p)
	}
}

// matches reports whether this router is to make a move on a packet now.
func (s *stage) matches(m move.Move, p *packet) bool {
	switch {
	case m.Router != s.self(), m.On != p.Kind:
		return false
	case m.Attempt != 0 && m.Attempt != p.Attempt.Sequence:
		return false
	case m.Do == move.Corrupt, m.Do == move.Precede, m.Do == move.Replay:
		// These need the packet as the honest router sends it.
		return p.outbound && s.picks(p)
	}
	return p.atActingPoint() && s.picks(p)
}

// play makes the moves that match a packet, and passes the packet on unless one of them takes it.
func (b *byzantine) play(s *stage, p *packet) {
	state, known := b.attempts.get(p.Attempt)
	if !known {
		state = &attemptState{arrived: s.host.Now()}
		b.attempts.put(p.Attempt, state)
	}
	if p.outbound && (p.Kind == router.Ack || p.Kind == router.Suspect) {
		state.answered = true
	}
	var deciding []move.Move
	for i, m := range b.moves {
		made := madeMove{index: i}
		if m.Do == move.Precede && m.Lie != (move.Lie{}) {
			made.peer = p.peer
		}
		switch {
		case !s.matches(m, p):
		case !m.Do.Adds():
			deciding = append(deciding, m)
		case !slices.Contains(state.made, made):
			state.made = append(state.made, made)
			b.add(s, m, p.clone(), state.arrived)
		}
	}
	for _, m := range deciding {
		if b.decide(s, m, p, state.arrived) {
			return
		}
	}
	s.pass(p)
}

// decide drops, delays or corrupts a packet. It reports false if the move cannot be made on this packet.
func (b *byzantine) decide(s *stage, m move.Move, p *packet, arrived time.Duration) bool {
	switch m.Do {
	case move.Corrupt:
		return s.corrupt(m, p.clone(), &b.sent)
	case move.Delay:
		delay := s.waitFor(m, p, arrived)
		if delay <= 0 {
			return false
		}
		b.hold(s, p, delay)
	default:
		s.deviate(dropped, p)
	}
	return true
}

// add makes a move that sends something extra.
func (b *byzantine) add(s *stage, m move.Move, p *packet, arrived time.Duration) {
	switch m.Do {
	case move.Sign:
		sign := func() { s.signChanged(m, p, &b.sent) }
		if delay := s.waitFor(m, p, arrived); delay > 0 {
			s.host.After(delay, sign)
		} else {
			sign()
		}
	case move.Precede:
		s.corrupt(m, p, &b.sent)
	case move.Reuse:
		b.reuse(s, m, p)
	case move.Replay:
		b.replay(s, m, p, max(0, s.waitFor(m, p, arrived)))
	case move.Hand:
		if m.Field == move.Path {
			s.handRerouted(m.Partner, p)
		} else {
			s.hand(m.Partner, p)
		}
	default:
	}
}

// reuse makes a packet about p's attempt with the proof from another attempt's. A ROUTE gets that one's payload too.
func (b *byzantine) reuse(s *stage, m move.Move, p *packet) {
	old := closest(b.sent.others(m.Packet, m.From, p), p)
	next, hasNext := p.nextHop(m.Packet)
	if old == nil || !hasNext {
		return
	}
	made := p.answer(m.Packet)
	made.Payload = old.Payload
	made.Author = old.Author
	made.Tags = old.Tags
	made.Signature = old.Signature
	s.send(&made, next, func() { s.deviate(reused, p) })
}

// replay sends an earlier packet again, after a delay. One that was picked by its origin goes along p's path.
func (b *byzantine) replay(s *stage, m move.Move, p *packet, delay time.Duration) {
	old := b.sent.toReplay(m, p)
	if old == nil {
		return
	}
	to := old.peer
	if next, ok := p.nextHop(old.Kind); ok && m.From != "" && s.isNeighbour(next) {
		to = next
	}
	s.host.After(delay, func() {
		if state, known := b.attempts.get(old.Attempt); known && old.Kind == router.Route {
			state.reopened = state.answered
		}
		if to == old.peer {
			s.deviate(replayed, old)
			s.pass(old)
		} else {
			s.send(&old.Packet, to, func() { s.deviate(replayed, old) })
		}
	})
}
