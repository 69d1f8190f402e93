package node

import (
	"bytes"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// Carry takes an IPv4 packet from the router's TUN device.
// If the protocol is not ready, the packet is dropped, as it would be at a full queue.
func (n *Node) Carry(now time.Duration, packet []byte) {
	const headerSize, destinationAt = 20, 16
	if !n.catchUp(now) || n.stopped || len(packet) < headerSize || packet[0]>>4 != 4 {
		return
	}
	defer n.contain()
	destination := experiment.RouterAt([4]byte(packet[destinationAt:]))
	switch f := n.traffic.ip[destination]; {
	case f == nil:
		n.record(trace.Event{Kind: trace.Discard, Peer: n.config.Self, Reason: trace.Reason(router.NoRoute)})
	case !n.protocol.Ready(f.To):
		n.record(trace.Event{Kind: trace.Discard, Peer: n.config.Self, Reason: trace.Overload, Flow: f.number})
	default:
		f.next++
		content := slices.Concat([]byte(experiment.IPMark), packet)
		n.accept(f.To, router.Flow{Number: f.number, Demand: f.Demand}, content)
		n.runApplication()
	}
}

// emit hands a delivered message to the TUN device, if it is an IP packet.
func (n *Node) emit(m router.Message) {
	packet, isIP := bytes.CutPrefix(m.Payload, []byte(experiment.IPMark))
	if isIP && n.config.Emit != nil && !n.crashed {
		n.config.Emit(packet)
	}
}
