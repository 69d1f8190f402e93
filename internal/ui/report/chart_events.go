package report

import (
	"cmp"
	"math"
	"slices"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// outline returns up to a number of events: half from the start, and half from the end.
func outline(events []trace.Event, most int) []trace.Event {
	if len(events) <= most {
		return events
	}
	return slices.Concat(events[:most/2], events[len(events)-most/2:])
}

// concerning returns, in order of time, the events of some attempts, and the crashes and accusations that bear on them.
func concerning(all []trace.Event, attempts []router.Attempt) (events []trace.Event) {
	wanted := func(a router.Attempt) bool { return slices.Contains(attempts, a) }
	involved, first, last := map[topologies.ID]bool{}, time.Duration(math.MaxInt64), time.Duration(0)
	for _, e := range all {
		if e.Kind != trace.Start && (wanted(e.Attempt) || slices.ContainsFunc(e.Evidence, wanted)) {
			events, involved[e.Router], first, last = append(events, e), true, min(first, e.Time), max(last, e.Time)
			involved[e.Peer] = involved[e.Peer] || e.Kind == trace.Send
		}
	}
	down := map[topologies.ID]trace.Event{}
	for _, e := range all {
		crash, wasDown := down[e.Router]
		switch {
		case !involved[e.Router], e.Time > last:
		case e.Kind == trace.Crash:
			down[e.Router] = e
		case e.Kind == trace.Start && wasDown:
			if delete(down, e.Router); e.Time >= first {
				events = append(events, crash, e)
			}
		case e.Kind == trace.Accuse && e.Evidence == nil && e.Time >= first:
			events = append(events, e)
		}
	}
	for _, e := range all {
		if crash, lasts := down[e.Router]; lasts && e.Kind == trace.Crash && e.Time == crash.Time {
			events = append(events, e)
		}
	}
	slices.SortStableFunc(events, func(a, b trace.Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}
