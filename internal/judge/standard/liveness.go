package standard

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"byzlab/internal/base/units"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// liveness holds if every accepted message is delivered unchanged, within the time that History.Allowed gives. It
// applies where a path of honest routers and working links joins honest ends throughout.
type liveness struct {
	// pending has the messages that are not yet known to have been in time.
	pending  judge.Pending[*history.Message]
	punctual map[history.Ends]*punctuality
}

// punctuality sums up messages that were in time.
type punctuality struct {
	count   int
	slowest *history.Message
	took    time.Duration
}

func (p *punctuality) add(other punctuality) {
	p.count += other.count
	if p.slowest == nil || other.took > p.took || (other.took == p.took && other.slowest.Index > p.slowest.Index) {
		p.slowest = other.slowest
		p.took = other.took
	}
}

func (l *liveness) Observe(h *history.History, e *trace.Event) {
	m := h.Latest.Message
	if m == nil {
		return
	}
	if e.Kind == trace.Accept {
		l.pending.Add(m)
	}
	// An ACK puts the delivery on the source's own clock, so the hosts' error cannot matter.
	if !m.Acked || !l.pending.Has(m) || !m.Delivered() {
		return
	}
	if ackedAt, acked := firstSuccess(h, m); acked && ackedAt-m.FirstSent() <= h.Allowed(m) {
		took, _ := timeTaken(h, m)
		l.pass(m, took)
	}
}

func (l *liveness) pass(m *history.Message, took time.Duration) {
	l.pending.Remove(m)
	ends := history.EndsOf(m.ID.Stream)
	if l.punctual[ends] == nil {
		l.punctual[ends] = &punctuality{}
	}
	l.punctual[ends].add(punctuality{count: 1, slowest: m, took: max(0, took)})
}

func firstSuccess(h *history.History, m *history.Message) (ackedAt time.Duration, found bool) {
	for _, a := range m.Attempts {
		if h.Succeeded(a) {
			return a.AckedAt, true
		}
	}
	return 0, false
}

// timeTaken returns how long a delivered message took, and the most that it can have if the clocks differ.
func timeTaken(h *history.History, m *history.Message) (took, atMost time.Duration) {
	at, _ := m.DeliveredAt()
	latest := at + h.ClockError
	if ackedAt, acked := firstSuccess(h, m); acked {
		at = min(at, ackedAt)
		latest = min(latest, ackedAt)
	}
	return at - m.FirstSent(), latest - m.FirstSent()
}

func (l *liveness) Ruling(h *history.History) judge.Ruling {
	applies := map[history.Ends]bool{}
	for _, f := range h.Experiment.Flows {
		applies[history.Ends{f.From, f.To}] = goodPathExists(h, f.From, f.To)
	}
	r := judge.Ruling{NotApplicable: judge.UnlessSomeFlow(h, func(ends history.Ends) bool { return applies[ends] },
		"no flow has honest ends and a path of honest routers and working links throughout")}
	misled := sync.OnceValue(func() []*history.Accusation {
		sound := func(made *history.Accusation) bool { return !misledByHost(h, made) }
		return slices.DeleteFunc(slices.Clone(h.Accusations), sound)
	})
	for _, m := range l.pending.List() {
		if applies[history.EndsOf(m.ID.Stream)] {
			l.judgeMessage(h, m, misled, &r)
		}
	}
	for i, f := range h.Experiment.Flows {
		if applies[history.Ends{f.From, f.To}] && !h.Flows[i].Ended {
			judgeUnfinishedFlow(h, i, &r)
		}
	}
	r.Held = l.summary(h, applies)
	return r
}

// goodPathExists counts only a path that is short enough for a packet to name.
func goodPathExists(h *history.History, source, destination topologies.ID) bool {
	path := h.Graph.BestPath(source, destination, func(step topologies.Neighbour) topologies.Penalty {
		if h.Unreliable(step.Router) || !h.Working(step.Link) {
			return topologies.Forbidden
		}
		return 1
	})
	return !h.Unreliable(source) && path != nil && path.Hops() <= router.MaxHops
}

// judgeMessage is given the false accusations that the host's lateness caused.
func (l *liveness) judgeMessage(
	h *history.History, m *history.Message, misled func() []*history.Accusation, r *judge.Ruling,
) {
	allowed := h.Allowed(m)
	deadline := m.FirstSent() + allowed
	delivered := m.Delivered()
	took, atMost := timeTaken(h, m)
	keptItOffALink := func(made *history.Accusation) bool {
		return made.By == m.ID.Source && made.At >= h.MarkHorizon(m, m.FirstSent()) && made.At <= deadline
	}
	switch {
	case delivered && atMost <= allowed:
		l.pass(m, took)
	case !delivered && h.SourceLife(m.ID.Stream).End <= deadline:
		r.Undecided.Add(messageFinding(h, m, "not delivered yet when the run ended"))
	case delivered && took-h.ClockError <= allowed:
		r.Undecided.Add(messageFinding(h, m,
			"it came so near its deadline that the hosts' clocks cannot tell which was first"))
	case h.HostDelayed(m, deadline), slices.ContainsFunc(misled(), keptItOffALink):
		r.Undecided.Add(messageFinding(h, m, "it missed its deadline, but the host was too slow to keep Δ"))
	default:
		what := fmt.Sprintf("not delivered intact in the %v allowed", units.Round(allowed))
		if delivered {
			what = fmt.Sprintf("delivered after %v, with %v allowed", units.Round(took), units.Round(allowed))
		}
		r.Violated.Add(messageFinding(h, m, what).Because(judge.CauseOf(h, m.Attempts...)))
	}
}

// judgeUnfinishedFlow keeps a source from passing by accepting nothing that it cannot deliver.
func judgeUnfinishedFlow(h *history.History, index int, r *judge.Ruling) {
	f := h.Experiment.Flows[index]
	finding := func(what string) judge.Finding {
		text := fmt.Sprintf("flow %d %s: %s after %d of its %d messages",
			index+1, h.DescribeEnds(history.Ends{f.From, f.To}), what, h.Flows[index].Accepted, f.Messages)
		return judge.AboutStream(h, router.Stream{Source: f.From, Destination: f.To}, []topologies.ID{f.From}, text)
	}
	inFlight := func(m *history.Message) bool {
		return m.ID.Source == f.From && !m.Acked && (h.Acknowledges() || !m.Delivered())
	}
	if h.CutShort || slices.ContainsFunc(h.Accepted, inFlight) {
		r.Undecided.Add(finding("the run ended"))
	} else {
		r.Violated.Add(finding("with nothing in flight, the source accepted no more").Because(judge.NoFault))
	}
}

func (l *liveness) summary(h *history.History, applies map[history.Ends]bool) string {
	var all punctuality
	for ends, p := range l.punctual {
		if applies[ends] {
			all.add(*p)
		}
	}
	var allowed time.Duration
	if all.slowest != nil {
		allowed = h.Allowed(all.slowest)
	}
	return fmt.Sprintf("every message delivered (%d); the slowest took %v of the %v allowed",
		all.count, units.Round(all.took), units.Round(allowed))
}

func messageFinding(h *history.History, m *history.Message, what string) judge.Finding {
	if len(m.Attempts) == 0 {
		ends := history.EndsOf(m.ID.Stream)
		return judge.AboutMessage(h, m.ID, 0, ends[:], what+"; no attempt was made")
	}
	last := m.Attempts[len(m.Attempts)-1]
	if last.NamesPath() {
		what += "; last sent along " + h.DescribePath(last.Path)
	}
	return judge.AboutAttempt(h, last, last.Path, what)
}
