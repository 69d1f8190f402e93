package node

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// floods is what a router knows of the experiment's floods. Their packets get no events of their own. Each link
// sums them up instead, so a flood is no part of the flows' figures and takes little room in the trace.
type floods struct {
	// ends has the source and the destination of each flood. It is nil if there is none.
	ends map[[2]topologies.ID]bool

	// These are of this router's own floods. spoke says that the speaker has sent a packet.
	streams map[topologies.ID]*floodStream // by destination
	speaker *speaker
	epoch   uint64 // the latest speaker's
	spoke   bool
	// pouring says that the protocol is being given a flood's message.
	pouring bool
}

// A floodCount sums up the floods' packets that a link was offered since it last reported them.
type floodCount struct {
	// fault is the one that made them, if this router did.
	fault                               experiment.FaultID
	packets, bytes, data, dropped, late int
	// timed says that a timer will report them.
	timed bool
}

// findFloods reads the experiment.
func (n *Node) findFloods() {
	x := n.config.Experiment
	for _, f := range x.Faults {
		if !f.Is(experiment.Flood) {
			continue
		}
		if n.floods.ends == nil {
			n.floods.ends = map[[2]topologies.ID]bool{}
		}
		for _, id := range f.Routers {
			n.floods.ends[[2]topologies.ID{id, f.Targets[0]}] = !x.Carries(id, f.Targets[0])
		}
	}
}

// has reports whether a packet is a flood's, or answers one. A control packet may have the same ends by chance.
func (f *floods) has(kind router.PacketKind, a router.Attempt) bool {
	return f.ends != nil && a.Epoch != 0 && kind != router.Control && f.ends[[2]topologies.ID{a.Source, a.Destination}]
}

// absorbFlood reports whether an event is about a flood, and is to be left out of the trace.
func (n *Node) absorbFlood(e *trace.Event) bool {
	switch {
	case e.Flow == floodFlow:
		return true
	case n.floods.ends == nil, e.Kind == trace.Deviate, e.Kind == trace.Start:
		return false
	case e.Kind == trace.Accuse:
		ofFlood := func(a router.Attempt) bool { return n.floods.has(router.Route, a) }
		onlyFloods := n.floods.streams != nil && len(n.traffic.flows) == 0
		return onlyFloods || slices.ContainsFunc(e.Evidence, ofFlood)
	case e.Kind == trace.Discard && n.floods.pouring:
		return true
	case !n.floods.has(e.Packet, e.Attempt):
		return false
	}
	if e.Kind == trace.LinkDrop && e.Reason == trace.Overload {
		n.links[e.Peer].flood.dropped++
	} else if e.Kind == trace.LinkLate {
		n.links[e.Peer].flood.late++
	}
	return true
}

// countFlood adds a packet to its link's count. fault is 0 unless this router is the flood's source.
func (n *Node) countFlood(o *outLink, e *trace.Event, fault experiment.FaultID) {
	c := &o.flood
	if fault != 0 && c.fault != 0 && fault != c.fault {
		n.reportFlood(o)
	}
	c.fault = max(c.fault, fault)
	c.packets++
	c.bytes += e.Bytes
	if e.Packet == router.Route {
		c.data++
	}
}

// reportFloodSoon reports the first packets at once, and later ones at each trace.FloodInterval.
func (n *Node) reportFloodSoon(o *outLink) {
	if o.flood.timed || o.flood.packets == 0 {
		return
	}
	n.reportFlood(o)
	o.flood.timed = true
	n.timers.add(n.now+trace.FloodInterval, func() {
		o.flood.timed = false
		n.reportFloodSoon(o)
	})
}

func (n *Node) reportFlood(o *outLink) {
	c := o.flood
	if c.packets+c.late == 0 {
		return
	}
	o.flood = floodCount{timed: c.timed}
	n.record(trace.Event{
		Kind: trace.Flood, Peer: o.to, Fault: c.fault, Count: c.packets, Bytes: c.bytes,
		Value: o.backlog(n.now).Seconds(), Weights: []float64{float64(c.data), float64(c.dropped), float64(c.late)},
	})
}
