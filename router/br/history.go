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

// A history is what a stream has learnt of its most recently used paths, the latest last.
type history []*record

type record struct {
	path      topologies.Path
	roundTrip time.Duration // a moving average; 0 until the first ACK
	// waryUntil is how long BR3 uses mode 2 on the path.
	waryUntil time.Duration
	doublings int
	search    search // ODSBR's
}

func (h *history) of(path topologies.Path) *record {
	r := &record{path: path}
	if i := slices.IndexFunc(*h, func(known *record) bool { return slices.Equal(known.path, path) }); i >= 0 {
		r = (*h)[i]
		*h = slices.Delete(*h, i, i+1)
	} else if len(*h) == maxPathsKnown {
		*h = slices.Delete(*h, 0, 1)
	}
	*h = append(*h, r)
	return r
}

// failed notes that a mode 1 attempt has timed out. A router that drops only in
// mode 1 is never accused, so the source stays in mode 2 for twice as long after
// each failure. Attempts that were in flight together count once.
func (r *record) failed(sent, now, timer time.Duration) {
	if sent >= r.waryUntil {
		r.doublings = min(r.doublings+1, maxDoublings)
		r.waryUntil = now + timer<<r.doublings
	}
}

func (r *record) measured(roundTrip time.Duration) {
	if r.roundTrip == 0 {
		r.roundTrip = roundTrip
	}
	r.roundTrip += (roundTrip - r.roundTrip) / 8
}

// overdueAfter is half as long again as the path's round trip or, before the first, its links' delays.
func (r *record) overdueAfter(g *topologies.Graph) time.Duration {
	usual := r.roundTrip
	if usual == 0 {
		usual = g.RoundTrip(r.path)
	}
	return max(time.Millisecond, usual*3/2)
}
