package node

import (
	"bytes"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// Carry takes a packet from the router's TUN device. It drops one that the protocol is not ready for, as a full queue would.
func (n *Node) Carry(now time.Duration, packet []byte) {
	const headerSize, destinationAt = 20, 16
	if !n.catchUp(now) || n.stopped || len(packet) < headerSize || packet[0]>>4 != 4 {
		return
	}
	switch f := n.traffic.ip[experiment.RouterAt([4]byte(packet[destinationAt:]))]; {
	case f == nil:
		n.record(trace.Event{Kind: trace.Discard, Peer: n.config.Self, Reason: trace.Reason(router.NoRoute)})
	case !n.protocol.Ready(f.To):
		n.record(trace.Event{Kind: trace.Discard, Peer: n.config.Self, Reason: trace.Overload})
	default:
		f.next++
		n.accept(f.To, router.Flow{Number: f.number, Demand: f.Demand}, slices.Concat([]byte(experiment.IPMark), packet))
		n.runApplication()
	}
}

func (n *Node) emit(m router.Message) {
	if packet, marked := bytes.CutPrefix(m.Payload, []byte(experiment.IPMark)); marked && n.config.Emit != nil && !n.crashed {
		n.config.Emit(packet)
	}
}
