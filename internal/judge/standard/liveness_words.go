package standard

import (
	"fmt"
	"slices"
	"time"

	"byzlab/internal/base/units"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/topologies"
)

// whyNoPath says why a run that was not cut short ended before a deadline.
func whyNoPath(debt history.Debt, end time.Duration) string {
	if debt.From > end {
		return fmt.Sprintf("the run could not go on until %v, when a path works again", units.Round(debt.From))
	}
	return "no path stayed clear of losses for long enough to owe that"
}

func overloadExcuse(h *history.History) string {
	return describeOverload(h, func(o history.Overload) bool { return o.Needed > 0 }) + " was overloaded"
}

// worstOverload returns the worst of some sort, or else the worst of all.
func worstOverload(h *history.History, sort func(history.Overload) bool) history.Overload {
	return h.Overloads[max(0, slices.IndexFunc(h.Overloads, sort))]
}

func describeOverload(h *history.History, sort func(history.Overload) bool) string {
	worst := worstOverload(h, sort)
	return "the link " + h.DescribeEnds(history.Ends{worst.From, worst.To})
}

// whyMissed returns a hint on a violation, or "".
func whyMissed(h *history.History, m *history.Message, debt history.Debt) string {
	notFlooded := func(o history.Overload) bool { return !o.Flooded }
	switch {
	case h.Starved(m):
		return whyStarved(h)
	case m.Delivered(), len(m.Attempts) == 0:
		return ""
	case h.ReachedIntact(m):
		return ", though it reached its destination"
	case h.OverloadIsOwnFault():
		return ", as the protocol's own traffic overloaded " + describeOverload(h, notFlooded)
	case m.Acked:
		return ", though its source took it for acknowledged"
	}
	last := m.Attempts[len(m.Attempts)-1]
	// A protocol that reports no attempts may have resent the message under its one label.
	showsRetries := last.NamesPath() || len(m.Attempts) > 1
	if showsRetries && h.CanRetry() && h.Deadline(last)+h.Deadline(last)-last.Sent < debt.Due {
		return ", and its source stopped trying"
	}
	return ""
}

func whyStarved(h *history.History) string {
	starving := func(o history.Overload) bool { return o.Starving }
	why := ", as a flood overloaded " + describeOverload(h, starving)
	o := worstOverload(h, starving)
	if link, _ := h.Graph.LinkBetween(o.From, o.To); h.Graph.Links()[link].From(o.From).Queueing == topologies.Fair {
		why += ", whose fair queues keep Δ only for a source within its share"
	}
	return why
}

// summarise counts a message that was delivered as judged, since it reached its destination intact.
func (l *liveness) summarise(h *history.History) {
	var all punctuality
	for ends, p := range l.punctual {
		if honestEnds(h, ends) {
			all.add(*p)
		}
	}
	if all.count == 0 {
		l.ruling.NotApplicable = "no message was owed: the ends or the paths between them were faulty"
		return
	}
	l.ruling.Excused = l.excused(h)
	l.ruling.Held = fmt.Sprintf("every message delivered (%d)", all.count)
	if l.ruling.Excused > 0 {
		l.ruling.Held = fmt.Sprintf("every message that was owed delivered (%d; %d more were not owed)",
			all.count, l.ruling.Excused)
	}
	if allowed := h.Allowed(all.slowest); all.took <= allowed {
		l.ruling.Held += fmt.Sprintf("; the slowest took %v of the %v allowed",
			units.Round(all.took), units.Round(allowed))
	} else {
		l.ruling.Held += fmt.Sprintf("; the slowest took %v, as faults extended its bound of %v",
			units.Round(all.took), units.Round(allowed))
	}
}

// excused counts the messages that were not owed, given that no finding is against any.
func (l *liveness) excused(h *history.History) (count int) {
	for i, f := range h.Experiment.Flows {
		// A flow that ended early with its source up was told to.
		if state := h.Flows[i]; !state.Ended || h.Unreliable(f.From) {
			count += max(0, f.Messages-state.Accepted)
		}
		if !honestEnds(h, history.Ends{f.From, f.To}) {
			count += h.Flows[i].Accepted
		}
	}
	for _, m := range l.pending.List() {
		if h.Outbound(m) && honestEnds(h, history.EndsOf(m.ID.Stream)) {
			count++
		}
	}
	return count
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
