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
)

// liveness holds if each message that the protocol owes is accepted, and delivered unchanged, by the time that
// History.DeliveryDebt gives. It applies if the ends of a flow are honest, and any of its messages was owed.
type liveness struct {
	// pending has the messages that are not yet known to have been in time.
	pending  judge.Pending[*history.Message]
	punctual map[history.Ends]*punctuality

	ruling judge.Ruling
	// misled returns the false accusations that the host's lateness caused.
	misled func() []*history.Accusation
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
		l.pass(h, m)
	}
}

func (l *liveness) pass(h *history.History, m *history.Message) {
	l.pending.Remove(m)
	ends := history.EndsOf(m.ID.Stream)
	if l.punctual[ends] == nil {
		l.punctual[ends] = &punctuality{}
	}
	at, _ := deliveryTime(h, m)
	l.punctual[ends].add(punctuality{count: 1, slowest: m, took: max(0, at-m.FirstSent())})
}

func firstSuccess(h *history.History, m *history.Message) (ackedAt time.Duration, found bool) {
	for _, a := range m.Attempts {
		if h.Succeeded(a) {
			return a.AckedAt, true
		}
	}
	return 0, false
}

// deliveryTime returns when a message was delivered, and the latest that this can have been if the clocks differ.
func deliveryTime(h *history.History, m *history.Message) (at, latest time.Duration) {
	at, _ = m.DeliveredAt()
	latest = at + h.ClockError
	if ackedAt, acked := firstSuccess(h, m); acked {
		at = min(at, ackedAt)
		latest = min(latest, ackedAt)
	}
	return at, latest
}

func honestEnds(h *history.History, ends history.Ends) bool {
	return h.Honest(ends[0]) && h.Honest(ends[1])
}

func (l *liveness) Ruling(h *history.History) judge.Ruling {
	l.misled = sync.OnceValue(func() []*history.Accusation {
		sound := func(made *history.Accusation) bool { return !misledByHost(h, made) }
		return slices.DeleteFunc(slices.Clone(h.Accusations), sound)
	})
	for _, m := range l.pending.List() {
		if !honestEnds(h, history.EndsOf(m.ID.Stream)) {
			continue
		}
		if m.Delivered() {
			l.judgeDelivered(h, m)
		} else {
			l.judgeMissing(h, m)
		}
	}
	l.judgeRefusals(h)
	l.summarise(h)
	return l.ruling
}

func (l *liveness) judgeDelivered(h *history.History, m *history.Message) {
	at, latest := deliveryTime(h, m)
	if latest <= m.FirstSent()+h.Allowed(m) {
		l.pass(h, m)
		return
	}
	debt := h.DeliveryDebt(m, latest)
	life := h.SourceLife(m.ID.Stream)
	switch {
	case latest <= debt.Due, life.Crashed && life.End <= debt.Due:
		l.pass(h, m)
	case at-h.ClockError <= debt.Due:
		l.ruling.Undecided.Add(messageFinding(h, m,
			"it came so near its deadline that the hosts' clocks cannot tell which was first"))
	default:
		what := fmt.Sprintf("delivered after %v, with %v allowed",
			units.Round(at-m.FirstSent()), units.Round(debt.Due-m.FirstSent()))
		l.judgeOverdue(h, m, debt, what)
	}
}

func (l *liveness) judgeMissing(h *history.History, m *history.Message) {
	life := h.SourceLife(m.ID.Stream)
	debt := h.DeliveryDebt(m, life.End)
	switch {
	case !debt.Owed(), life.Crashed && life.End <= debt.Due:
	case life.End > debt.Due:
		allowed := units.Round(debt.Due - m.FirstSent())
		l.judgeOverdue(h, m, debt, fmt.Sprintf("not delivered intact in the %v allowed", allowed))
	case life.End > debt.DueUnloaded:
		l.ruling.Undecided.Add(messageFinding(h, m, "not delivered, but "+overloadExcuse(h)))
	case h.CutShort:
		l.ruling.Undecided.Add(messageFinding(h, m, "not delivered yet when the run ended"))
	default:
		l.ruling.Undecided.Add(messageFinding(h, m, "not delivered yet, but "+whyNoPath(debt, life.End)))
	}
}

func (l *liveness) judgeOverdue(h *history.History, m *history.Message, debt history.Debt, what string) {
	if l.hostIsToBlame(h, m, debt.Due) {
		l.ruling.Undecided.Add(messageFinding(h, m, "it missed its deadline, but the host was too slow to keep Δ"))
		return
	}
	finding := messageFinding(h, m, what+whyMissed(h, m, debt))
	l.ruling.Violated.Add(finding.Because(causeOfDelay(h, m)))
}

// causeOfDelay returns the trouble that held a message up.
func causeOfDelay(h *history.History, m *history.Message) judge.Cause {
	if h.Starved(m) {
		return judge.Flood
	}
	return judge.CauseOf(h, m.Attempts...)
}

// hostIsToBlame reports whether the host delayed a message, or kept it off a link by causing a false accusation.
func (l *liveness) hostIsToBlame(h *history.History, m *history.Message, deadline time.Duration) bool {
	keptItOffALink := func(made *history.Accusation) bool {
		return made.By == m.ID.Source && made.At >= h.MarkHorizon(m, m.FirstSent()) && made.At <= deadline
	}
	return h.HostDelayed(m, deadline) || slices.ContainsFunc(l.misled(), keptItOffALink)
}
