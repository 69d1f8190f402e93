package br

import (
	"slices"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
)

// ODSBR's source asks some relays, the probes, to answer as well. A probe adds a
// MAC for the source to the answer from beyond it, or starts one when its timer is
// due. Each MAC covers those before it, so a router can make the answer end only
// in its own interval between two probes. The source then halves that interval.

// probes is a bitmap of positions on a path. It never changes once it is in use.
type probes []byte

func (p probes) has(at int) bool { return at/8 < len(p) && p[at/8]&(1<<(at%8)) != 0 }

func (p probes) with(at int) probes {
	more := make(probes, max(len(p), at/8+1))
	copy(more, p)
	more[at/8] |= 1 << (at % 8)
	return more
}

// after returns the position of the next probe, or of the destination.
func (p probes) after(at, hops int) int {
	for at++; at < hops && !p.has(at); {
		at++
	}
	return at
}

// before returns a ROUTE's payload, which the MAC chain covers.
func (p probes) before(message []byte) []byte {
	return slices.Concat(wire.Fields{}.Block(p), message)
}

func splitProbes(payload []byte) (p probes, message []byte, ok bool) {
	r := wire.NewReader(payload)
	p, message = r.Block(), r.Rest()
	return p, message, r.Done()
}

// A search is the probes on one path. It keeps every interval that it has made,
// so routers that take turns slow it down but do not escape it.
type search struct {
	probes   probes
	losses   map[int]int // in the interval that starts at a position
	failedAt time.Duration
}

// current retires the probes if nothing has failed since a time.
func (s *search) current(since time.Duration) probes {
	if s.failedAt < since {
		*s = search{}
	}
	return s.probes
}

// narrow counts a loss between two positions, and reports whether they are the ends of one link.
func (s *search) narrow(near, far, threshold int, now time.Duration) bool {
	if s.failedAt = now; far == near+1 {
		return true
	}
	if s.probes.after(near, far) < far {
		return false // an attempt that was in flight with this one has halved it already
	}
	if s.losses == nil {
		s.losses = map[int]int{}
	}
	if s.losses[near]++; s.losses[near] > threshold {
		s.probes = s.probes.with((near + far) / 2)
		delete(s.losses, near)
	}
	return false
}

// vouch adds this router's MAC for the source.
func (f *frame) vouch(ring *keys.Ring) {
	tag := ring.Tag(f.Attempt.Source, []byte{wire.TagDomain}, f.digest[:], f.Tags)
	f.Tags = append(f.Tags.First(f.Tags.Len()), tag[:]...)
}

// vouchedUpTo checks the MACs from the nearest probe on, and returns the position of the last whose MAC is right.
func (f *frame) vouchedUpTo(asked probes, ring *keys.Ring) (reached int) {
	for hops := f.Path.Hops(); reached < hops; {
		next := asked.after(reached, hops)
		if (next == hops && f.Kind != router.Ack) || !f.stripLastTag(f.Path[next], ring) {
			break
		}
		reached = next
	}
	return reached
}

// passUnchecked passes on the first answer, which only the source can check.
func (r *relay) passUnchecked(env router.Env, f *frame, at int, w *watch) router.Reason {
	// With more, a later router could make an honest probe's answer too long for its predecessor.
	if f.Tags.Len() > f.Path.Hops()-at {
		return router.BadTag
	}
	if r.close(env, w); !w.silent {
		f.vouch(r.Keys)
	}
	r.pass(env, f, at-1)
	return ""
}
