package check

import (
	"fmt"
	"slices"

	"byzlab/internal/input"
	"byzlab/topologies"
)

// safety: every delivery is of an accepted message, unchanged, and once for each
// start of the destination. In a trace that is not whole, an acceptance may just be missing.
func (c *Checker) safety(whole bool) judgement {
	honestEnds := func(source, destination topologies.ID) bool { return !c.lying[source] && !c.lying[destination] }
	j := judgement{inapplicable: c.unlessSomeFlow(honestEnds, "no flow has two honest ends")}
	judged := 0
	for _, d := range c.deliveries {
		m := d.message
		if !honestEnds(m.id.Source, d.router) {
			continue
		}
		judged++
		first := m.deliveries[slices.IndexFunc(m.deliveries, func(e *delivery) bool { return e.router == d.router && e.life == d.life })]
		switch {
		case d.router != m.id.Destination:
			j.violated.add(c.deliveryFinding(d, "delivered at "+c.name(d.router)))
		case !m.accepted && whole:
			j.violated.add(c.deliveryFinding(d, "delivered, but its source never accepted it"))
		case m.accepted && d.digest != m.digest:
			j.violated.add(c.deliveryFinding(d, "delivered with a changed payload"))
		case first != d:
			j.violated.add(c.deliveryFinding(d, "delivered again"))
		}
	}
	j.held = fmt.Sprintf("each delivery (%d) was of an accepted message, unchanged and not repeated", judged)
	if judged == 0 {
		j.held = "nothing was delivered"
	}
	return j
}

func (c *Checker) deliveryFinding(d *delivery, what string) func() Finding {
	attempts := d.message.attempts
	if a := c.attempts[d.attempt]; a != nil && a.message == nil {
		attempts = []*attempt{a}
	}
	return because(func() Finding {
		routers := []topologies.ID{d.message.id.Source, d.router}
		if a := c.attempts[d.attempt]; a != nil && len(a.deviants) > 0 {
			deviants := slices.Sorted(slices.Values(a.deviants))
			routers = append(routers, deviants...)
			what += "; " + input.Join(c.names(deviants)) + " deviated on the way"
		}
		return c.finding(d.message.id, d.attempt.Sequence, routers, what)
	}, c.causeOf(attempts...))
}
