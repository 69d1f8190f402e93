package standard

import (
	"fmt"
	"slices"

	"byzlab/internal/base/units"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/router"
	"byzlab/topologies"
)

// judgeRefusals keeps a source from passing liveness by accepting nothing that it cannot deliver.
func (l *liveness) judgeRefusals(h *history.History) {
	for _, r := range h.Refusals {
		l.judgeRefusal(h, r, false)
	}
	for i, state := range h.Flows {
		f := h.Experiment.Flows[i]
		source := h.Router(f.From)
		r := history.Refusal{Flow: i, Accepted: state.Accepted, From: source.AdvancedAt, Until: h.StopTime(f.From)}
		switch {
		case state.Ended:
		case state.Waiting:
			l.judgeRefusal(h, r, true)
		case h.CutShort && h.AcceptanceDebt(history.Ends{f.From, f.To}, r.Until, r.Until).Owed():
			l.ruling.Undecided.Add(refusalFinding(h, r, "the run ended"))
		}
	}
}

// judgeRefusal is told whether the refusal lasted to the end of the run.
func (l *liveness) judgeRefusal(h *history.History, r history.Refusal, final bool) {
	f := h.Experiment.Flows[r.Flow]
	debt := h.AcceptanceDebt(history.Ends{f.From, f.To}, r.From, r.Until)
	// The source may have been waiting for any of these.
	var inFlight []*history.Message
	if r.Until > debt.Due {
		inFlight = messagesInFlight(h, f.From, r)
	}
	delayedByHost := func(m *history.Message) bool { return l.hostIsToBlame(h, m, debt.Due) }
	what := fmt.Sprintf("the source accepted nothing in the %v allowed", units.Round(debt.Due-r.From))
	switch {
	case !debt.Owed(), r.Until <= debt.Due && !final:
	case r.Until <= debt.DueUnloaded && h.CutShort:
		l.ruling.Undecided.Add(refusalFinding(h, r, "the run ended"))
	case r.Until <= debt.DueUnloaded:
		l.ruling.Undecided.Add(refusalFinding(h, r, "the source was not ready, but "+whyNoPath(debt, r.Until)))
	case r.Until <= debt.Due:
		l.ruling.Undecided.Add(refusalFinding(h, r, "the source was not ready, but "+overloadExcuse(h)))
	case slices.ContainsFunc(inFlight, delayedByHost):
		l.ruling.Undecided.Add(refusalFinding(h, r, what+", but the host was too slow to keep Δ"))
	case len(inFlight) == 0:
		l.ruling.Violated.Add(refusalFinding(h, r, "with nothing in flight, "+what).Because(judge.NoFault))
	default:
		finding := refusalFinding(h, r, what+", though a path worked")
		l.ruling.Violated.Add(finding.Because(causeOfDelay(h, inFlight[0])))
	}
}

// messagesInFlight lists those of a source's messages that were not settled when a refusal began.
func messagesInFlight(h *history.History, source topologies.ID, r history.Refusal) (open []*history.Message) {
	for _, m := range h.Accepted {
		life := h.SourceLife(m.ID.Stream)
		if m.ID.Source != source || m.AcceptedAt > r.From || life.End < r.From {
			continue
		}
		settled := m.Acked && m.AckedAt <= r.From
		if !settled && (h.Acknowledges() || !m.Delivered()) {
			open = append(open, m)
		}
	}
	return open
}

func refusalFinding(h *history.History, r history.Refusal, what string) judge.Finding {
	f := h.Experiment.Flows[r.Flow]
	text := fmt.Sprintf("flow %d %s, after %d of its %d messages: %s",
		r.Flow+1, h.DescribeEnds(history.Ends{f.From, f.To}), r.Accepted, f.Messages, what)
	return judge.AboutStream(h, router.Stream{Source: f.From, Destination: f.To}, []topologies.ID{f.From}, text)
}
