package faults

import (
	"slices"
	"time"

	"byzlab/internal/spec/move"
	"byzlab/router"
)

// Byzantine has a router follow a script of moves. It ignores the moves of other routers.
//
// Several moves may match one packet. Those that send something extra are made first, once for each attempt.
// Of the others, the first that can be made decides what happens to the packet.
func Byzantine(moves []move.Move) Behaviour {
	return &byzantine{moves: moves, control: newControl(moves), sent: map[router.PacketKind][]*packet{}}
}

type byzantine struct {
	holder
	moves    []move.Move
	control  *control // makes the moves on control packets
	attempts recent[*attemptState]
	sent     map[router.PacketKind][]*packet // what the honest router wanted to send, the latest last
}

// An attemptState is what a Byzantine router remembers of one attempt.
type attemptState struct {
	arrived time.Duration
	// made lists the moves that have sent something extra. Each is made once, or a replay could trigger itself.
	made []int
	// answered says that the honest router has sent an ACK or a SUSPECT.
	answered bool
	// reopened says that ROUTE was replayed after that. The honest router would refuse a second answer.
	reopened bool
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
	b.sent[p.Kind] = appendBounded(b.sent[p.Kind], p.clone(), move.Remembered)
	b.play(s, p)
}

func (b *byzantine) tunnelled(s *stage, p *packet) { s.receiveTunnelled(p) }

// matches reports whether this router is to make a move on a packet now.
func (s *stage) matches(m move.Move, p *packet) bool {
	switch {
	case m.Router != s.self(), m.On != p.Kind:
		return false
	case m.Attempt != 0 && m.Attempt != p.Attempt.Sequence:
		return false
	case m.Do == move.Corrupt, m.Do == move.Replay:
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
		switch {
		case !s.matches(m, p):
		case !m.Do.Adds():
			deciding = append(deciding, m)
		case !slices.Contains(state.made, i):
			state.made = append(state.made, i)
			b.add(s, m, p.clone())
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
		return s.corrupt(m, p.clone())
	case move.Delay:
		delay := m.By
		if m.Timing != "" {
			delay = arrived + s.releaseTime(m.Timing, p) - s.host.Now()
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

// releaseTime returns when to let a packet go, counted from the arrival of its attempt's ROUTE.
func (s *stage) releaseTime(timing move.Timing, p *packet) time.Duration {
	graph, delta := s.setup.Config.Graph, s.setup.Config.Delta
	if timing == move.PastDeadline {
		return s.timeout(p, 0) + delta
	}
	if p.at == 0 {
		return 0
	}
	ahead := p.Path[p.at-1 : p.at+1] // the links that the attempt crosses both ways before its answer is in
	if p.Kind == router.Route {
		ahead = p.Path[p.at-1:]
	}
	timer := s.timeout(p, p.at-1)
	switch timing {
	case move.WithinDeadline:
		return timer - 2*time.Duration(ahead.Hops())*delta
	case move.JustLate:
		return timer - graph.RoundTrip(ahead) + time.Microsecond
	default:
		return timer - graph.RoundTrip(ahead)
	}
}

// add makes a move that sends something extra.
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

// reuse answers p with the proof from another attempt's answer. It prefers one with the same sequence number.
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
	answer.Author = old.Author
	answer.Tags = old.Tags
	answer.Signature = old.Signature
	s.deviate(reused, p)
	s.send(&answer, p.Path[p.at-1])
}

// replay sends an earlier packet again, after the move's delay.
func (b *byzantine) replay(s *stage, m move.Move, p *packet) {
	old := b.findSent(m, p.Attempt)
	if old == nil {
		return
	}
	s.host.After(m.By, func() {
		if state, known := b.attempts.get(old.Attempt); known && old.Kind == router.Route {
			state.reopened = state.answered
		}
		s.deviate(replayed, old)
		s.pass(old)
	})
}

// findSent returns the packet that a replay asks for, or nil.
// A Back of 0 asks for the current attempt's latest packet. Any other counts back through those of other attempts.
func (b *byzantine) findSent(m move.Move, current router.Attempt) *packet {
	wantsCurrent := m.Back == 0
	seen := 0
	for _, old := range slices.Backward(b.sent[m.Packet]) {
		isCurrent := old.Attempt == current
		if isCurrent != wantsCurrent {
			continue
		}
		seen++
		if seen >= m.Back {
			return old
		}
	}
	return nil
}
