package node

import (
	"slices"
	"time"

	"byzlab/internal/node/link"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// enqueue puts a packet, which e describes, in its source's queue at a fair link.
func (n *Node) enqueue(o *outLink, way topologies.Way, e *trace.Event, packet []byte, origin topologies.ID) {
	p := &link.Packet{
		Source: origin, Kind: e.Packet, Attempt: e.Attempt, Data: slices.Clone(packet), Way: way, Sent: n.now,
	}
	switch added := o.fair.Add(p); {
	case !added:
		n.recordFailure(o, p, trace.LinkDrop, trace.Overload)
	case n.ending:
		n.emptyQueue(o)
	default:
		n.serve(o)
	}
}

// serve sends the packets whose turn has come, and sets a timer for the next.
func (n *Node) serve(o *outLink) {
	freeAt, waiting := o.fair.FreeAt()
	for ; waiting && freeAt <= n.now; freeAt, waiting = o.fair.FreeAt() {
		n.depart(o)
	}
	// The judges must hear of a late packet by the time that it was due, and not only when it leaves.
	delta := n.config.Settings.Delta
	for p := o.fair.Overdue(delta); p != nil; p = o.fair.Overdue(delta) {
		n.recordFailure(o, p, trace.LinkLate, trace.Overload)
	}
	if waiting && !o.serving {
		o.serving = true
		n.timers.add(freeAt, func() {
			o.serving = false
			n.serve(o)
		})
	}
}

// depart puts the next packet on the wire.
func (n *Node) depart(o *outLink) {
	freeAt, _ := o.fair.FreeAt()
	p, departure := o.fair.Next()
	arrival, dropped := o.shaper.Propagate(p.Way, departure)
	if dropped != "" {
		n.recordFailure(o, p, trace.LinkDrop, dropped)
		return
	}
	if arrival-p.Sent > n.config.Settings.Delta && !p.Overdue {
		var reason trace.Reason
		if waited := freeAt > p.Sent; waited {
			reason = trace.Overload
		}
		n.recordFailure(o, p, trace.LinkLate, reason)
	}
	if n.ending && n.floods.has(p.Kind, p.Attempt) {
		return // a real router would have to stay up until it had sent the flood's backlog
	}
	n.transmit(o.to, p.Data, p.Source, arrival)
}

func (n *Node) recordFailure(o *outLink, p *link.Packet, kind trace.Kind, reason trace.Reason) {
	n.record(trace.Event{Kind: kind, Peer: o.to, Packet: p.Kind, Attempt: p.Attempt, Reason: reason})
}

func (n *Node) emptyQueue(o *outLink) {
	for _, waiting := o.fair.FreeAt(); waiting; _, waiting = o.fair.FreeAt() {
		n.depart(o)
	}
}

// releaseLinks is for a router whose timers are about to end. What it has sent is the link's, and must still arrive.
func (n *Node) releaseLinks() {
	n.ending = true
	for _, next := range n.config.Experiment.Graph.Neighbours(n.config.Self) {
		if o := n.links[next.Router]; o != nil {
			n.emptyQueue(o)
			n.reportFlood(o)
		}
	}
}

// backlog returns how long a link will be busy with the packets that it has, at the least.
func (o *outLink) backlog(now time.Duration) time.Duration {
	fairFreeAt, _ := o.fair.FreeAt()
	return max(0, o.shaper.FreeAt()-now, fairFreeAt-now)
}
