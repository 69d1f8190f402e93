package datagram

import (
	"fmt"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
)

// loopFreedom holds if no packet comes to a router twice.
type loopFreedom struct {
	packets int
	loops   Offences
}

// NewLoopFreedom returns the judge of LoopFreedom.
func NewLoopFreedom() judge.Judge { return &loopFreedom{} }

func (l *loopFreedom) Observe(h *history.History, _ *trace.Event) {
	if j := h.Latest.Arrival; j != nil {
		l.examine(h, j)
	}
}

func (l *loopFreedom) examine(h *history.History, j *history.Journey) {
	l.packets++
	path := j.Routers()
	for i, id := range path {
		if first := path.Index(id); first < i {
			loop := path[first : i+1]
			l.loops.Add(h, j.Attempt, loop, "it looped along "+h.DescribePath(loop))
			return
		}
	}
}

func (l *loopFreedom) Ruling(h *history.History) judge.Ruling {
	for j := range h.Stranded {
		l.examine(h, j)
	}
	r := Begin(h, l.packets)
	r.Held = fmt.Sprintf("no packet (of %d) came to a router twice", l.packets)
	l.loops.Into(&r)
	return r
}
