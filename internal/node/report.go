package node

import (
	"slices"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Report copies what it keeps, since a protocol may reuse its slices.
func (e env) Report(event router.Event) {
	switch event := event.(type) {
	case router.Attempted:
		e.record(trace.Event{Kind: trace.Attempt, Attempt: event.Attempt, Message: event.Message, Path: slices.Clone(event.Path), Mode: event.Mode})
	case router.Acknowledged:
		e.record(trace.Event{Kind: trace.Ack, Attempt: event.Attempt})
	case router.Accused:
		accuse := trace.Event{Kind: trace.Accuse, Path: topologies.Path{event.Near, event.Far}, Evidence: slices.Clone(event.Evidence)}
		if event.FarOnly {
			accuse.Reason = trace.FarOnly
		}
		e.record(accuse)
	case router.Discarded:
		discard := e.incoming
		if discard.Kind == "" { // it is our own message, or a fault had held or tunnelled the packet
			discard.Peer = e.config.Self
		}
		discard.Kind, discard.Reason, discard.Bytes = trace.Discard, trace.Reason(event.Reason), 0
		e.record(discard)
	case router.Planned:
		plan := about(trace.Plan, router.Request{Stream: event.Stream})
		plan.Value = event.Value
		for _, h := range event.NextHops {
			plan.Path, plan.Weights = append(plan.Path, h.Router), append(plan.Weights, h.Probability)
		}
		e.record(plan)
	case router.Certified:
		attack := about(trace.Attack, router.Request{Stream: event.Stream})
		for _, t := range event.Attack {
			attack.Path, attack.Weights = append(attack.Path, t.From, t.To), append(attack.Weights, t.Probability)
		}
		e.record(attack)
	case router.Offered:
		offer := about(trace.Offer, event.Request)
		event.Declared.Cost.Coefficients = slices.Clone(event.Declared.Cost.Coefficients)
		offer.Offer, offer.Value = &event.Declared, event.Available
		e.record(offer)
	case router.Reserved:
		reserve := about(trace.Reserve, event.Request)
		reserve.Value = event.Available
		e.record(reserve)
	case router.Assigned:
		assign := about(trace.Assign, event.Request)
		assign.Path, assign.Value = slices.Clone(event.Path), event.Rate
		e.record(assign)
	case router.Settled:
		settle := about(trace.Settle, event.Request)
		settle.Path, settle.Count, settle.Weights = slices.Clone(event.Path), event.Received, slices.Clone(event.Payments)
		e.record(settle)
	case router.Booked:
		e.record(trace.Event{Kind: trace.Book, Peer: event.Account, Value: event.Balance})
	case router.Advertised:
		e.record(trace.Event{Kind: trace.Advertise, Weights: slices.Concat(event.True, event.Claimed)})
	}
}

func about(kind trace.Kind, r router.Request) trace.Event {
	return trace.Event{Kind: kind, Attempt: router.Attempt{Stream: r.Stream}, Flow: r.Flow}
}
