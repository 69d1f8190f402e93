package check

import (
	"maps"
	"math"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// outside is what is kept to judge a user's protocol. Which of its packets bear
// on which attempt is a guess, so guilt and lateness count from their first
// occurrence on, for every attempt.
type outside struct {
	deviated map[topologies.ID]time.Duration
	failed   map[topologies.LinkID]time.Duration
	// acknowledges is set once a source has accepted an ACK.
	acknowledges bool
	lastActivity time.Duration
	// lateFrom is when the host first broke Δ. Result sets it.
	lateFrom time.Duration
}

func newOutside() *outside {
	return &outside{deviated: map[topologies.ID]time.Duration{}, failed: map[topologies.LinkID]time.Duration{}}
}

func claimsOf(c router.Claims) claims {
	return claims{rounds: func(int) int { return c.Rounds }, detects: c.Detection}
}

func keepFirst[K comparable](times map[K]time.Duration, key K, at time.Duration) {
	if first, known := times[key]; !known || at < first {
		times[key] = at
	}
}

func (c *Checker) observeOutside(e *trace.Event) {
	o := c.outside
	if e.Kind == trace.Accept || (e.Packet != 0 && e.Packet != router.Control) {
		o.lastActivity = max(o.lastActivity, e.Time)
	}
	switch e.Kind {
	case trace.Ack:
		o.acknowledges = true
	case trace.Attempt:
		if source := c.router(e.Router); e.Mode == 0 { // it names no path, so it may take any
			source.longestPath = c.longestPossible()
		}
	case trace.Deviate:
		keepFirst(o.deviated, e.Router, e.Due())
		keepFirst(o.deviated, e.Peer, e.Due())
	case trace.LinkDrop, trace.LinkLate:
		if id, linked := c.x.Graph.LinkBetween(e.Router, e.Peer); linked {
			keepFirst(o.failed, id, e.Due())
		}
	default:
	}
}

func (c *Checker) longestPossible() int { return min(len(c.x.Graph.Routers())-1, router.MaxHops) }

// unexplainedWait is how long a user's protocol may take before an attempt, or to become ready. It may be pacing itself, or learning its routes.
func (c *Checker) unexplainedWait() time.Duration {
	return c.boundOver(c.longestPossible()) + time.Minute
}

// guiltUntil returns all that went wrong at a link before a time.
func (c *Checker) guiltUntil(near, far topologies.ID, until time.Duration) (g guilt) {
	until += c.clockError
	if link, linked := c.x.Graph.LinkBetween(near, far); linked {
		at, failed := c.outside.failed[link]
		g.linkFailed = failed && at <= until
	}
	for _, id := range [...]topologies.ID{near, far} {
		if at, deviated := c.outside.deviated[id]; (deviated && at <= until) || c.wasDown(id, 0, until) {
			g.deviants = appendNew(g.deviants, id)
		}
	}
	return g
}

// firstLateness pairs the packets sent over each link with those received, in
// order, for the attempts that were not acknowledged.
func (c *Checker) firstLateness() time.Duration {
	type way struct{ from, to topologies.ID }
	first := time.Duration(math.MaxInt64)
	for _, r := range c.routers { // real routers stop one after the other, and a stopped one is as good as late
		if l := r.current(); l.crash == 0 && l.end > 0 {
			first = min(first, l.end+1-c.clockError)
		}
	}
	for a := range maps.Values(c.attempts) {
		if a.late > c.header.Delta {
			first = min(first, a.sent-a.late)
		}
		received := map[way][]time.Duration{}
		for _, x := range a.crossings {
			if w := (way{x.peer, x.router}); !x.sent {
				received[w] = append(received[w], x.at)
			}
		}
		for _, x := range a.crossings {
			w := way{x.router, x.peer}
			link, _ := c.x.Graph.LinkBetween(w.from, w.to)
			if !x.sent || slices.Contains(a.failedLinks, link) || c.wasDown(w.to, 0, math.MaxInt64) {
				continue
			}
			arrived := c.stopTime(w.to)
			if len(received[w]) > 0 {
				arrived, received[w] = received[w][0], received[w][1:]
			}
			if arrived-x.due+c.clockError > c.header.Delta {
				first = min(first, x.due-c.clockError)
			}
		}
	}
	return first
}

// unacknowledged reports whether the protocol is a user's that shows no sign of having ACKs.
func (c *Checker) unacknowledged() bool {
	return c.outside != nil && !c.outside.acknowledges && !c.claims.detects
}

// fellSilent reports whether such a protocol has delivered a message, and sent nothing for longer than any timer or fault would wait.
func (c *Checker) fellSilent(m *message, now time.Duration) bool {
	_, delivered := m.deliveredAt()
	return delivered && c.unacknowledged() &&
		now-c.outside.lastActivity > c.timer(0, c.longestPossible())+c.forwarding.longestHop+2*c.header.Delta
}

// keepClaimed sets aside the judgements of what a user's protocol does not promise.
func (c *Checker) keepClaimed(all map[experiment.Property]judgement) {
	for p := range all {
		if !slices.Contains(c.x.Protocol.Claimed(), p) {
			all[p] = judgement{inapplicable: c.x.Protocol.Name + " does not claim it"}
		}
	}
}
