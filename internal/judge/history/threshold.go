package history

import (
	"slices"
)

// FailuresBehind counts the accuser's failed attempts over an accused link or router, up to some number. It goes by
// what happened, since the evidence need not cite them all. known is false if the source reports no paths.
func (h *History) FailuresBehind(made *Accusation, enough int) (count int, known bool) {
	failures := map[*Attempt]bool{}
	horizon := made.At - h.Protocol().MarkLifetime
	for _, a := range made.Evidence {
		failures[a] = true
		horizon = min(horizon, a.Message.AcceptedAt)
	}
	include := func(m *Message) {
		for i, a := range m.Attempts {
			known = known || a.NamesPath()
			retried := Never
			if i+1 < len(m.Attempts) {
				retried = m.Attempts[i+1].Sent
			}
			// The source gave it up at some time between these two.
			over := min(h.Deadline(a), retried) <= made.At
			recent := max(h.Deadline(a), retried) >= horizon
			if !a.Acked && over && recent && made.liesOn(a) {
				failures[a] = true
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
	return len(failures), known
}

// liesOn reports whether the accused link or router may be on an attempt's path.
func (made *Accusation) liesOn(a *Attempt) bool {
	if made.FarOnly {
		return !a.NamesPath() || a.Path.Index(made.Far) >= 0
	}
	return !a.NamesPath() || a.Path.Crosses(made.Near, made.Far)
}
