package standard

import (
	"fmt"
	"slices"

	"byzlab/internal/base/units"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// accuracy holds if each accused link failed or had an end that deviated, and each accused router deviated. No
// accusation may come before more attempts have failed than the threshold allows. It applies to honest sources.
type accuracy struct {
	made map[topologies.ID]*accuserCounts
	// pending has the accusations that were not seen to be justified when they were made.
	pending []*history.Accusation
	// premature has those that came too early, with the number of failures behind each.
	premature map[*history.Accusation]int
}

type accuserCounts struct{ all, ofRouters int }

func (a *accuracy) Observe(h *history.History, _ *trace.Event) {
	made := h.Latest.Accusation
	if made == nil {
		return
	}
	if a.made[made.By] == nil {
		a.made[made.By] = &accuserCounts{}
	}
	a.made[made.By].all++
	if made.FarOnly {
		a.made[made.By].ofRouters++
	}
	if threshold := h.Protocol().Threshold; threshold > 0 {
		// All that this needs are the accuser's own events, which come in order.
		if failures, known := h.FailuresBehind(made, threshold+1); known && failures <= threshold {
			a.premature[made] = failures
		}
	}
	if _, early := a.premature[made]; early || !justified(h, made) {
		a.pending = append(a.pending, made)
	}
}

func justified(h *history.History, made *history.Accusation) bool {
	guilt := h.GuiltBehind(made)
	if made.FarOnly {
		return slices.Contains(guilt.Deviants, made.Far)
	}
	return guilt.Any()
}

// misledByHost reports whether an accusation is false only because the host was too slow.
func misledByHost(h *history.History, made *history.Accusation) bool {
	return !justified(h, made) && !h.CrashInDoubt(made) && h.HostCaused(made)
}

func (a *accuracy) Ruling(h *history.History) judge.Ruling {
	r := judge.Ruling{NotApplicable: judge.UnlessHonestSource(h), Held: a.summary(h)}
	slices.SortStableFunc(a.pending, history.CompareAccusations)
	for _, made := range a.pending {
		failures, early := a.premature[made]
		switch {
		case !h.Honest(made.By):
		case early:
			why := fmt.Sprintf("after %s over it, though the threshold is %d",
				units.Counted(failures, "failed attempt"), h.Protocol().Threshold)
			r.Violated.Add(accusationFinding(h, made, why).Because(judge.CauseOf(h, made.Evidence...)))
		case justified(h, made):
		case h.CrashInDoubt(made):
			r.Undecided.Add(accusationFinding(h, made,
				"and the hosts' clocks differ too much to tell whether it was down then"))
		case h.HostCaused(made):
			r.Undecided.Add(accusationFinding(h, made,
				"but the host was too slow to keep Δ on that hop; raise delta or lighten the load"))
		default:
			r.Violated.Add(falseAccusation(h, made))
		}
	}
	return r
}

func (a *accuracy) summary(h *history.History) string {
	var judged accuserCounts
	for accuser, counts := range a.made {
		if h.Honest(accuser) {
			judged.all += counts.all
			judged.ofRouters += counts.ofRouters
		}
	}
	switch {
	case judged.all == 0:
		return "nobody was accused"
	case judged.ofRouters > 0:
		return fmt.Sprintf("each accused router had deviated (accusations: %d)", judged.all)
	}
	return fmt.Sprintf("each accused link had failed or had an end that deviated (accusations: %d)", judged.all)
}

func falseAccusation(h *history.History, made *history.Accusation) judge.Finding {
	why := "but the link worked and both its ends kept to the protocol"
	switch {
	case len(made.Evidence) == 0 && h.Protocol().Exact:
		why = "but gave no attempt of its own over that link as evidence"
	case !h.Protocol().Exact:
		why = "but nothing had gone wrong there at a time that could have caused that"
	case made.FarOnly:
		why = "but it kept to the protocol"
	}
	cause := judge.CauseOf(h, made.Evidence...)
	framed := func(a *history.Attempt) bool { return slices.Contains(a.Framers, made.Near) }
	if slices.ContainsFunc(made.Evidence, framed) {
		cause = judge.Framing
	}
	return accusationFinding(h, made, why).Because(cause)
}

func accusationFinding(h *history.History, made *history.Accusation, why string) judge.Finding {
	accused := topologies.Path{made.Near, made.Far}
	if made.FarOnly {
		accused = accused[1:]
	}
	what := fmt.Sprintf("%s accused %s, %s", h.Name(made.By), h.DescribePath(accused), why)
	if len(made.Evidence) > 0 {
		return judge.AboutAttempt(h, made.Evidence[len(made.Evidence)-1], accused, what)
	}
	f := judge.About(h, accused, what)
	f.Source = h.Graph.Name(made.By)
	f.Epoch = made.Epoch
	return f
}
