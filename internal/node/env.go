package node

import (
	"time"

	"byzlab/faults"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// env is a Node as its protocol and its faults see it.
type env struct{ *Node }

func (e env) Now() time.Duration { return e.now }

func (e env) Send(to topologies.ID, packet []byte) {
	e.spend(cost(len(packet)))
	e.send(to, packet)
}

// Spare lends a buffer in which the protocol can build its next packet. The loan ends when the packet is sent.
// A corrupt router's protocol does not get this method, because faults keep packets.
func (e env) Spare() []byte {
	const usualPacket = 2 << 10
	if e.config.Transient && e.spare == nil {
		e.spare = make([]byte, usualPacket)
	}
	return e.spare
}

func (e env) Deliver(m router.Message) {
	e.spend(1)
	attempt := router.Attempt{Stream: m.ID.Stream}
	if e.incoming.Attempt.Stream == m.ID.Stream {
		attempt = e.incoming.Attempt
	}
	e.record(trace.Event{
		Kind:    trace.Deliver,
		Attempt: attempt,
		Message: m.ID.Number,
		Digest:  trace.DigestOf(m.Payload),
	})
	e.emit(m)
	if s, ok := parseSegment(m, e.config.Experiment); ok {
		e.traffic.arrived = append(e.traffic.arrived, s)
	}
}

func (env) Declare(_ router.Attempt, truth router.Offer) router.Offer { return truth }

func (e env) SetTimer(after time.Duration) router.Timer { return e.startTimer(max(0, after)) }

func (e env) CancelTimer(t router.Timer) { e.timers.cancel(t) }

func (e env) After(delay time.Duration, do func()) { e.startFaultTimer(delay, do) }

func (e env) Tunnel(partner topologies.ID, t faults.Tunnelled) {
	if !e.crashed {
		e.host.Tunnel(partner, t)
	}
}

func (e env) Deviate(d faults.Deviation) {
	if e.corrupt != nil {
		e.corrupt.misled = true
	}
	e.record(trace.Event{
		Kind:    trace.Deviate,
		Fault:   experiment.FaultID(d.Fault),
		Attempt: d.Attempt,
		Reason:  trace.Reason(d.Action),
		Peer:    d.Lender,
	})
}

func (e env) Crash(fault int) {
	e.releaseLinks()
	e.record(trace.Event{Kind: trace.Crash, Fault: experiment.FaultID(fault)})
	e.crashed = true
}
