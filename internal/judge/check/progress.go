package check

import (
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// healingWait is how long a run goes on for overdue messages, to see a fault end.
const healingWait = time.Minute

// progress is what tells a backend that its run is over.
type progress struct {
	flows     []flowProgress
	unsettled map[*message]struct{}
	settled   int
	// lingering holds hedged attempts, which can outlive their message's acknowledgement.
	lingering map[*attempt]struct{}
	// down holds each crashed router's time of restart, or 0 for none.
	down    map[topologies.ID]time.Duration
	heals   []time.Duration // when faults end
	drained bool
}

type flowProgress struct {
	accepted       int
	waiting, ended bool
	transfer       *Transfer
}

func newProgress() progress {
	return progress{unsettled: map[*message]struct{}{}, lingering: map[*attempt]struct{}{}, down: map[topologies.ID]time.Duration{}}
}

func (p *progress) extend(x *experiment.Experiment) {
	p.flows = append(p.flows, make([]flowProgress, len(x.Flows)-len(p.flows))...)
	for _, f := range x.Faults {
		if f.For > 0 && f.Kind != experiment.Crash {
			p.heals = appendNew(p.heals, f.At+f.For)
		}
	}
}

func (p *progress) crashed(e *trace.Event, x *experiment.Experiment) {
	p.down[e.Router] = 0
	if downtime := x.Fault(e.Fault).For; downtime > 0 {
		p.down[e.Router] = e.Time + downtime
	}
	for i, f := range x.Flows {
		p.flows[i].waiting = p.flows[i].waiting && f.From != e.Router
	}
	for m := range p.unsettled {
		if m.id.Source == e.Router {
			delete(p.unsettled, m)
		}
	}
}

func (p *progress) restarted(e *trace.Event) {
	delete(p.down, e.Router)
	p.heals = append(p.heals, e.Time)
}

// settle does not take an ACK alone for delivery, as a protocol may believe a false one.
func (c *Checker) settle(m *message) {
	_, open := c.progress.unsettled[m]
	if _, delivered := m.deliveredAt(); open && ((m.acked && (delivered || c.lying[m.id.Destination])) || (c.claims.datagram && delivered)) {
		delete(c.progress.unsettled, m)
		if c.outbound(m) {
			c.progress.settled++
		}
	}
}

// outbound is false for a transfer's acknowledgements, which go against their flow.
func (c *Checker) outbound(m *message) bool { return m.id.Source == c.x.Flows[m.flow-1].From }

// Settled returns how many messages are delivered, and acknowledged if the protocol does that.
func (c *Checker) Settled() int { return c.progress.settled }

// Drain says that no flow is to go on, so a source that is down need not be waited for.
func (c *Checker) Drain() { c.progress.drained = true }

// Finished reports whether every message is settled or past its deadline, given
// that all events up to now have been observed.
func (c *Checker) Finished(now time.Duration) bool {
	if c.awaitsMessages(now) {
		return false
	}
	for i, f := range c.x.Flows {
		restart, down := c.progress.down[f.From]
		switch p := c.progress.flows[i]; {
		case p.ended:
		case down && (restart == 0 || c.progress.drained || max(now, restart) > f.Due(f.Messages-1)):
		case p.waiting && c.hopeless(c.router(f.From).advancedAt, c.longestWait(f.From), now): // the source is stuck
		default:
			return false
		}
	}
	return true
}

func (c *Checker) awaitsMessages(now time.Duration) bool {
	if c.claims.datagram {
		silence := now - c.forwarding.lastActivity
		return (len(c.progress.unsettled) > 0 && silence <= c.forwarding.longestHop+4*c.header.Delta) ||
			(c.market.open() && silence <= c.longestWait(0))
	}
	for m := range c.progress.unsettled {
		if !c.hopeless(m.firstSent(), c.allowed(m), now) && !c.fellSilent(m, now) {
			return true
		}
	}
	for a := range c.progress.lingering {
		if a.acked || a.blamed || a.superseded || now > c.deadline(a) {
			delete(c.progress.lingering, a)
		} else if a.message.acked {
			return true
		}
	}
	return false
}

// longestWait is how long a source may do nothing and still be at work. A datagram
// protocol may be waiting for a route, or for answers along the longest path.
func (c *Checker) longestWait(source topologies.ID) time.Duration {
	if c.outside != nil {
		return c.unexplainedWait()
	} else if !c.claims.datagram {
		return c.deliveryBound(source)
	}
	hops := time.Duration(min(len(c.x.Graph.Routers()), router.MaxHops))
	return 20*hops*(c.header.Delta+c.header.SigningTime) + 4*c.x.Protocol.LinkState.Update
}

// hopeless reports whether a wait has outlasted its bound, and one more bound after any fault that ends soon.
func (c *Checker) hopeless(since, bound, now time.Duration) bool {
	deadline := since + bound
	if now <= deadline {
		return false
	}
	for _, restart := range c.progress.down {
		if restart > 0 && max(restart, now) <= deadline+healingWait {
			return false
		}
	}
	for _, heal := range c.progress.heals {
		if heal <= deadline+healingWait && now <= heal+bound {
			return false
		}
	}
	return true
}
