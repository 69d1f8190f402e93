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

// firstAndLast returns up to a number of events: half from the start, and half from the end.
func firstAndLast(events []trace.Event, most int) []trace.Event {
	if len(events) <= most {
		return events
	}
	return slices.Concat(events[:most/2], events[len(events)-most/2:])
}

// eventsOf returns the events of some attempts, in order of time.
// It adds the crashes, restarts and accusations of the routers involved, since those explain what happened.
func eventsOf(all []trace.Event, attempts []router.Attempt) (events []trace.Event) {
	wanted := func(a router.Attempt) bool { return slices.Contains(attempts, a) }
	involved := map[topologies.ID]bool{}
	first, last := time.Duration(math.MaxInt64), time.Duration(0)
	for _, e := range all {
		if e.Kind != trace.Start && (wanted(e.Attempt) || slices.ContainsFunc(e.Evidence, wanted)) {
			events = append(events, e)
			first = min(first, e.Time)
			last = max(last, e.Time)
			involved[e.Router] = true
			if e.Kind == trace.Send {
				involved[e.Peer] = true
			}
		}
	}
	events = append(events, surroundingEvents(all, involved, first, last)...)
	slices.SortStableFunc(events, func(a, b trace.Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}

// surroundingEvents returns what some routers did between two times outside any attempt:
// their outages, and their accusations without evidence.
func surroundingEvents(
	all []trace.Event, routers map[topologies.ID]bool, first, last time.Duration,
) (events []trace.Event) {
	down := map[topologies.ID]trace.Event{}
	for _, e := range all {
		crash, wasDown := down[e.Router]
		switch {
		case !routers[e.Router], e.Time > last:
		case e.Kind == trace.Crash:
			down[e.Router] = e
		case e.Kind == trace.Start && wasDown:
			delete(down, e.Router)
			if e.Time >= first {
				events = append(events, crash, e)
			}
		case e.Kind == trace.Accuse && e.Evidence == nil && e.Time >= first:
			events = append(events, e)
		}
	}
	// Some routers are still down at the end. Their crashes are taken from the trace, as a map has no order.
	for _, e := range all {
		if crash, stillDown := down[e.Router]; stillDown && e.Kind == trace.Crash && e.Time == crash.Time {
			events = append(events, e)
		}
	}
	return events
}
