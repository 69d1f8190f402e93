package history

import (
	"slices"
)

// FailuresBehind counts the accuser's failed attempts over an accused link or router, up to some number. It goes by
// what happened, since the evidence need not cite them all. Short of that number, known is false if the source
// reports no paths.
func (h *History) FailuresBehind(made *Accusation, enough int) (count int, known bool) {
	failures := map[*Attempt]bool{}
	horizon := made.At - h.Protocol().MarkLifetime
	if len(made.Evidence) == 0 {
		horizon = 0 // any message may be the one for which old failures still count
	}
	for _, a := range made.Evidence {
		failures[a] = true
		horizon = min(horizon, a.Message.AcceptedAt)
	}
	open := false
	include := func(m *Message) {
		for i, a := range slices.Backward(m.Attempts) {
			if len(failures) >= enough {
				return
			}
			known = known || a.NamesPath()
			retried := Never
			if i+1 < len(m.Attempts) {
				retried = m.Attempts[i+1].Sent
			}
			// The source gave it up at some time between these two.
			over := a.heardOf || min(h.Deadline(a), retried) <= made.At
			recent := max(h.Deadline(a), retried) >= horizon
			switch {
			case a.Acked, !recent, !made.liesOn(a):
			case over:
				failures[a] = true
			default:
				open = true
			}
		}
	}
	// The cited messages nearly always have enough.
	for _, a := range made.Evidence {
		include(a.Message)
	}
	for _, m := range slices.Backward(h.Accepted) {
		if len(failures) >= enough {
			break
		}
		if m.ID.Source == made.By && m.ID.Epoch == made.Epoch {
			include(m)
		}
	}
	// With no evidence, the source may have given up an attempt just now, sooner than its claims require.
	if open && len(made.Evidence) == 0 {
		return len(failures) + 1, known
	}
	return len(failures), known
}

// liesOn reports whether the accused link or router may be on an attempt's path.
func (made *Accusation) liesOn(a *Attempt) bool {
	if made.FarOnly {
		return !a.NamesPath() || a.Path.Index(made.Far) >= 0
	}
	return !a.NamesPath() || a.Path.Crosses(made.Near, made.Far)
}
