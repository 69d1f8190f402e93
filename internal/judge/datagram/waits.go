package datagram

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
)

// A Wait is a time in which a flow had a message due, and its source would not accept it.
type Wait struct {
	Flow         int
	Ends         history.Ends
	Since, Until time.Duration
}

// waits finds the sources that stopped accepting messages.
type waits struct {
	open map[int]Wait // by flow
	// unmet are those that lasted until their flow or their source ended.
	unmet []Wait
}

func (w *waits) observe(h *history.History, e *trace.Event) {
	switch e.Kind {
	case trace.Wait:
		if _, waiting := w.open[e.Flow]; !waiting {
			f := h.Experiment.Flows[e.Flow-1]
			w.open[e.Flow] = Wait{Flow: e.Flow, Ends: history.Ends{f.From, f.To}, Since: e.Time}
		}
	case trace.Accept:
		if h.Outbound(h.Latest.Message) {
			delete(w.open, e.Flow)
		}
	case trace.FlowEnd, trace.Crash, trace.Stop:
		for flow, wait := range w.open {
			if wait.Ends[0] == e.Router && (e.Kind != trace.FlowEnd || e.Flow == flow) {
				wait.Until = e.Time
				w.unmet = append(w.unmet, wait)
				delete(w.open, flow)
			}
		}
	default:
	}
}

func (w *waits) into(h *history.History, design Design, r *judge.Ruling) {
	slices.SortStableFunc(w.unmet, func(a, b Wait) int { return cmp.Compare(a.Flow, b.Flow) })
	for _, wait := range w.unmet {
		// The orchestrator ends the run by its own clock, which may be ahead of the source's.
		lasted := wait.Until - wait.Since
		if lasted < max(IdleAllowed(h)/2, IdleAllowed(h)-h.ClockError) {
			continue
		}
		text := fmt.Sprintf("flow %d %s: its source accepted no message for %v, though one was due",
			wait.Flow, h.DescribeEnds(wait.Ends), lasted.Round(time.Millisecond))
		design.Refuses(h, wait).Into(r, judge.About(h, wait.Ends[:1], text))
	}
}
