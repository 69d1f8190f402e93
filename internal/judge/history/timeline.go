package history

import (
	"slices"
	"sort"
	"time"
)

// Never is later than any time of a run. It is safe to add a bound to it.
const Never time.Duration = 1 << 61

// A span is a stretch of time, with both its ends.
type span struct{ from, until time.Duration }

// A timeline is spans in order, none of which overlaps another.
type timeline []span

// after returns the spans that last until a time, or longer.
func (t timeline) after(at time.Duration) timeline {
	return t[sort.Search(len(t), func(i int) bool { return t[i].until >= at }):]
}

// with returns the timeline with one more span. It joins spans that are at most slack apart, to save memory.
func (t timeline) with(s span, slack time.Duration) timeline {
	first := len(t) - len(t.after(s.from-slack))
	last := first
	for ; last < len(t) && t[last].from <= s.until+slack; last++ {
		s.from = min(s.from, t[last].from)
		s.until = max(s.until, t[last].until)
	}
	return slices.Replace(t, first, last, s)
}

// meets reports whether any span overlaps s.
func (t timeline) meets(s span) bool {
	rest := t.after(s.from)
	return len(rest) > 0 && rest[0].from <= s.until
}

// nextGap returns the first time from which a timeline is empty for some length. Each span counts for aftermath
// longer than it lasted. The search stops at the first candidate after limit.
func (t timeline) nextGap(from, length, aftermath, limit time.Duration) time.Duration {
	for _, s := range t.after(from - aftermath) {
		if s.from > from+length || from > limit {
			break
		}
		from = min(Never, s.until+aftermath+1)
	}
	return from
}
