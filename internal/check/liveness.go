package check

import (
	"fmt"
	"slices"
	"time"

	"byzlab/internal/units"
	"byzlab/topologies"
)

// liveness: every accepted message is delivered in time, if a good path exists
// throughout. misled holds when host lateness first made each source accuse falsely.
func (c *Checker) liveness(misled map[topologies.ID]time.Duration) judgement {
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
		bound := c.deliveryBound(m.id.Source)
		deadline := m.firstSent() + bound
		at, delivered := m.deliveredAt()
		if delivered && m.acked {
			at = min(at, m.ackedAt) // the source's own clock settles it, if the two disagree
		}
		took := at - m.firstSent()
		misledAt, wasMisled := misled[m.id.Source]
		switch {
		case delivered && took <= bound:
			if took >= slowest {
				slowest, allowed = took, bound
			}
		case !delivered && c.life(m.id.Stream).end <= deadline:
			j.undecided.add(c.messageFinding(m, "not delivered yet when the run ended"))
		case wasMisled && misledAt <= deadline, c.hostDelayed(m, deadline):
			j.undecided.add(c.messageFinding(m, "it missed its deadline, but the host was too slow to keep Δ"))
		case delivered:
			j.violated.add(c.messageFinding(m, fmt.Sprintf("delivered after %v, with %v allowed", units.Round(took), units.Round(bound))))
		default:
			j.violated.add(c.messageFinding(m, fmt.Sprintf("not delivered intact in the %v allowed", units.Round(bound))))
		}
	}
	j.held = fmt.Sprintf("all %d messages delivered; the slowest took %v of the %v allowed", judged, units.Round(slowest), units.Round(allowed))
	if judged == 0 && j.inapplicable == "" {
		f := c.x.Flows[0]
		j.undecided.add(func() Finding {
			return Finding{Text: "the run ended before any message was accepted", Source: c.x.Graph.Name(f.From), Destination: c.x.Graph.Name(f.To), Routers: []string{}}
		})
	}
	return j
}

func (c *Checker) messageFinding(m *message, what string) func() Finding {
	return func() Finding {
		if len(m.attempts) == 0 {
			return c.finding(m.id, 0, []topologies.ID{m.id.Source, m.id.Destination}, what+"; it was never sent")
		}
		last := m.attempts[len(m.attempts)-1]
		return c.finding(m.id, last.id.Sequence, last.path, what+"; last sent along "+c.describePath(last.path))
	}
}

func (c *Checker) goodPathExists(source, destination topologies.ID) bool {
	return !c.corrupt[source] && c.x.Graph.BestPath(source, destination, func(step topologies.Neighbour) topologies.Penalty {
		if c.corrupt[step.Router] || c.faulty[step.Link] {
			return topologies.Forbidden
		}
		return 0
	}) != nil
}

// hostDelayed reports whether the host broke Δ on an attempt made before the deadline.
func (c *Checker) hostDelayed(m *message, deadline time.Duration) bool {
	return slices.ContainsFunc(m.attempts, func(a *attempt) bool {
		if a.sent-a.late > deadline {
			return false
		}
		for hop := range a.path.Hops() {
			if c.measureHop(a, hop).late {
				return true
			}
		}
		return a.late > c.header.Delta
	})
}
