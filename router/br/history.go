package br

import (
	"slices"
	"time"

	"byzlab/topologies"
)

const (
	maxPathsKnown = 64
	maxDoublings  = 12
)

// A history is what a stream has learnt about the paths that it used most recently. The latest is last.
type history []*pathRecord

type pathRecord struct {
	path      topologies.Path
	roundTrip time.Duration // a moving average; 0 until the first ACK
	// hopByHopUntil is when BR3 may return from mode 2 to mode 1 on this path.
	hopByHopUntil time.Duration
	doublings     int    // how often the time spent in mode 2 has doubled
	search        search // ODSBR only
}

// of returns a path's record, and makes it the most recently used. A new path may evict the least recently used.
func (h *history) of(path topologies.Path) *pathRecord {
	r := &pathRecord{path: path}
	if i := slices.IndexFunc(*h, func(known *pathRecord) bool { return slices.Equal(known.path, path) }); i >= 0 {
		r = (*h)[i]
		*h = slices.Delete(*h, i, i+1)
	} else if len(*h) == maxPathsKnown {
		*h = slices.Delete(*h, 0, 1)
	}
	*h = append(*h, r)
	return r
}

// failed notes that a mode 1 attempt has timed out, and switches the path to mode 2 for a while.
// That time doubles with each failure, because a router that drops only in mode 1 is never accused.
// Attempts that were in flight together count as one failure.
func (r *pathRecord) failed(sent, now, timer time.Duration) {
	if sent >= r.hopByHopUntil {
		r.doublings = min(r.doublings+1, maxDoublings)
		r.hopByHopUntil = now + timer<<r.doublings
	}
}

// measured adds a sample to the moving average of the round trip.
func (r *pathRecord) measured(roundTrip time.Duration) {
	if r.roundTrip == 0 {
		r.roundTrip = roundTrip
	}
	r.roundTrip += (roundTrip - r.roundTrip) / 8
}

// overdueAfter returns how long to wait for an ACK before hedging: 1.5 times the usual round trip.
// Until the first ACK, the links' delays stand in for the round trip.
func (r *pathRecord) overdueAfter(g *topologies.Graph) time.Duration {
	usual := r.roundTrip
	if usual == 0 {
		usual = g.RoundTrip(r.path)
	}
	return max(time.Millisecond, usual*3/2)
}
