package node

import (
	"bytes"
	"encoding/binary"

	"byzlab/internal/node/transfer"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// segmentMark starts a transfer's messages, to tell them from others between the same routers.
const segmentMark = "transfer"

// A segment is the header of a transfer's message, in either direction.
type segment struct {
	Flow, Number, Cumulative uint32
	Ack, Duplicate           bool
}

// encode pads the message to a size.
func (s segment) encode(size int) []byte {
	data, _ := binary.Append([]byte(segmentMark), binary.BigEndian, s) // it fails only for a type of no fixed size
	return append(data, make([]byte, max(0, size-len(data)))...)
}

func parseSegment(m router.Message, x *experiment.Experiment) (s segment, ok bool) {
	data, marked := bytes.CutPrefix(m.Payload, []byte(segmentMark))
	if !marked {
		return s, false
	}
	if _, err := binary.Decode(data, binary.BigEndian, &s); err != nil || s.Flow < 1 || int(s.Flow) > len(x.Flows) {
		return s, false
	}
	f := x.Flows[s.Flow-1]
	if s.Ack {
		f.From, f.To = f.To, f.From
	}
	return s, f.Transfer != "" && f.From == m.ID.Source && f.To == m.ID.Destination
}

// offerSegments sends what a transfer's window allows, and then resets its retransmission timer or ends it.
func (n *Node) offerSegments(f *flow) {
	if n.traffic.transfers[f.number] == nil || n.crashed || n.stopped {
		return
	}
	for f.sender.Wants() {
		if !n.protocol.Ready(f.To) {
			n.block(f)
			break
		}
		next := segment{Flow: uint32(f.number), Number: uint32(f.sender.Next(n.now))}
		n.accept(f.To, router.Flow{Number: f.number}, next.encode(f.Size))
	}
	n.timers.cancel(f.timer)
	if due, running := f.sender.Deadline(); running {
		f.timer = n.timers.add(max(due, n.now), func() {
			f.sender.Expire(n.now)
			n.offerSegments(f)
		})
	} else if s := f.sender; s.Over() {
		n.record(trace.Event{
			Kind:    trace.Transfer,
			Flow:    f.number,
			Count:   s.Acknowledged(),
			Weights: []float64{float64(s.Retransmitted), float64(s.Needless)},
		})
		n.end(f)
	}
}

// takeSegment passes a segment to its end of the transfer, and acknowledges data.
// If the protocol is not ready, the acknowledgement is lost, as it would be at a full queue.
func (n *Node) takeSegment(s segment) {
	number := int(s.Flow)
	if s.Ack {
		if f := n.traffic.transfers[number]; f != nil {
			ack := transfer.Ack{Segment: int(s.Number), Cumulative: int(s.Cumulative), Duplicate: s.Duplicate}
			f.sender.Acknowledge(n.now, ack)
			n.offerSegments(f)
		}
		return
	}
	if n.traffic.receivers[number] == nil {
		n.traffic.receivers[number] = &transfer.Receiver{}
	}
	ack := n.traffic.receivers[number].Receive(int(s.Number))
	sender := n.config.Experiment.Flows[number-1].From
	if !n.stopped && n.protocol.Ready(sender) {
		reply := segment{
			Flow:       s.Flow,
			Number:     s.Number,
			Cumulative: uint32(ack.Cumulative),
			Ack:        true,
			Duplicate:  ack.Duplicate,
		}
		n.accept(sender, router.Flow{Number: number}, reply.encode(0))
	}
}
