package osma

import (
	"encoding/json"
	"slices"

	osmajudge "byzlab/internal/judge/osma"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

func eventShapes() []experiment.EventShape {
	hasRelay := func(path, _, _ int) bool { return path > 2 }
	paysEachRelay := func(path, weights, _ int) bool { return path > 2 && weights == path-2 }
	return []experiment.EventShape{
		{Kind: string(osmajudge.Offer), Flow: true, Detail: true},
		{Kind: string(osmajudge.Reserve), Flow: true},
		{Kind: string(osmajudge.Assign), Flow: true, Fits: hasRelay},
		{Kind: string(osmajudge.Settle), Flow: true, Fits: paysEachRelay},
		{Kind: string(osmajudge.Book), Peer: true},
	}
}

// record copies what it keeps, since the protocol may reuse its slices.
func record(event router.Event) (e trace.Event) {
	switch event := event.(type) {
	case router.Offered:
		e = about(osmajudge.Offer, event.Request)
		e.Value = event.Available
		e.Detail = declaration(event.Declared)
	case router.Reserved:
		e = about(osmajudge.Reserve, event.Request)
		e.Value = event.Available
	case router.Assigned:
		e = about(osmajudge.Assign, event.Request)
		e.Path = slices.Clone(event.Path)
		e.Value = event.Rate
	case router.Settled:
		e = about(osmajudge.Settle, event.Request)
		e.Path = slices.Clone(event.Path)
		e.Count = event.Received
		e.Weights = slices.Clone(event.Payments)
	case router.Booked:
		e = trace.Event{Kind: osmajudge.Book, Peer: event.Account, Value: event.Balance}
	}
	return e
}

func about(kind trace.Kind, r router.Request) trace.Event {
	return trace.Event{Kind: kind, Attempt: router.Attempt{Stream: r.Stream}, Flow: r.Flow}
}

// declaration gives an empty object, which is no valid offer, for one with a number that JSON cannot hold.
func declaration(o router.Offer) []byte {
	text, err := json.Marshal(osmajudge.Declaration{
		Capacity: o.Capacity, Available: o.Available, Kind: o.Cost.Kind, Coefficients: o.Cost.Coefficients,
	})
	if err != nil {
		return []byte("{}")
	}
	return text
}
