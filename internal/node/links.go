package node

import (
	"math/rand/v2"

	"byzlab/faults"
	"byzlab/internal/node/link"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// An outlet is the sending end of a link.
type outlet struct {
	shaper                 *link.Shaper
	way                    topologies.Way
	faults, taps, reshapes []linkFault
}

type linkFault struct {
	id       experiment.FaultID
	schedule faults.Schedule
}

func (n *Node) outlet(to topologies.ID) *outlet {
	if o := n.links[to]; o != nil {
		return o
	}
	x, self := n.config.Experiment, n.config.Self
	id, linked := x.Graph.LinkBetween(self, to)
	if !linked {
		return nil
	}
	random := rand.NewPCG(mix(x.Seed, n.config.Epoch), mix(uint64(self), uint64(to)))
	o := &outlet{shaper: link.NewShaper(random), way: x.Graph.Links()[id].From(self)}
	n.findLinkFaults(o, to)
	n.links[to] = o
	return o
}

func (n *Node) findLinkFaults(o *outlet, to topologies.ID) {
	x, self := n.config.Experiment, n.config.Self
	o.faults, o.taps, o.reshapes = nil, nil, nil
	for i, f := range x.Faults {
		if f.Kind.OfLink() && topologies.Path(f.Routers).Crosses(self, to) {
			list, fault := &o.faults, experiment.FaultID(i+1)
			switch f.Kind {
			case experiment.Eavesdrop:
				list = &o.taps
			case experiment.Reshape:
				list = &o.reshapes
			default:
			}
			*list = append(*list, linkFault{fault, schedule(x, fault, 0)})
		}
	}
}

// mix derives a seed from two numbers.
func mix(a, b uint64) uint64 { return rand.NewPCG(a, b).Uint64() }

func (n *Node) send(to topologies.ID, packet []byte) {
	o := n.outlet(to)
	if o == nil {
		n.record(trace.Event{Kind: trace.Discard, Peer: n.config.Self, Reason: trace.NoLink})
	}
	if o == nil || n.crashed {
		return
	}
	e := n.describe(trace.Send, to, packet)
	if n.config.Capture {
		e.Data = packet
	}
	n.record(e)
	e.Bytes, e.Data = 0, nil
	for _, f := range o.taps {
		if e.Packet == router.Route && f.schedule.Picks(n.now, e.Packet, e.Attempt) {
			n.record(trace.Event{Kind: trace.Tap, Peer: to, Packet: e.Packet, Attempt: e.Attempt, Fault: f.id})
		}
	}
	for _, f := range o.faults {
		if f.schedule.Picks(n.now, e.Packet, e.Attempt) {
			e.Kind, e.Reason, e.Fault = trace.LinkDrop, trace.Injected, f.id
			n.record(e)
			return
		}
	}
	way := o.way
	for _, f := range o.reshapes {
		if f.schedule.Picks(n.now, e.Packet, e.Attempt) {
			way = n.config.Experiment.Fault(f.id).Way
			n.record(trace.Event{Kind: trace.Reshape, Peer: to, Packet: e.Packet, Attempt: e.Attempt, Fault: f.id})
		}
	}
	arrival, dropped := o.shaper.Carry(way, n.now, len(packet))
	if dropped != "" {
		e.Kind, e.Reason = trace.LinkDrop, dropped
		n.record(e)
		return
	}
	if arrival-n.now > n.config.Settings.Delta {
		e.Kind = trace.LinkLate
		n.record(e)
	}
	n.host.Transmit(to, packet, arrival)
}
