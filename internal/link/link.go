// Package link is the model of a link that every backend shares. It runs in
// user space at the sender, so it needs nothing of the kernel.
package link

import (
	"cmp"
	"math/rand/v2"
	"time"

	"byzlab/internal/trace"
	"byzlab/topologies"
)

const defaultQueue = 1000

// A Shaper is one direction of a link: a drop-tail queue, a transmitter of a
// fixed rate, and a wire with loss, delay and jitter.
type Shaper struct {
	link   topologies.Link
	random *rand.Rand
	// finishing holds when each packet in the queue or the transmitter will have left.
	finishing []time.Duration
}

// NewShaper returns an idle link whose loss and jitter follow from random.
func NewShaper(l topologies.Link, random rand.Source) *Shaper {
	return &Shaper{link: l, random: rand.New(random)}
}

// Carry returns when a packet sent now arrives, or why it does not.
func (s *Shaper) Carry(now time.Duration, bytes int) (arrival time.Duration, dropped trace.Reason) {
	sent := now
	if s.link.Rate > 0 {
		for len(s.finishing) > 0 && s.finishing[0] <= now {
			s.finishing = s.finishing[1:]
		}
		if len(s.finishing) > cmp.Or(s.link.Queue, defaultQueue) {
			return 0, trace.Overload
		}
		if len(s.finishing) > 0 {
			sent = s.finishing[len(s.finishing)-1]
		}
		sent += time.Duration(float64(8*bytes) / s.link.Rate * float64(time.Second))
		s.finishing = append(s.finishing, sent)
	}
	if s.link.Loss > 0 && s.random.Float64() < s.link.Loss {
		return 0, trace.Lost
	}
	arrival = sent + s.link.Delay
	if s.link.Jitter > 0 {
		arrival += time.Duration(s.random.Int64N(int64(s.link.Jitter) + 1))
	}
	return arrival, ""
}
