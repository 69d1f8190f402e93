package node

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"sort"

	"byzlab/internal/node/transfer"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// traffic is the application at a source. It makes each message when the
// protocol takes it, so a backlog costs no memory.
type traffic struct {
	numbers map[topologies.ID]uint64 // the last message number for each destination
	blocked []*flow                  // with a message due that the protocol is not ready for
	flows   []*flow
	ip      map[topologies.ID]*flow // by destination

	// The two ends of reliable transfers, by flow number.
	transfers map[int]*flow
	receivers map[int]*transfer.Receiver
	// arrived holds the segments that were delivered, until runApplication passes them to those ends.
	arrived []segment
}

type flow struct {
	experiment.Flow
	number int // from 1
	next   int // the index of the next message
	ended  bool
	sender *transfer.Sender
	timer  router.Timer // the sender's
}

// startTraffic schedules this router's flows. After a restart it skips the messages that fell due before it.
func (n *Node) startTraffic() {
	n.traffic = traffic{
		numbers:   map[topologies.ID]uint64{},
		transfers: map[int]*flow{},
		receivers: map[int]*transfer.Receiver{},
		ip:        map[topologies.ID]*flow{},
	}
	n.startFlows(0)
}

// startFlows schedules this router's flows. started counts those at the head of the list that an earlier call saw.
func (n *Node) startFlows(started int) {
	for i, spec := range n.config.Experiment.Flows {
		if spec.From != n.config.Self || i < started {
			continue
		}
		f := &flow{Flow: spec, number: i + 1}
		n.traffic.flows = append(n.traffic.flows, f)
		if f.IP {
			n.traffic.ip[f.To] = f
		}
		if len(n.config.Crashes) > 0 && !n.updated {
			f.next = sort.Search(f.Messages, func(index int) bool { return f.Due(index) >= n.now })
		}
		if f.Transfer != "" && f.next == 0 {
			f.sender = transfer.NewSender(f.Transfer, f.Messages)
			n.traffic.transfers[f.number] = f
			n.timers.add(max(n.now, f.Start), func() { n.offer(f) })
			continue
		}
		if f.Transfer != "" {
			f.next = f.Messages // a transfer does not outlive its router
		}
		n.timers.add(n.now, func() { n.offer(f) })
	}
}

// offer gives the protocol a flow's messages, until the next is not yet due or the protocol is not ready.
func (n *Node) offer(f *flow) {
	if f.sender != nil {
		n.offerSegments(f)
		return
	}
	for ; f.next < f.Messages; f.next++ {
		switch {
		case n.crashed, n.stopped, f.ended:
			return
		case f.Due(f.next) > n.now:
			n.timers.add(f.Due(f.next), func() { n.offer(f) })
			return
		case !n.protocol.Ready(f.To):
			n.block(f)
			return
		}
		about := router.Flow{Number: f.number, Demand: f.Demand, Last: f.next == f.Messages-1}
		n.accept(f.To, about, payload(n.config.Experiment.Seed, f))
	}
	n.end(f)
}

func (n *Node) block(f *flow) {
	if !slices.Contains(n.traffic.blocked, f) {
		n.spend(1) // Ready could keep changing its mind
		n.traffic.blocked = append(n.traffic.blocked, f)
		n.record(trace.Event{Kind: trace.Wait, Flow: f.number})
	}
}

// runApplication handles delivered segments, and resumes the flows that the protocol has become ready for.
// It runs after each call of the protocol and never during one, because a protocol is not reentrant.
func (n *Node) runApplication() {
	for len(n.traffic.arrived) > 0 {
		n.takeSegment(n.traffic.arrived[0])
		n.traffic.arrived = n.traffic.arrived[1:]
	}
	for {
		i := slices.IndexFunc(n.traffic.blocked, func(f *flow) bool { return n.protocol.Ready(f.To) })
		if i < 0 {
			return
		}
		f := n.traffic.blocked[i]
		n.traffic.blocked = slices.Delete(n.traffic.blocked, i, i+1)
		n.offer(f)
	}
}

func (n *Node) accept(to topologies.ID, f router.Flow, content []byte) {
	n.traffic.numbers[to]++
	stream := router.Stream{Source: n.config.Self, Destination: to, Epoch: n.config.Epoch}
	id := router.MessageID{Stream: stream, Number: n.traffic.numbers[to]}
	n.record(trace.Event{
		Kind:    trace.Accept,
		Attempt: router.Attempt{Stream: stream},
		Message: id.Number,
		Flow:    f.Number,
		Digest:  trace.DigestOf(content),
	})
	n.budget.begin(cost(len(content)), 0)
	n.origins.cause = cause{origin: n.config.Self}
	n.protocol.Accept(env{n}, router.Message{ID: id, Payload: content, Flow: f})
}

// payload returns the content of a flow's next message. It follows from the seed, so every backend sends the same.
func payload(seed uint64, f *flow) []byte {
	random := rand.NewPCG(seed, mix(uint64(f.number), uint64(f.next)))
	data := make([]byte, 0, f.Size+8)
	for len(data) < f.Size {
		data = binary.LittleEndian.AppendUint64(data, random.Uint64())
	}
	return data[:f.Size]
}
