package check

import (
	"cmp"
	"fmt"
	"slices"

	"byzlab/internal/base/input"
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
			c.condemn(&j, d, "delivered at "+c.name(d.router))
		case !m.accepted && whole:
			c.condemn(&j, d, "delivered, but its source never accepted it")
		case m.accepted && d.digest != m.digest:
			c.condemn(&j, d, "delivered with a changed payload")
		case first != d:
			c.condemn(&j, d, "delivered again")
		}
	}
	j.held = fmt.Sprintf("each delivery (%d) was of an accepted message, unchanged and not repeated", judged)
	if judged == 0 {
		j.held = "nothing was delivered"
	}
	return j
}

func (c *Checker) condemn(j *judgement, d *delivery, what string) {
	carrier := cmp.Or(c.attempts[d.attempt], &attempt{})
	j.violated.addBecause(c.causeOf(append(slices.Clip(d.message.attempts), carrier)...), func() Finding {
		deviants := slices.Sorted(slices.Values(carrier.deviants))
		if len(deviants) > 0 {
			what += "; " + input.Join(c.names(deviants)) + " deviated on the way"
		}
		return c.finding(d.message.id, d.attempt.Sequence, append([]topologies.ID{d.message.id.Source, d.router}, deviants...), what)
	})
}
