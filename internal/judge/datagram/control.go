package datagram

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A Mishap is a control packet that was lost or late, or a moment at which the host fell behind.
type Mishap struct {
	From, Until time.Duration
	// Ends are the packet's, if there is one.
	Ends history.Ends
	// Dropped says that a link lost the packet, and ByHost that no link was at fault.
	Dropped, ByHost bool
}

// Control watches the control traffic, since what befalls that can excuse what a protocol then does.
type Control struct {
	// Expected, if it is set, picks the drops that a judge accounts for in another way.
	Expected func(h *history.History, drop *trace.Event) bool

	// unpaired has each packet of which only the sending or only the reception has been observed.
	unpaired map[crossing]sighting
	mishaps  []Mishap
	// byLinks and byHost are made when the history is closed.
	byLinks, byHost spans
	closed          bool
}

type crossing struct {
	packet   router.Attempt
	from, to topologies.ID
}

type sighting struct {
	at   time.Duration
	sent bool
}

// Observe takes each event of the run.
func (c *Control) Observe(h *history.History, e *trace.Event) {
	if e.Kind == trace.Overflow || e.Late > h.Header.Delta {
		c.addDelay(Mishap{From: e.Due(), Until: e.Time, ByHost: true})
	}
	if e.Packet != router.Control || h.Misled(e.Time) { // a replayed packet cannot be paired, and need not be
		return
	}
	outbound := crossing{e.Attempt, e.Router, e.Peer}
	mishap := Mishap{From: e.Time, Until: e.Time, Ends: history.EndsOf(e.Attempt.Stream)}
	switch e.Kind {
	case trace.Send:
		c.pair(h, outbound, sighting{e.Time, true})
	case trace.Receive:
		c.pair(h, crossing{e.Attempt, e.Peer, e.Router}, sighting{e.Time, false})
	case trace.LinkDrop:
		delete(c.unpaired, outbound)
		mishap.Dropped = true
		if c.Expected == nil || !c.Expected(h, e) {
			c.mishaps = append(c.mishaps, mishap)
		}
	case trace.LinkLate:
		mishap.Until += h.LongestHop
		c.mishaps = append(c.mishaps, mishap)
	default:
	}
}

// addDelay keeps one mishap for all the events that one late timer causes.
func (c *Control) addDelay(m Mishap) {
	if len(c.mishaps) == 0 || c.mishaps[len(c.mishaps)-1] != m {
		c.mishaps = append(c.mishaps, m)
	}
}

func (c *Control) pair(h *history.History, key crossing, seen sighting) {
	other, found := c.unpaired[key]
	if !found {
		if c.unpaired == nil {
			c.unpaired = map[crossing]sighting{}
		}
		c.unpaired[key] = seen
		return
	}
	delete(c.unpaired, key)
	sent, received := other.at, seen.at
	if seen.sent {
		sent, received = received, sent
	}
	// If its link held it, that is a mishap of its own, and the better excuse.
	if received-sent > h.Header.Delta {
		c.mishaps = append(c.mishaps, Mishap{From: sent, Until: received, ByHost: true})
	}
}

// Mishaps returns them all, in order of time. It needs a closed history.
func (c *Control) Mishaps(h *history.History) []Mishap {
	if c.closed {
		return c.mishaps
	}
	c.closed = true
	end := EndOfRun(h)
	for key, seen := range c.unpaired {
		overdue := seen.sent && end-seen.at > h.Header.Delta+h.ClockError
		if overdue && !h.WasDown(key.to, seen.at-Lull(h)-h.ClockError, seen.at+Lull(h)+h.ClockError) {
			c.mishaps = append(c.mishaps, Mishap{From: seen.at, Until: seen.at + h.Header.Delta, ByHost: true})
		}
	}
	slices.SortFunc(c.mishaps, func(a, b Mishap) int { return cmp.Compare(a.From, b.From) })
	for _, m := range c.mishaps {
		if m.ByHost {
			c.byHost.add(m)
		} else {
			c.byLinks.add(m)
		}
	}
	return c.mishaps
}

// During returns the excuse that the mishaps in a span of time make, and any attack on control packets until its end.
// It needs a closed history.
func (c *Control) During(h *history.History, from, until time.Duration) Excuse {
	c.Mishaps(h)
	// What a liar has told may be believed for ever.
	if h.Misled(until) || c.byLinks.touch(from-h.ClockError, until+h.ClockError) {
		return Excused
	}
	return c.HostDuring(h, from, until)
}

// HostDuring is During for the host's mishaps alone.
func (c *Control) HostDuring(h *history.History, from, until time.Duration) Excuse {
	c.Mishaps(h)
	if c.byHost.touch(from-h.ClockError, until+h.ClockError) {
		return Doubtful
	}
	return Unexcused
}

// spans are in order, and do not overlap.
type spans []span

type span struct{ from, until time.Duration }

// add takes the mishaps in order of their start.
func (s *spans) add(m Mishap) {
	if last := len(*s) - 1; last >= 0 && (*s)[last].until >= m.From {
		(*s)[last].until = max((*s)[last].until, m.Until)
		return
	}
	*s = append(*s, span{m.From, m.Until})
}

func (s spans) touch(from, until time.Duration) bool {
	i := sort.Search(len(s), func(i int) bool { return s[i].until >= from })
	return i < len(s) && s[i].from <= until
}

// AnyDown reports whether some router was down in a span of time. It needs a closed history.
func AnyDown(h *history.History, from, until time.Duration) bool {
	for _, f := range h.Experiment.Faults {
		if slices.ContainsFunc(f.Routers, func(id topologies.ID) bool {
			return h.WasDown(id, from-h.ClockError, until+h.ClockError)
		}) {
			return true
		}
	}
	return false
}
