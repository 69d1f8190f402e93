package faults

import (
	"cmp"
	"time"

	"byzlab/internal/spec/move"
	"byzlab/router"
)

// Drop discards packets.
func Drop() Behaviour {
	return oncePerPacket(func(s *stage, p *packet) { s.deviate(dropped, p) })
}

// Evade discards only the packets that no relay is waiting on.
func Evade() Behaviour {
	return oncePerPacket(func(s *stage, p *packet) {
		if p.Mode == router.EndToEnd {
			s.deviate(dropped, p)
		} else {
			s.pass(p)
		}
	})
}

// CrashOnPacket ends the router at the first packet that its schedule picks.
func CrashOnPacket() Behaviour {
	return oncePerPacket(func(s *stage, _ *packet) { s.host.Crash(s.ID) })
}

// maxHeld bounds the memory of a fault that holds packets. It drops any more.
const maxHeld = 4096

// A holder delays packets, and counts those that it has not yet released.
type holder struct{ holding int }

func (h *holder) hold(s *stage, p *packet, delay time.Duration) { h.holdAs(s, p, p, delay) }

// holdAs records the deviation on the attempt of blamed.
func (h *holder) holdAs(s *stage, p, blamed *packet, delay time.Duration) {
	if h.holding == maxHeld {
		s.deviate(dropped, blamed)
		return
	}
	h.holding++
	s.deviate(held, blamed)
	s.host.After(delay, func() {
		h.holding--
		s.pass(p)
	})
}

// timeout returns how long the router at a position on p's path waits for an answer.
func (s *stage) timeout(p *packet, position int) time.Duration {
	return s.setup.Codec.Patience(s.setup.Config.Settings, p.Mode, p.Path.Hops()-position)
}

// waitFor returns how long a move on p waits. arrived is when the attempt first reached this router.
// The result is below 0 if the instant that the move aims at has passed.
func (s *stage) waitFor(m move.Move, p *packet, arrived time.Duration) time.Duration {
	if m.Timing == "" {
		return m.By
	}
	return arrived + s.releaseTime(m, p) - s.host.Now()
}

// releaseTime returns when a move lets its packet go, counted from the arrival of the ROUTE of p's attempt.
func (s *stage) releaseTime(m move.Move, p *packet) time.Duration {
	graph, delta := s.setup.Config.Graph, s.setup.Config.Delta
	if m.Timing == move.PastDeadline {
		return s.timeout(p, 0) + delta
	}
	if p.at == 0 {
		return 0
	}
	waiter := max(0, p.at-max(1, m.Timer))
	ahead := p.Path[waiter : p.at+1] // the links that the attempt crosses both ways before its answer is in
	if cmp.Or(m.Packet, p.Kind) == router.Route {
		ahead = p.Path[waiter:]
	}
	timer := s.timeout(p, waiter)
	switch m.Timing {
	case move.WithinDeadline:
		return timer - 2*time.Duration(ahead.Hops())*delta
	case move.JustLate:
		return timer - graph.RoundTrip(ahead) + time.Microsecond
	case move.JustEarly:
		return timer - graph.RoundTrip(ahead) - time.Microsecond
	default:
		return timer - graph.RoundTrip(ahead)
	}
}

// DelayBy holds packets for a fixed time.
func DelayBy(delay time.Duration) Behaviour {
	var h holder
	return oncePerPacket(func(s *stage, p *packet) { h.hold(s, p, delay) })
}

// DelayPastDeadline holds packets until every router before this one has given up.
func DelayPastDeadline() Behaviour {
	var h holder
	return oncePerPacket(func(s *stage, p *packet) { h.hold(s, p, s.timeout(p, 0)+s.setup.Config.Delta) })
}

// DelayWithinDeadline holds each ACK for as long as it can without being
// suspected, if the link to its predecessor takes all of Δ both ways.
func DelayWithinDeadline() Behaviour {
	return &ackDelayer{latest: map[router.Attempt]time.Duration{}}
}

type ackDelayer struct {
	faithful
	holder
	latest map[router.Attempt]time.Duration // when the answer must leave
}

func (b *ackDelayer) inbound(s *stage, p *packet) {
	_, known := b.latest[p.Attempt]
	if p.Kind == router.Route && p.at > 0 && !known && len(b.latest) < maxHeld {
		slack := max(0, s.timeout(p, p.at-1)-2*s.setup.Config.Delta)
		attempt := p.Attempt
		b.latest[attempt] = s.host.Now() + slack
		s.host.After(slack, func() { delete(b.latest, attempt) })
	}
	s.pass(p)
}

func (b *ackDelayer) outbound(s *stage, p *packet) {
	left := b.latest[p.Attempt] - s.host.Now()
	if p.Kind == router.Ack && left > 0 && s.picks(p) {
		b.hold(s, p, left)
	} else {
		s.pass(p)
	}
}
