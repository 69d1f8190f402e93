package standard

import (
	"cmp"
	"fmt"
	"slices"

	"byzlab/internal/base/input"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// safety holds if every delivery is of a message that its source accepted, unchanged, and once for each start of the
// destination. It applies where both ends are honest.
type safety struct {
	// sound counts the deliveries that are beyond doubt.
	sound   map[history.Ends]int
	pending judge.Pending[*history.Delivery]
}

func (s *safety) Observe(h *history.History, e *trace.Event) {
	switch e.Kind {
	case trace.Deliver:
		s.file(h, h.Latest.Delivery)
	case trace.Accept: // the destination's events may have come first
		for _, d := range h.Latest.Message.Deliveries {
			if s.pending.Has(d) {
				s.file(h, d)
			}
		}
	default:
	}
}

func (s *safety) file(h *history.History, d *history.Delivery) {
	if !d.Message.Accepted || flaw(h, d) != "" {
		s.pending.Add(d)
		return
	}
	s.pending.Remove(d)
	s.sound[history.EndsOf(d.Message.ID.Stream)]++
}

// flaw says what is wrong with a delivery, or returns "".
func flaw(h *history.History, d *history.Delivery) string {
	m := d.Message
	first := slices.IndexFunc(m.Deliveries, func(other *history.Delivery) bool {
		return other.Router == d.Router && other.Life == d.Life
	})
	switch {
	case d.Router != m.ID.Destination:
		return "delivered at " + h.Name(d.Router)
	case !m.Accepted && h.Whole: // in a trace that is not whole, the acceptance may just be missing
		return "delivered, but its source never accepted it"
	case m.Accepted && d.Digest != m.Digest:
		return "delivered with a changed payload"
	case m.Deliveries[first] != d:
		return "delivered again"
	}
	return ""
}

func (s *safety) Ruling(h *history.History) judge.Ruling {
	applies := func(ends history.Ends) bool { return h.Honest(ends[0]) && h.Honest(ends[1]) }
	r := judge.Ruling{NotApplicable: judge.UnlessSomeFlow(h, applies, "no flow has two honest ends")}
	judged := 0
	for ends, count := range s.sound {
		if applies(ends) {
			judged += count
		}
	}
	for _, d := range s.pending.List() {
		if !applies(history.Ends{d.Message.ID.Source, d.Router}) {
			continue
		}
		judged++
		if what := flaw(h, d); what != "" {
			r.Violated.Add(deliveryFinding(h, d, what))
		}
	}
	r.Held = fmt.Sprintf("each delivery (%d) was of an accepted message, unchanged and not repeated", judged)
	if judged == 0 {
		r.Held = "nothing was delivered"
	}
	return r
}

func deliveryFinding(h *history.History, d *history.Delivery, what string) judge.Finding {
	m := d.Message
	carrier := cmp.Or(h.FindAttempt(d.Attempt), &history.Attempt{})
	deviants := slices.Sorted(slices.Values(carrier.Deviants))
	if len(deviants) > 0 {
		what += "; " + input.Join(h.Names(deviants)) + " deviated on the way"
	}
	routers := append([]topologies.ID{m.ID.Source, d.Router}, deviants...)
	cause := judge.CauseOf(h, append(slices.Clip(m.Attempts), carrier)...)
	return judge.AboutMessage(h, m.ID, d.Attempt.Sequence, routers, what).Because(cause)
}
