package standard

import (
	"fmt"
	"math"
	"slices"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
)

// detection holds if a link or a router of a path stands accused once a message has failed on it R times in a row, or
// has left it after failing. It applies to honest sources.
type detection struct {
	// pending has the messages with an attempt that has not succeeded, or with none.
	pending judge.Pending[*history.Message]

	ruling             judge.Ruling
	failures, answered int
}

func (d *detection) Observe(h *history.History, _ *trace.Event) {
	m := h.Latest.Message
	if m == nil || !m.Accepted {
		return
	}
	// The latest attempt is the likeliest to be open.
	for _, a := range slices.Backward(m.Attempts) {
		if !h.Succeeded(a) {
			d.pending.Add(m)
			return
		}
	}
	if len(m.Attempts) == 0 {
		d.pending.Add(m)
	} else {
		d.pending.Remove(m)
	}
}

func (d *detection) Ruling(h *history.History) judge.Ruling {
	d.ruling = judge.Ruling{NotApplicable: judge.UnlessHonestSource(h), Held: "no attempt failed"}
	messages := d.pending.List()
	slices.SortFunc(messages, func(a, b *history.Message) int { return a.Index - b.Index })
	for _, m := range messages {
		if !h.Honest(m.ID.Source) {
			continue
		}
		if len(m.Attempts) == 0 && len(m.Deliveries) > 0 {
			d.ruling.Undecided.Add(judge.About(h, nil,
				"a message was delivered, but its source reported no attempt, so failures would not show"))
		}
		for _, s := range stays(m, h.Protocol().Hedge) {
			d.judgeStay(h, s, h.SourceLife(m.ID.Stream))
		}
	}
	if d.failures > 0 {
		d.ruling.Held = fmt.Sprintf("each failure that called for an accusation had one (%d of %d failures)",
			d.answered, d.failures)
	}
	return d.ruling
}

// A stay is a message's attempts on one path, one after the other.
type stay struct {
	attempts []*history.Attempt
	// left says that the message went another way.
	left   bool
	leftAt time.Duration
}

// stays divides a message's attempts by path. With a hedge, two stays can overlap in time.
func stays(m *history.Message, hedged bool) (all []stay) {
	for _, a := range m.Attempts {
		samePath := func(s stay) bool { return slices.Equal(s.attempts[0].Path, a.Path) }
		i := len(all) - 1
		if hedged {
			i = slices.IndexFunc(all, samePath)
		}
		if i < 0 || !samePath(all[i]) {
			i = len(all)
			all = append(all, stay{})
		}
		all[i].attempts = append(all[i].attempts, a)
	}
	for i := range all {
		if hedged {
			// A hedged path is given up by not trying it again, which no event marks.
			all[i].left = len(all) > 1
			all[i].leftAt = math.MaxInt64
		} else if i+1 < len(all) {
			all[i].left = true
			all[i].leftAt = all[i+1].attempts[0].Sent
		}
	}
	return all
}

func (d *detection) judgeStay(h *history.History, s stay, source history.Life) {
	inARow := 0
	for i, a := range s.attempts {
		if !h.Failed(a) {
			inARow = 0
			if h.CutShort && !h.Succeeded(a) && !source.Crashed {
				d.ruling.Undecided.Add(attemptFinding(h, a, "still open when the run ended"))
			}
			continue
		}
		d.failures++
		inARow++
		failures := s.attempts[i+1-inARow : i+1]
		last := i+1 == len(s.attempts)
		switch by := h.Deadline(a); {
		case last && s.left:
			d.demand(h, failures, max(by, s.leftAt), source, "the source gave up the path after a failure")
		case inARow < h.Rounds(a.Path.Hops()):
		case last:
			d.demand(h, failures, by, source, fmt.Sprintf("failure %d in a row", inARow))
		default:
			d.demand(h, failures, max(by, s.attempts[i+1].Sent), source, fmt.Sprintf("failure %d in a row", inARow))
		}
	}
}

// demand looks for the accusation that some failures call for by a time.
func (d *detection) demand(
	h *history.History, failures []*history.Attempt, by time.Duration, source history.Life, what string,
) {
	a := failures[len(failures)-1]
	// A source that is stopped may still have meant to try a hedged path again.
	unfinished := by > source.End
	// Failures that move from hop to hop draw out a search for the fault, as a coalition's do.
	searches := h.ClaimedRounds(a.Path.Hops()) > 1
	switch {
	case h.StandsAccused(a, by):
		d.answered++
	case unfinished && source.Crashed:
	case unfinished && h.CutShort:
		d.ruling.Undecided.Add(attemptFinding(h, a, what+", and the run ended before its deadline"))
	case searches && h.HostFailed(failures, by):
		d.ruling.Undecided.Add(attemptFinding(h, a,
			what+", but the host was too slow to keep Δ while the source looked for the cause"))
	default:
		f := attemptFinding(h, a, what+", and nothing on it stands accused")
		d.ruling.Violated.Add(f.Because(judge.CauseOf(h, failures...)))
	}
}

func attemptFinding(h *history.History, a *history.Attempt, what string) judge.Finding {
	return judge.AboutAttempt(h, a, a.Path, "along "+h.DescribePath(a.Path)+": "+what)
}
