package node

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/node/link"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A flood is one fault's traffic from this router. It has the protocol's own code make the packets, so they are
// valid whatever the protocol is.
type flood struct {
	id     experiment.FaultID
	stream *floodStream
	random *rand.Rand
	// due is when the packets sent so far have used up the flood's rate.
	due     time.Duration
	content []byte
}

// A floodStream is what all of a router's floods towards one destination share.
type floodStream struct {
	to topologies.ID
	// number is that of the latest message.
	number uint64
	// paying is the flood that made that message. All packets of the stream count towards its rate.
	paying *flood
	// latest is the last data packet that the protocol made, and next the neighbour that it was for.
	latest []byte
	next   topologies.ID
}

// startFlood schedules this router's part in a flood.
func (n *Node) startFlood(id experiment.FaultID) {
	x := n.config.Experiment
	fault := x.Fault(id)
	to := fault.Targets[0]
	if x.Carries(n.config.Self, to) {
		return // as in Experiment.CheckFlood
	}
	if n.floods.streams == nil {
		n.floods.streams = map[topologies.ID]*floodStream{}
	}
	if n.floods.streams[to] == nil {
		n.floods.streams[to] = &floodStream{to: to}
	}
	f := &flood{
		id: id, stream: n.floods.streams[to], due: max(n.now, fault.At), content: make([]byte, fault.Size+8),
		random: rand.New(rand.NewPCG(mix(x.Seed, uint64(id)), uint64(n.config.Self))),
	}
	if n.updated {
		f.due = max(f.due, n.now+updateSpread)
	}
	n.timers.add(f.due, func() { n.pour(f) })
}

// updateSpread lets the other routers of a lab hear of a new flood before its first packet comes.
const updateSpread = 100 * time.Millisecond

func (n *Node) floodIsOver(f *flood) bool {
	fault := n.config.Experiment.Fault(f.id) // an update may end it sooner
	calledOff := fault.Probability == 0
	return calledOff || (fault.For > 0 && n.now >= fault.At+fault.For)
}

// pour sends a flood's next message if that is due, and sets a timer for the one after it.
func (n *Node) pour(f *flood) {
	// A host that cannot keep up must not fall ever further behind.
	const mostArrears = 20 * time.Millisecond
	if n.floodIsOver(f) {
		return
	}
	f.due = max(f.due, n.now-mostArrears)
	if began := f.due; began <= n.now {
		f.stream.paying = f
		n.floodMessage(f)
		if f.due == began && f.stream.latest != nil { // the protocol has held the message back
			n.send(f.stream.next, f.stream.latest)
		}
		if f.due == began {
			n.pay(f, len(f.content))
		}
		f.due = max(f.due, began+time.Second/experiment.MaxFloodMessages)
	}
	n.timers.add(f.due, func() { n.pour(f) })
}

// pay puts off a flood's next packet. The gaps vary, since even ones could fall into step with a victim's packets,
// and always leave them the one free place in a queue, or never.
func (n *Node) pay(f *flood, bytes int) {
	const longest = 1 << 56
	rate := n.config.Experiment.Fault(f.id).Rate
	gap := min(longest, link.SendingTime(bytes, max(rate, 1)))
	f.due += gap/2 + time.Duration(f.random.Int64N(int64(gap)+1))
}

// floodMessage has one more message sent, if the protocol can be made to send it.
func (n *Node) floodMessage(f *flood) {
	s := f.stream
	if n.renumbers() && s.latest != nil {
		n.sendRenumbered(f)
		return
	}
	protocol, env, epoch := n.speakerFor(s)
	if !protocol.Ready(s.to) {
		return
	}
	s.number++
	id := router.MessageID{
		Stream: router.Stream{Source: n.config.Self, Destination: s.to, Epoch: epoch},
		Number: s.number,
	}
	// It is no connection that a protocol should plan for, and it takes nothing from a market.
	about := router.Flow{Number: floodFlow, Demand: floodDemand, Last: !n.config.Protocol.Reserves}
	content := n.floodContent(f)
	n.budget.begin(cost(len(content)), 0)
	n.floods.pouring = true
	protocol.Accept(env, router.Message{ID: id, Payload: bytes.Clone(content), Flow: about})
	n.floods.pouring = false
}

const (
	// floodFlow is the number of no flow of an experiment.
	floodFlow = math.MaxInt32
	// floodDemand is too small to change what a relay has left to sell.
	floodDemand = 1e-30
)

// floodContent returns a message that differs from the one before. It is valid until the next call.
func (n *Node) floodContent(f *flood) []byte {
	binary.LittleEndian.PutUint64(f.content, f.random.Uint64())
	return f.content[:n.config.Experiment.Fault(f.id).Size]
}

// renumbers reports whether a flood can make each packet from the one before, and so needs no window.
func (n *Node) renumbers() bool { return n.config.Protocol.Codec != nil && !n.floodsAsItself() }

// sendRenumbered sends the stream's latest packet as the first attempt of a new message.
func (n *Node) sendRenumbered(f *flood) {
	s := f.stream
	var p router.Packet
	n.codec.Decode(s.latest, &p)
	p.Attempt.Sequence++
	p.Message++
	p.Tags = nil
	p.Signature = nil
	n.codec.Prove(&p, 1, n.config.Keys)
	n.send(s.next, n.codec.Encode(&p, n.config.Self, s.next, n.config.Keys))
}

// admitFlood takes a packet of some flood that is about to be sent, and returns false if it is to be withheld.
// That keeps the protocol's retries of this router's own flood within the fault's rate and time.
func (n *Node) admitFlood(o *outLink, e *trace.Event, packet []byte) bool {
	const mostCredit = time.Second
	s := n.floods.streams[e.Attempt.Destination]
	if e.Attempt.Source != n.config.Self || s == nil || s.paying == nil {
		n.countFlood(o, e, 0)
		return true
	}
	f := s.paying
	if n.floodIsOver(f) || f.due > n.now+mostCredit {
		return false
	}
	if e.Packet == router.Route {
		s.latest = slices.Clone(packet)
		s.next = o.to
	}
	n.pay(f, len(packet))
	n.countFlood(o, e, f.id)
	return true
}
