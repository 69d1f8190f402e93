package check

import (
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// Observe files an event that trace.Event.Validate accepts.
func (c *Checker) Observe(e *trace.Event) {
	c.tally.count(e)
	c.observeForwarding(e)
	if c.outside != nil {
		c.observeOutside(e)
	}
	switch e.Kind {
	case trace.Start:
		r := c.router(e.Router)
		r.lives = append(r.lives, life{epoch: e.Attempt.Epoch, start: e.Time})
		if len(r.lives) > 1 {
			c.progress.restarted(e)
		}
	case trace.Stop:
		c.router(e.Router).current().end = e.Time
	case trace.Crash:
		c.observeCrash(e)
	case trace.Accept:
		c.observeAccept(e)
	case trace.Wait:
		c.progress.flows[e.Flow-1].waiting = true
		c.router(e.Router).advancedAt = e.Time
	case trace.FlowEnd:
		c.progress.flows[e.Flow-1].ended = true
	case trace.Deliver:
		m := c.message(e.MessageID())
		d := &delivery{m, e.Attempt, e.Router, len(c.router(e.Router).lives), e.Time, e.Digest}
		m.deliveries, c.deliveries = append(m.deliveries, d), append(c.deliveries, d)
		c.settle(m)
	case trace.Attempt:
		c.observeAttempt(e)
	case trace.Ack:
		c.observeAck(e)
	case trace.Accuse:
		c.observeAccusation(e)
	case trace.Send, trace.Receive:
		c.observeCrossing(e)
	case trace.LinkDrop, trace.LinkLate:
		if id, linked := c.x.Graph.LinkBetween(e.Router, e.Peer); linked {
			c.markFaulty(id)
			if e.Packet != router.Control || c.outside != nil {
				a := c.attempt(e.Attempt)
				a.failedLinks = appendNew(a.failedLinks, id)
			}
		}
	case trace.Deviate:
		a := c.attempt(e.Attempt)
		a.deviants = appendNew(appendNew(a.deviants, e.Router), e.Peer)
		a.held = a.held || e.Reason == trace.Held
		if e.Reason == trace.Accused {
			a.framers = appendNew(a.framers, e.Peer)
		}
	case trace.Transfer:
		c.progress.flows[e.Flow-1].transfer = &Transfer{c.x.Flows[e.Flow-1].Transfer, e.Count, int(e.Weights[0]), int(e.Weights[1]), seconds(e.Time - c.x.Flows[e.Flow-1].Start)}
	case trace.Offer, trace.Reserve, trace.Assign, trace.Settle, trace.Book:
		c.market.observe(e)
	case trace.Advertise:
		c.observeAdvertisement(e)
	default:
	}
}

func appendNew[T comparable](set []T, item T) []T {
	if slices.Contains(set, item) {
		return set
	}
	return append(set, item)
}

func (c *Checker) observeCrash(e *trace.Event) {
	l := c.router(e.Router).current()
	l.crash, l.crashedAt = e.Fault, e.Due()
	if l.end == 0 { // else it had stopped already
		l.end = e.Due() - 1 // a timer due at the instant of the crash may not have fired
	}
	c.progress.crashed(e, c.x)
}

func (c *Checker) observeAccept(e *trace.Event) {
	m := c.message(e.MessageID())
	m.accepted, m.acceptedAt, m.digest, m.flow = true, e.Time, e.Digest, e.Flow
	c.accepted = append(c.accepted, m)
	if p := &c.progress.flows[e.Flow-1]; c.outbound(m) {
		p.waiting, p.accepted = false, p.accepted+1
	}
	if c.x.Protocol.Family() == experiment.Market {
		c.market.request(e)
	}
	c.router(e.Router).advancedAt = e.Time
	c.progress.unsettled[m] = struct{}{}
	c.settle(m)
}

func (c *Checker) observeAttempt(e *trace.Event) {
	a := c.attempt(e.Attempt)
	if e.Router != e.Attempt.Source || a.message != nil {
		return
	}
	a.message, a.path, a.mode, a.sent, a.late = c.message(e.MessageID()), e.Path, e.Mode, e.Time, e.Late
	for _, earlier := range slices.Backward(a.message.attempts) {
		// A hedge runs beside the attempt before it.
		if !c.x.Protocol.Hedge || slices.Equal(earlier.path, a.path) {
			earlier.superseded = true
			break
		}
	}
	if c.x.Protocol.Hedge {
		c.progress.lingering[a] = struct{}{}
	}
	a.message.attempts = append(a.message.attempts, a)
	source := c.router(e.Router)
	source.longestPath = max(source.longestPath, a.path.Hops())
}

func (c *Checker) observeAck(e *trace.Event) {
	a := c.attempt(e.Attempt)
	if e.Router != e.Attempt.Source || a.message == nil {
		return
	}
	if !a.acked && e.Time <= c.deadline(a) {
		if a.crossings != nil && len(c.spare) < recentAttempts {
			c.spare = append(c.spare, a.crossings[:0])
		}
		a.acked, a.ackedAt, a.crossings = true, e.Time, nil
	}
	if m := a.message; !m.acked {
		m.acked, m.ackedAt = true, e.Time
		c.settle(m)
	}
}

func (c *Checker) observeAccusation(e *trace.Event) {
	made := &accusation{by: e.Router, epoch: c.router(e.Router).current().epoch, near: e.Path[0], far: e.Path[1], at: e.Time, due: e.Due()}
	made.farOnly = e.Reason == trace.FarOnly
	for _, id := range e.Evidence {
		// Only the accuser's own unacknowledged attempts over that link can be evidence.
		if a := c.attempts[id]; a != nil && !a.acked && id.Source == e.Router && a.path.Crosses(made.near, made.far) {
			made.evidence, a.blamed = append(made.evidence, a), true
		}
	}
	c.accusations = append(c.accusations, made)
}

func (c *Checker) observeCrossing(e *trace.Event) {
	if e.Packet == 0 || c.claims.datagram {
		return
	}
	a, sent := c.attempt(e.Attempt), e.Kind == trace.Send
	if sent && e.Packet == router.Ack && e.Router == e.Attempt.Destination && !a.answered {
		a.answered, a.answeredAt = true, e.Time
	}
	if !a.acked {
		if last := len(c.spare) - 1; a.crossings == nil && last >= 0 {
			a.crossings, c.spare = c.spare[last], c.spare[:last]
		} else if a.crossings == nil {
			a.crossings = make([]crossing, 0, 4*max(1, a.path.Hops())) // a round trip's
		}
		a.crossings = append(a.crossings, crossing{e.Router, e.Peer, sent, e.Packet == router.Route, e.Time, e.Due()})
	}
}
