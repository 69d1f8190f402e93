package br

import (
	"slices"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
)

// ODSBR finds a faulty link by binary search. The source asks some relays, the probes, to answer as well.
// A probe adds a MAC for the source to the answer that it passes back. If none comes in time, it starts an answer.
// Each MAC covers those before it, so a faulty router can cut the answer short only in its own interval
// between two probes. The source then halves that interval with a new probe.

// probes is a bitmap of positions on a path. It is immutable, because attempts in flight share it.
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
	at++
	for at < hops && !p.has(at) {
		at++
	}
	return at
}

// prependTo returns a ROUTE's payload: the bitmap, then the message. The MAC chain thus covers the bitmap.
func (p probes) prependTo(message []byte) []byte {
	return slices.Concat(wire.Fields{}.Block(p), message)
}

// splitProbes is the inverse of prependTo.
func splitProbes(payload []byte) (p probes, message []byte, ok bool) {
	r := wire.NewReader(payload)
	p = r.Block()
	message = r.Rest()
	return p, message, r.Done()
}

// A search is the state of the binary search on one path. It keeps every interval that it has made,
// so faulty routers that take turns slow it down but cannot escape it.
type search struct {
	probes   probes
	losses   map[int]int // by the position at which an interval starts
	failedAt time.Duration
}

// current returns the probes to use. It first resets the search if nothing has failed since the given time.
func (s *search) current(since time.Duration) probes {
	if s.failedAt < since {
		*s = search{}
	}
	return s.probes
}

// narrow counts a loss between two positions, and halves that interval once its losses exceed the threshold.
// It reports whether the interval is a single link, in which case the fault is located.
func (s *search) narrow(near, far, threshold int, now time.Duration) bool {
	s.failedAt = now
	if far == near+1 {
		return true
	}
	if s.probes.after(near, far) < far {
		return false // an attempt that was in flight with this one has halved it already
	}
	if s.losses == nil {
		s.losses = map[int]int{}
	}
	s.losses[near]++
	if s.losses[near] > threshold {
		s.probes = s.probes.with((near + far) / 2)
		delete(s.losses, near)
	}
	return false
}

// addProbeTag adds this router's MAC for the source.
func (f *frame) addProbeTag(ring *keys.Ring) {
	tag := ring.Tag(f.Attempt.Source, []byte{wire.TagDomain}, f.digest[:], f.Tags)
	f.Tags = append(f.Tags.First(f.Tags.Len()), tag[:]...)
}

// verifyProbeTags checks the MACs, from the nearest probe outwards.
// It returns the position of the last router whose MAC is valid, or 0 if none is.
func (f *frame) verifyProbeTags(asked probes, ring *keys.Ring) (reached int) {
	for hops := f.Path.Hops(); reached < hops; {
		next := asked.after(reached, hops)
		if (next == hops && f.Kind != router.Ack) || !f.stripLastTag(f.Path[next], ring) {
			break
		}
		reached = next
	}
	return reached
}

// passUnchecked passes the first answer to an ODSBR attempt back. Only the source has the keys to check it.
func (r *relay) passUnchecked(env router.Env, f *frame, at int, w *watch) router.Reason {
	// Allow one tag for each later router. With more, a faulty router could pad the answer
	// so that an honest probe's tag makes it too long for that probe's predecessor.
	if f.Tags.Len() > f.Path.Hops()-at {
		return router.BadTag
	}
	r.close(env, w)
	if !w.silent {
		f.addProbeTag(r.Keys)
	}
	r.pass(env, f, at-1)
	return ""
}
