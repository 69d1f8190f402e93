package history

import (
	"slices"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A Message is one that a source accepted, or that some event names.
type Message struct {
	ID router.MessageID
	// These are set once it is Accepted. Index is its place in History.Accepted, and Flow counts from 1.
	Accepted    bool
	Index, Flow int
	AcceptedAt  time.Duration
	Digest      trace.Digest
	// Acked says that the source took an ACK for it, in time or not.
	Acked   bool
	AckedAt time.Duration

	Attempts   []*Attempt
	Deliveries []*Delivery

	// heldBack says that it was accepted well after its flow had it due.
	heldBack bool
}

// A Delivery is a message that was handed to an application.
type Delivery struct {
	Message *Message
	// Attempt is that of the packet which carried it, as far as it is known.
	Attempt router.Attempt
	Router  topologies.ID
	// Life counts the router's starts so far.
	Life   int
	At     time.Duration
	Digest trace.Digest
}

// Ends are a source and a destination.
type Ends = [2]topologies.ID

// EndsOf returns those of a stream.
func EndsOf(s router.Stream) Ends { return Ends{s.Source, s.Destination} }

// CompareEnds orders pairs of routers.
func CompareEnds(a, b Ends) int { return slices.Compare(a[:], b[:]) }

// FirstSent returns the time of the message's first attempt or, if it has none, of its acceptance.
func (m *Message) FirstSent() time.Duration {
	if len(m.Attempts) == 0 {
		return m.AcceptedAt
	}
	return m.Attempts[0].Sent
}

// DeliveredAt returns when the message first reached its destination unchanged.
func (m *Message) DeliveredAt() (time.Duration, bool) {
	for _, d := range m.Deliveries {
		if d.Router == m.ID.Destination && d.Digest == m.Digest {
			return d.At, true
		}
	}
	return 0, false
}

// Delivered reports whether the message has reached its destination unchanged.
func (m *Message) Delivered() bool {
	_, delivered := m.DeliveredAt()
	return delivered
}

// Outbound is false for a transfer's acknowledgements, which go against their flow.
func (h *History) Outbound(m *Message) bool { return m.ID.Source == h.Experiment.Flows[m.Flow-1].From }

// FindMessage returns nil if no event has named the message.
func (h *History) FindMessage(id router.MessageID) *Message { return h.messages[id] }

func (h *History) message(id router.MessageID) *Message {
	m := h.messages[id]
	if m == nil {
		m = &Message{ID: id}
		h.messages[id] = m
	}
	return m
}

func (h *History) observeAccept(e *trace.Event) {
	m := h.message(e.MessageID())
	m.Accepted = true
	h.Router(e.Router).unsent++
	m.Index = len(h.Accepted)
	m.Flow = e.Flow
	m.AcceptedAt = e.Time
	m.Digest = e.Digest
	h.Accepted = append(h.Accepted, m)
	h.settling.open[m] = struct{}{}
	if h.Outbound(m) {
		f := h.Experiment.Flows[e.Flow-1]
		m.heldBack = !f.IP && f.Transfer == "" && e.Due() > f.Due(h.Flows[e.Flow-1].Accepted)+h.Header.Delta
		h.noteRefusal(e)
		h.Flows[e.Flow-1].Waiting = false
		h.Flows[e.Flow-1].Accepted++
	}
	h.Router(e.Router).AdvancedAt = e.Time
	h.Latest.Message = m
}

// noteRefusal keeps a long wait that an acceptance ends. Other flows can keep a run going past it.
func (h *History) noteRefusal(e *trace.Event) {
	f, since := h.Flows[e.Flow-1], h.Router(e.Router).AdvancedAt
	if f.Waiting && e.Due()-since > h.AllowedIdle(e.Router) {
		h.Refusals = append(h.Refusals, Refusal{e.Flow - 1, f.Accepted, since, e.Due()})
	}
}

func (h *History) observeDelivery(e *trace.Event) {
	m := h.message(e.MessageID())
	d := &Delivery{
		Message: m, Attempt: e.Attempt, Router: e.Router, Life: len(h.Router(e.Router).Lives),
		At: e.Time, Digest: e.Digest,
	}
	m.Deliveries = append(m.Deliveries, d)
	h.Latest.Message = m
	h.Latest.Delivery = d
}
