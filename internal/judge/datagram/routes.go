package datagram

import (
	"fmt"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
)

// Routes compares the links that each packet crossed with the path that its source reported. A judge that has it can
// take the reported paths for the real ones.
type Routes struct{ departures Offences }

// Observe takes each event of the run.
func (r *Routes) Observe(h *history.History, _ *trace.Event) {
	if j := h.Latest.Arrival; j != nil {
		r.compare(h, j)
	}
}

func (r *Routes) compare(h *history.History, j *history.Journey) {
	if KeptToItsPath(j) {
		return
	}
	reported := "no path"
	if j.NamesPath() {
		reported = h.DescribePath(j.Path)
	}
	taken := j.Routers()
	r.departures.Add(h, j.Attempt, taken, "it took "+h.DescribePath(taken)+", but its source reported "+reported)
}

// KeptToItsPath reports whether a packet followed the path that its source reported, as far as it went.
func KeptToItsPath(j *history.Journey) bool {
	for i, s := range j.Trail {
		if i >= j.Path.Hops() || j.Path[i] != s.From || j.Path[i+1] != s.To {
			return false
		}
	}
	return j.NamesPath() && (!j.Arrived() || len(j.Trail) == j.Path.Hops())
}

// Into adds the packets that left their paths to a ruling. It needs a closed history.
func (r *Routes) Into(h *history.History, ruling *judge.Ruling) {
	for j := range h.Stranded {
		r.compare(h, j)
	}
	r.departures.Into(ruling)
	findCopies(h, ruling)
}

// findCopies finds the messages that the protocol sent along more than one way. An eavesdropper sees each copy, and
// a journey follows only the first.
func findCopies(h *history.History, r *judge.Ruling) {
	var copied Offences
	for _, m := range h.Accepted {
		if len(m.Attempts) > 1 {
			copied.Add(h, m.Attempts[1], nil, fmt.Sprintf("its source sent it %d times", len(m.Attempts)))
		} else if len(m.Attempts) == 1 && m.Attempts[0].Copies() > 0 {
			a := m.Attempts[0]
			copied.Add(h, a, nil, fmt.Sprintf("routers copied it; links crossed by its copies: %d", a.Copies()))
		}
	}
	copied.Into(r)
}
