package check

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"byzlab/topologies"
)

// standing holds each source's accusations of each link or router, in order of time.
type standing map[accused][]*accusation

type accused struct {
	by        topologies.ID
	epoch     uint64
	low, high topologies.ID // the same for a router
}

// target returns the accused link's ends, or the accused router twice.
func (made *accusation) target() (near, far topologies.ID) {
	if made.farOnly {
		return made.far, made.far
	}
	return made.near, made.far
}

func (c *Checker) standing() standing {
	s := standing{}
	for _, made := range c.accusations {
		near, far := made.target()
		key := accused{made.by, made.epoch, min(near, far), max(near, far)}
		s[key] = append(s[key], made)
	}
	return s
}

// markHorizon returns the time from which accusations count for a message that is sent now.
func (c *Checker) markHorizon(m *message, now time.Duration) time.Duration {
	return min(m.acceptedAt, now-c.x.Protocol.MarkLifetime)
}

// standsAccused reports whether a link or a router of a's path was accused by a time, and
// recently enough that the mark still counted when a was sent.
func (c *Checker) standsAccused(s standing, a *attempt, by time.Duration) bool {
	since := c.markHorizon(a.message, a.sent)
	stands := func(near, far topologies.ID) bool {
		made := s[accused{a.id.Source, a.id.Epoch, min(near, far), max(near, far)}]
		first := sort.Search(len(made), func(n int) bool { return made[n].at >= since })
		return first < len(made) && made[first].due <= by
	}
	for i, far := range a.path[1:] {
		if stands(a.path[i], far) || stands(far, far) {
			return true
		}
	}
	return false
}

// A stay is a message's attempts on one path, one after the other.
type stay struct {
	attempts []*attempt
	left     bool // the message went another way
	leftAt   time.Duration
}

func (c *Checker) stays(m *message) (stays []stay) {
	for _, a := range m.attempts {
		i := len(stays) - 1
		if c.x.Protocol.Hedge {
			i = slices.IndexFunc(stays, func(s stay) bool { return slices.Equal(s.attempts[0].path, a.path) })
		}
		if i < 0 || !slices.Equal(stays[i].attempts[0].path, a.path) {
			i, stays = len(stays), append(stays, stay{})
		}
		stays[i].attempts = append(stays[i].attempts, a)
	}
	for i := range stays {
		if c.x.Protocol.Hedge {
			// A hedged path is given up by not trying it again, which no event marks.
			stays[i].left, stays[i].leftAt = len(stays) > 1, math.MaxInt64
		} else if i+1 < len(stays) {
			stays[i].left, stays[i].leftAt = true, stays[i+1].attempts[0].sent
		}
	}
	return stays
}

// detection: a link of a path stands accused once one message has failed on it R
// times in a row, or has left it after failing.
func (c *Checker) detection(s standing, cutShort bool) judgement {
	if !c.claims.detects {
		return judgement{inapplicable: c.x.Protocol.Name + " accuses nobody"}
	}
	d := detector{Checker: c, standing: s, cutShort: cutShort, judgement: judgement{inapplicable: c.unlessHonestSource(), held: "no attempt failed"}}
	for _, m := range c.accepted {
		if c.lying[m.id.Source] {
			continue
		}
		if c.outside != nil && len(m.attempts) == 0 && len(m.deliveries) > 0 {
			d.undecided.add(c.about(nil, "a message was delivered, but its source reported no attempt, so failures would not show"))
		}
		for _, visit := range c.stays(m) {
			d.judge(visit, c.life(m.id.Stream))
		}
	}
	if d.failures > 0 {
		d.held = fmt.Sprintf("each failure that called for an accusation had one (%d of %d failures)", d.due, d.failures)
	}
	return d.judgement
}

type detector struct {
	*Checker
	judgement
	standing      standing
	cutShort      bool
	failures, due int
}

func (d *detector) judge(visit stay, source life) {
	inARow := 0
	for i, a := range visit.attempts {
		if !d.failed(a) {
			inARow = 0
			if d.cutShort && !d.succeeded(a) && source.crash == 0 {
				d.undecided.add(d.attemptFinding(a, "still open when the run ended"))
			}
			continue
		}
		d.failures, inARow = d.failures+1, inARow+1
		owed, by, what := inARow >= d.rounds(a.path.Hops()), d.deadline(a), fmt.Sprintf("failure %d in a row", inARow)
		if i+1 < len(visit.attempts) {
			by = max(by, visit.attempts[i+1].sent)
		} else if visit.left {
			owed, by, what = true, max(by, visit.leftAt), "the source gave up the path after a failure"
		}
		// A source that is stopped may still have meant to try a hedged path again.
		unfinished := by > source.end
		switch {
		case !owed:
		case d.standsAccused(d.standing, a, by):
			d.due++
		case unfinished && source.crash != 0:
		case unfinished && d.cutShort:
			d.undecided.add(d.attemptFinding(a, what+", and the run ended before its deadline"))
		case d.hostMisledSearch(visit.attempts[i+1-inARow:i+1], by):
			d.undecided.add(d.attemptFinding(a, what+", but the host was too slow to keep Δ while the source looked for the cause"))
		default:
			d.violated.addBecause(d.causeOf(visit.attempts[i+1-inARow:i+1]...), d.attemptFinding(a, what+", and nothing on it stands accused"))
		}
	}
}

// hostMisledSearch reports whether the host made one of some failed attempts late, under a protocol that needs
// several to locate a fault. Failures that move from hop to hop draw such a search out, as a coalition's do.
func (c *Checker) hostMisledSearch(failures []*attempt, by time.Duration) bool {
	if c.claims.rounds(failures[0].path.Hops()) == 1 {
		return false
	}
	if c.outside != nil {
		return c.outside.lateFrom <= by
	}
	return slices.ContainsFunc(failures, c.hadLateHop)
}

func (c *Checker) attemptFinding(a *attempt, what string) func() Finding {
	return func() Finding {
		return c.finding(a.message.id, a.id.Sequence, a.path, "along "+c.describePath(a.path)+": "+what)
	}
}
