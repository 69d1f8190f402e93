package check

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"byzlab/topologies"
)

// standing holds each source's accusations of each link, in order of time.
type standing map[accusedLink][]*accusation

type accusedLink struct {
	by        topologies.ID
	epoch     uint64
	low, high topologies.ID
}

func (c *Checker) standing() standing {
	s := standing{}
	for _, made := range c.accusations {
		key := accusedLink{made.by, made.epoch, min(made.near, made.far), max(made.near, made.far)}
		s[key] = append(s[key], made)
	}
	return s
}

// markHorizon returns the time from which accusations count for a message that is sent now.
func (c *Checker) markHorizon(m *message, now time.Duration) time.Duration {
	return min(m.acceptedAt, now-c.x.Protocol.MarkLifetime)
}

// standsAccused reports whether a link of a's path was accused by a time, and
// recently enough that the mark still counted when a was sent.
func (c *Checker) standsAccused(s standing, a *attempt, by time.Duration) bool {
	since := c.markHorizon(a.message, a.sent)
	for i := range a.path.Hops() {
		made := s[accusedLink{a.id.Source, a.id.Epoch, min(a.path[i], a.path[i+1]), max(a.path[i], a.path[i+1])}]
		if first := sort.Search(len(made), func(n int) bool { return made[n].at >= since }); first < len(made) && made[first].due <= by {
			return true
		}
	}
	return false
}

// detection: a link of a path stands accused once one message has failed on it R
// times in a row, or has left it after failing.
func (c *Checker) detection(s standing, cutShort bool) judgement {
	if !c.claims.detects {
		return judgement{inapplicable: c.x.Protocol.Name + " accuses nobody"}
	}
	j := judgement{inapplicable: c.unlessHonestSource(), held: "no attempt failed"}
	failures, due := 0, 0
	for _, m := range c.accepted {
		if c.lying[m.id.Source] {
			continue
		}
		source, inARow := c.life(m.id.Stream), 0
		for i, a := range m.attempts {
			unfinished := c.deadline(a) > source.end
			if !c.failed(a) {
				inARow = 0
				if cutShort && !c.succeeded(a) && source.crash == 0 {
					j.undecided.add(c.attemptFinding(a, "still open when the run ended"))
				}
				continue
			}
			failures, inARow = failures+1, inARow+1
			by, what := c.deadline(a), fmt.Sprintf("failure %d in a row", inARow)
			owed := inARow >= c.rounds()
			if i+1 < len(m.attempts) {
				next := m.attempts[i+1]
				by = max(by, next.sent)
				if !slices.Equal(next.path, a.path) {
					owed, inARow, what = true, 0, "the source gave up the path after a failure"
				}
			}
			switch {
			case !owed:
			case c.standsAccused(s, a, by):
				due++
			case unfinished && source.crash != 0:
			case unfinished && cutShort:
				j.undecided.add(c.attemptFinding(a, what+", and the run ended before its deadline"))
			default:
				j.violated.add(c.attemptFinding(a, what+", and no link of it stands accused"))
			}
		}
	}
	if failures > 0 {
		j.held = fmt.Sprintf("each failure that called for an accusation had one (%d of %d failures)", due, failures)
	}
	return j
}

func (c *Checker) attemptFinding(a *attempt, what string) func() Finding {
	return func() Finding {
		return c.finding(a.message.id, a.id.Sequence, a.path, "along "+c.describePath(a.path)+": "+what)
	}
}
