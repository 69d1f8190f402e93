package faults

import (
	"time"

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
