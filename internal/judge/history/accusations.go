package history

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// An Accusation is a source's word that a link or a router is faulty.
type Accusation struct {
	By topologies.ID
	// Epoch is that of the accuser.
	Epoch uint64
	// Near is the link's end nearer the source. With FarOnly, the router Far is accused and not the link.
	Near, Far topologies.ID
	FarOnly   bool
	// Due is when it would have been made on a host that is never late.
	At, Due time.Duration
	// Evidence has the accuser's own unacknowledged attempts over that link, of those that it cited.
	Evidence []*Attempt
}

// Target returns the accused link's ends, or the accused router twice.
func (made *Accusation) Target() (near, far topologies.ID) {
	if made.FarOnly {
		return made.Far, made.Far
	}
	return made.Near, made.Far
}

// CompareAccusations gives an order that does not depend on how the routers' events were interleaved.
func CompareAccusations(a, b *Accusation) int {
	return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.By, b.By))
}

func (h *History) observeAccusation(e *trace.Event) {
	made := &Accusation{
		By: e.Router, Epoch: h.Router(e.Router).current().Epoch,
		Near: e.Path[0], Far: e.Path[1], FarOnly: e.Reason == trace.FarOnly,
		At: e.Time, Due: e.Due(),
	}
	for _, id := range e.Evidence {
		a := h.FindAttempt(id)
		if a != nil && !a.Acked && id.Source == e.Router && a.Path.Crosses(made.Near, made.Far) {
			a.Blamed = true
			made.Evidence = append(made.Evidence, a)
		}
	}
	h.Accusations = append(h.Accusations, made)
	h.Latest.Accusation = made
}

// A mark is what one start of a source holds against one link or router.
type mark struct {
	by        topologies.ID
	epoch     uint64
	low, high topologies.ID // the same for a router
}

func (h *History) indexAccusations() {
	slices.SortStableFunc(h.Accusations, CompareAccusations)
	h.marks = map[mark][]*Accusation{}
	for _, made := range h.Accusations {
		near, far := made.Target()
		key := mark{made.By, made.Epoch, min(near, far), max(near, far)}
		h.marks[key] = append(h.marks[key], made)
	}
}

// MarkHorizon returns the time from which accusations count for a message that is sent now.
func (h *History) MarkHorizon(m *Message, now time.Duration) time.Duration {
	return min(m.AcceptedAt, now-h.Protocol().MarkLifetime)
}

// StandsAccused reports whether a link or a router of an attempt's path was accused by a time, and recently enough
// that the accusation still counted when the attempt was sent. It needs a closed history.
func (h *History) StandsAccused(a *Attempt, by time.Duration) bool {
	since := h.MarkHorizon(a.Message, a.Sent)
	stands := func(near, far topologies.ID) bool {
		made := h.marks[mark{a.ID.Source, a.ID.Epoch, min(near, far), max(near, far)}]
		first := sort.Search(len(made), func(n int) bool { return made[n].At >= since })
		return first < len(made) && made[first].Due <= by
	}
	for i, far := range a.Path[1:] {
		if stands(a.Path[i], far) || stands(far, far) {
			return true
		}
	}
	return false
}

// Guilt is the truth about one link.
type Guilt struct {
	LinkFailed bool
	// Deviants are those of its ends that deviated or were down.
	Deviants []topologies.ID
}

// Any reports whether anything went wrong at the link.
func (g Guilt) Any() bool { return g.LinkFailed || len(g.Deviants) > 0 }

// Add takes in more truth about the same link.
func (g *Guilt) Add(other Guilt) {
	g.LinkFailed = g.LinkFailed || other.LinkFailed
	for _, id := range other.Deviants {
		g.Deviants = appendNew(g.Deviants, id)
	}
}

// CrashInDoubt reports whether an accused router may have been down, for all that the hosts' clocks can tell.
func (h *History) CrashInDoubt(made *Accusation) bool {
	near, far := made.Target()
	return slices.ContainsFunc(made.Evidence, func(a *Attempt) bool {
		until := min(made.At, h.Deadline(a))
		return h.mayHaveBeenDown(a, near, until) || h.mayHaveBeenDown(a, far, until)
	})
}

func (h *History) mayHaveBeenDown(a *Attempt, id topologies.ID, until time.Duration) bool {
	return h.WasDown(id, a.Sent-h.ClockError, until+h.ClockError)
}
