package node

import (
	"slices"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Report copies what it keeps, since a protocol may reuse its slices.
func (e env) Report(event router.Event) {
	e.spend(1)
	switch event := event.(type) {
	case router.Attempted:
		e.record(trace.Event{
			Kind: trace.Attempt, Attempt: event.Attempt, Message: event.Message,
			Path: slices.Clone(event.Path), Mode: event.Mode,
		})
	case router.Acknowledged:
		e.record(trace.Event{Kind: trace.Ack, Attempt: event.Attempt})
	case router.Accused:
		e.record(accusation(event))
	case router.Discarded:
		e.record(e.discard(event.Reason))
	case router.Planned:
		e.record(plan(event))
	case router.Noted:
		e.record(trace.Event{
			Kind: trace.Note, Reason: trace.Reason(event.Name), Path: slices.Clone(event.Routers), Value: event.Value,
		})
	default:
		// A liar can make an honest router act for a flow that does not exist. The trace cannot name that.
		if own := e.config.Protocol.Record(event); own.Flow <= len(e.config.Experiment.Flows) {
			e.record(own)
		}
	}
}

func accusation(a router.Accused) trace.Event {
	e := trace.Event{Kind: trace.Accuse, Path: topologies.Path{a.Near, a.Far}, Evidence: slices.Clone(a.Evidence)}
	if a.FarOnly {
		e.Reason = trace.FarOnly
	}
	return e
}

// discard describes the packet that is being received.
func (n *Node) discard(reason router.Reason) trace.Event {
	e := n.incoming
	if e.Kind == "" { // it is our own message, or a fault had held or tunnelled the packet
		e.Peer = n.config.Self
	}
	e.Kind = trace.Discard
	e.Reason = trace.Reason(reason)
	e.Bytes = 0
	return e
}

func plan(p router.Planned) trace.Event {
	e := trace.Event{Kind: trace.Plan, Attempt: router.Attempt{Stream: p.Stream}, Value: p.Value}
	for _, h := range p.NextHops {
		e.Path = append(e.Path, h.Router)
		e.Weights = append(e.Weights, h.Probability)
	}
	return e
}
