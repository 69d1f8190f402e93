package check

import (
	"fmt"
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/router"
	"byzlab/topologies"
)

// liveness: every accepted message is delivered in time, if a good path exists
// throughout. misled lists the false accusations that the host's lateness caused.
func (c *Checker) liveness(misled []*accusation, cutShort bool) judgement {
	applies := map[[2]topologies.ID]bool{}
	for _, f := range c.x.Flows {
		applies[[2]topologies.ID{f.From, f.To}] = c.goodPathExists(f.From, f.To)
	}
	j := judgement{inapplicable: c.unlessSomeFlow(
		func(source, destination topologies.ID) bool { return applies[[2]topologies.ID{source, destination}] },
		"no flow has honest ends and a path of honest routers and working links throughout")}
	var judged int
	var slowest, allowed time.Duration
	for _, m := range c.accepted {
		if !applies[[2]topologies.ID{m.id.Source, m.id.Destination}] {
			continue
		}
		judged++
		bound := c.allowed(m)
		deadline := m.firstSent() + bound
		at, delivered := m.deliveredAt()
		latest := at + c.clockError
		if i := slices.IndexFunc(m.attempts, c.succeeded); i >= 0 {
			at, latest = min(at, m.attempts[i].ackedAt), min(latest, m.attempts[i].ackedAt) // the source's own clock settles it
		}
		took := at - m.firstSent()
		switch {
		case delivered && latest-m.firstSent() <= bound:
			if took >= slowest {
				slowest, allowed = took, bound
			}
		case !delivered && c.life(m.id.Stream).end <= deadline:
			j.undecided.add(c.messageFinding(m, "not delivered yet when the run ended"))
		case delivered && took-c.clockError <= bound:
			j.undecided.add(c.messageFinding(m, "it came so near its deadline that the hosts' clocks cannot tell which was first"))
		case c.hostDelayed(m, deadline), c.hostMisled(m, deadline, misled):
			j.undecided.add(c.messageFinding(m, "it missed its deadline, but the host was too slow to keep Δ"))
		case delivered:
			j.violated.addBecause(c.causeOf(m.attempts...), c.messageFinding(m, fmt.Sprintf("delivered after %v, with %v allowed", units.Round(took), units.Round(bound))))
		default:
			j.violated.addBecause(c.causeOf(m.attempts...), c.messageFinding(m, fmt.Sprintf("not delivered intact in the %v allowed", units.Round(bound))))
		}
	}
	j.held = fmt.Sprintf("every message delivered (%d); the slowest took %v of the %v allowed", judged, units.Round(slowest), units.Round(allowed))
	for i, f := range c.x.Flows {
		if applies[[2]topologies.ID{f.From, f.To}] && !c.progress.flows[i].ended {
			c.judgeUnfinishedFlow(&j, i, cutShort)
		}
	}
	return j
}

// judgeUnfinishedFlow keeps a source from passing by accepting nothing that it cannot deliver.
func (c *Checker) judgeUnfinishedFlow(j *judgement, index int, cutShort bool) {
	f, p := c.x.Flows[index], c.progress.flows[index]
	finding := func(what string) func() Finding {
		return func() Finding {
			g := c.x.Graph
			return Finding{
				Text:   fmt.Sprintf("flow %d from %s to %s: %s after %d of its %d messages", index+1, c.name(f.From), c.name(f.To), what, p.accepted, f.Messages),
				Source: g.Name(f.From), Destination: g.Name(f.To), Routers: []string{g.Name(f.From)},
			}
		}
	}
	inFlight := func(m *message) bool {
		_, delivered := m.deliveredAt()
		return m.id.Source == f.From && !m.acked && (!delivered || !c.unacknowledged())
	}
	if cutShort || slices.ContainsFunc(c.accepted, inFlight) {
		j.undecided.add(finding("the run ended"))
	} else {
		j.violated.addBecause(c.causeOf(), finding("with nothing in flight, the source accepted no more"))
	}
}

func (c *Checker) messageFinding(m *message, what string) func() Finding {
	return func() Finding {
		if len(m.attempts) == 0 {
			return c.finding(m.id, 0, []topologies.ID{m.id.Source, m.id.Destination}, what+"; no attempt was made")
		}
		last := m.attempts[len(m.attempts)-1]
		if last.mode == 0 { // it named no path
			return c.finding(m.id, last.id.Sequence, last.path, what)
		}
		return c.finding(m.id, last.id.Sequence, last.path, what+"; last sent along "+c.describePath(last.path))
	}
}

// goodPathExists counts only a path that is short enough for a packet to name.
func (c *Checker) goodPathExists(source, destination topologies.ID) bool {
	path := c.x.Graph.BestPath(source, destination, func(step topologies.Neighbour) topologies.Penalty {
		if c.corrupt[step.Router] || c.faulty[step.Link] {
			return topologies.Forbidden
		}
		return 1
	})
	return !c.corrupt[source] && path != nil && path.Hops() <= router.MaxHops
}

// hostMisled reports whether one of the host's false accusations kept a message off a link.
func (c *Checker) hostMisled(m *message, deadline time.Duration, misled []*accusation) bool {
	return slices.ContainsFunc(misled, func(made *accusation) bool {
		return made.by == m.id.Source && made.at >= c.markHorizon(m, m.firstSent()) && made.at <= deadline
	})
}

// hostDelayed reports whether the host broke Δ on an attempt made before the deadline.
func (c *Checker) hostDelayed(m *message, deadline time.Duration) bool {
	if c.outside != nil {
		return c.outside.lateFrom <= deadline
	}
	return slices.ContainsFunc(m.attempts, func(a *attempt) bool {
		return a.sent-a.late <= deadline && (c.hadLateHop(a) || a.late > c.header.Delta)
	})
}
