package history

import (
	"iter"
	"maps"
	"slices"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// An Attempt is one try at carrying a message, and what befell its packets.
type Attempt struct {
	ID router.Attempt
	// Message is nil if no source has reported this attempt. Path and Mode are the source's word.
	Message *Message
	Path    topologies.Path
	Mode    router.Mode
	Sent    time.Duration
	// Acked says that the source took an ACK by the attempt's deadline.
	Acked   bool
	AckedAt time.Duration
	// Blamed says that an accusation rests on it, and Superseded that a retry has taken its place.
	Blamed, Superseded bool
	// Held says that a fault delayed it, and Tapped that an eavesdropper saw it.
	Held, Tapped bool
	// Deviants acted on it or lent their keys for that. Framers are those whose keys signed an undue accusation.
	Deviants, Framers []topologies.ID
	FailedLinks       []topologies.LinkID
	// Steps are kept only if the history follows packets.
	Steps []Step

	late       time.Duration // how overdue the timer was that started it
	answered   bool          // the destination sent an ACK
	answeredAt time.Duration
	bytes      int  // of the first packet that the source sent
	heardOf    bool // an answer to it has come to the source
	reached    bool // the destination received its ROUTE
	reachedAt  time.Duration
	deviatedAt time.Duration // the first time, if it has Deviants
	lost       bool          // a link failed on it, and not because of its queue
	multiplied bool          // a fault may have added packets to it
	flooded    bool          // a queue failed on it because of attackers' packets
	crossings  []crossing    // kept only if the host can lag, and until it is acknowledged
	journey    journeyState
}

// A crossing is one end of a packet's trip over a link, on that router's clock.
type crossing struct {
	router, peer topologies.ID
	// forward is true for ROUTE, and false for an answer to it.
	sent, forward bool
	at, due       time.Duration
}

const recentAttempts = 2048

// An attemptTable finds attempts. Nearly every event needs that.
type attemptTable struct {
	all map[router.Attempt]*Attempt
	// recent is a cache in front of all, which in a long run outgrows the processor's. Its length is a power of 2.
	recent []*Attempt
	// spare has the memory of acknowledged attempts' crossings.
	spare [][]crossing
	// open counts the attempts that were made and not acknowledged.
	open int
}

// get makes the attempt if it is new.
func (t *attemptTable) get(id router.Attempt) *Attempt {
	if len(t.recent) <= len(t.all) && len(t.recent) < recentAttempts {
		t.recent = make([]*Attempt, max(64, 2*len(t.recent)))
	}
	hash := id.Sequence + uint64(id.Source)*613 + uint64(id.Destination)*227
	slot := &t.recent[hash&uint64(len(t.recent)-1)]
	if *slot != nil && (*slot).ID == id {
		return *slot
	}
	a := t.all[id]
	if a == nil {
		a = &Attempt{ID: id}
		t.all[id] = a
	}
	*slot = a
	return a
}

func (t *attemptTable) addCrossing(a *Attempt, c crossing) {
	if last := len(t.spare) - 1; a.crossings == nil && last >= 0 {
		a.crossings = t.spare[last]
		t.spare = t.spare[:last]
	} else if a.crossings == nil {
		a.crossings = make([]crossing, 0, 4*max(1, a.Path.Hops())) // a round trip's
	}
	a.crossings = append(a.crossings, c)
}

func (t *attemptTable) dropCrossings(a *Attempt) {
	if a.crossings != nil && len(t.spare) < recentAttempts {
		t.spare = append(t.spare, a.crossings[:0])
	}
	a.crossings = nil
}

// trimCrossings frees the room that a failed attempt is unlikely to need.
func (t *attemptTable) trimCrossings(a *Attempt) {
	kept := slices.Clone(a.crossings)
	t.dropCrossings(a)
	a.crossings = kept
}

// FindAttempt returns nil if no event has named the attempt.
func (h *History) FindAttempt(id router.Attempt) *Attempt { return h.attempts.all[id] }

// OpenAttempts counts those that were made and not acknowledged. They take the most memory.
func (h *History) OpenAttempts() int { return h.attempts.open }

// AttemptIDs yields every attempt that an event has named, in no order.
func (h *History) AttemptIDs() iter.Seq[router.Attempt] { return maps.Keys(h.attempts.all) }

func (h *History) observeAttempt(e *trace.Event) {
	a := h.attempts.get(e.Attempt)
	if e.Router != e.Attempt.Source || a.Message != nil {
		return
	}
	m := h.message(e.MessageID())
	a.Message = m
	a.Path = e.Path
	a.Mode = e.Mode
	a.Sent = e.Time
	a.late = e.Late
	for _, earlier := range slices.Backward(m.Attempts) {
		// A hedge runs beside the attempt before it.
		if !h.Protocol().Hedge || slices.Equal(earlier.Path, a.Path) {
			earlier.Superseded = true
			h.attempts.trimCrossings(earlier)
			break
		}
	}
	if m.Accepted && len(m.Attempts) == 0 {
		h.Router(e.Router).unsent--
	}
	m.Attempts = append(m.Attempts, a)
	h.noteRetry(m, e)
	h.attempts.open++

	source := h.Router(e.Router)
	source.longestPath = max(source.longestPath, h.hopsOf(a))
	h.Latest.Message = m
	h.Latest.Attempt = a
}

// NamesPath is false if the source did not know the path. Path then has only the two ends.
func (a *Attempt) NamesPath() bool { return a.Mode != 0 }

func (h *History) observeAck(e *trace.Event) {
	h.sawAck = true
	a := h.attempts.get(e.Attempt)
	if e.Router != e.Attempt.Source || a.Message == nil {
		return
	}
	if !a.Acked && e.Time <= h.Deadline(a) {
		h.attempts.open--
		a.Acked = true
		a.AckedAt = e.Time
		h.attempts.dropCrossings(a)
	}
	if m := a.Message; !m.Acked {
		m.Acked = true
		m.AckedAt = e.Time
	}
	h.Latest.Message = a.Message
}

func (h *History) observeCrossing(e *trace.Event) {
	if e.Packet == 0 || h.Protocol().Datagram() {
		return
	}
	h.sawControl = h.sawControl || e.Packet == router.Control
	a, sent := h.attempts.get(e.Attempt), e.Kind == trace.Send
	if sent {
		h.attribution.sent(a, e)
	}
	if e.Router == e.Attempt.Source && a.Message != nil {
		h.observeAtSource(a, e)
	}
	if !sent && e.Packet == router.Route && e.Router == e.Attempt.Destination && !a.reached {
		a.reached = true
		a.reachedAt = e.Time
	}
	if sent && e.Packet == router.Ack && e.Router == e.Attempt.Destination && !a.answered {
		h.sawAnswer = true
		a.answered = true
		a.answeredAt = e.Time
		h.Latest.Message = a.Message
	}
	if !a.Acked && h.HostCanLag() {
		h.attempts.addCrossing(a, crossing{e.Router, e.Peer, sent, e.Packet == router.Route, e.Time, e.Due()})
	}
}

func (h *History) observeAtSource(a *Attempt, e *trace.Event) {
	switch {
	case e.Kind == trace.Receive:
		a.heardOf = a.heardOf || e.Packet != router.Route
	case a.bytes == 0:
		a.bytes = e.Bytes
	case e.Timer > 0 && e.Bytes >= a.bytes && h.Router(e.Router).unsent == 0:
		// A smaller packet is no second copy, and with a backlog this one may hold the next message.
		h.noteRetry(a.Message, e)
	}
}

// noteRetry takes a source's new attempt, or a packet that it sent on a timer. No retry can come before a round trip.
func (h *History) noteRetry(m *Message, e *trace.Event) {
	if !h.sawRetry && !h.Protocol().Datagram() {
		h.sawRetry = e.Time-m.FirstSent() >= 2*h.Header.Delta
	}
}

// Acknowledges reports whether the protocol has ACKs: it says so, or a source has taken one. If it claims detection,
// an answer from a destination is enough, since a fault may swallow them all.
func (h *History) Acknowledges() bool {
	p := h.Protocol()
	return !p.Datagram() && (p.HasAcks || h.sawAck || (p.Claims.Detection && h.sawAnswer))
}

// Succeeded reports whether a valid ACK reached the source in time. It takes the source's word only if the
// destination is not honest, or really answered.
func (h *History) Succeeded(a *Attempt) bool {
	return a.Acked && (h.attribution.genuineAck(a) || !h.Honest(a.ID.Destination))
}

// Failed is false for an attempt that was still open when its source stopped. It needs a closed history.
func (h *History) Failed(a *Attempt) bool {
	p := h.Protocol()
	if reportsAcks := h.sawAck || (p.Exact && p.HasAcks); !reportsAcks && !p.Claims.Detection {
		return !a.Message.Delivered()
	}
	over := a.Superseded || a.Blamed || a.Acked || h.Deadline(a) <= h.SourceLife(a.ID.Stream).End
	if !h.Acknowledges() {
		return over && !a.Message.Delivered()
	}
	return over && !h.Succeeded(a)
}
