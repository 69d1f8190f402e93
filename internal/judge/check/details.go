package check

import (
	"slices"
	"time"

	"byzlab/router"
)

// Details are what a report needs beyond a Result.
type Details struct {
	// These are the samples behind Times. Accepted has the time of acceptance for each of Latency.
	Accepted, Latency, RoundTrip, Detection, Recovery []time.Duration
	// Undelivered has the time of acceptance of the other messages.
	Undelivered []time.Duration

	checker *Checker
	firsts  []*accusation
}

func (c *Checker) details(firstAccusations []*accusation) *Details {
	d := &Details{checker: c, firsts: firstAccusations}
	for _, m := range c.accepted {
		if at, delivered := m.deliveredAt(); delivered {
			d.Accepted, d.Latency = append(d.Accepted, m.acceptedAt), append(d.Latency, max(0, at-m.acceptedAt))
		} else {
			d.Undelivered = append(d.Undelivered, m.acceptedAt)
		}
		if m.acked {
			d.RoundTrip = append(d.RoundTrip, m.ackedAt-m.acceptedAt)
			if len(m.attempts) > 1 {
				d.Recovery = append(d.Recovery, m.ackedAt-m.acceptedAt)
			}
		}
	}
	for _, made := range firstAccusations {
		if len(made.evidence) > 0 {
			tries := made.evidence[0].message.attempts
			first := tries[slices.IndexFunc(tries, func(a *attempt) bool { return a.path.Crosses(made.near, made.far) })]
			d.Detection = append(d.Detection, made.at-first.sent)
		}
	}
	return d
}

// outline returns the first and the last few of some attempts.
func outline(attempts []*attempt) (ids []router.Attempt) {
	const atEachEnd = 2
	for i, a := range attempts {
		if i < atEachEnd || i >= len(attempts)-atEachEnd {
			ids = append(ids, a.id)
		}
	}
	return ids
}

// BehindBlame returns the attempts that best explain one of the result's Blame.
func (d *Details) BehindBlame(index int) []router.Attempt {
	made := d.firsts[index]
	if len(made.evidence) == 0 {
		return nil
	}
	earlier := slices.DeleteFunc(slices.Clone(made.evidence[0].message.attempts), func(a *attempt) bool { return a.sent >= made.evidence[0].sent })
	return outline(append(earlier, made.evidence...))
}

// BehindFinding returns the attempts that best explain a finding, or none if it is about no message.
func (d *Details) BehindFinding(f Finding) (ids []router.Attempt) {
	c := d.checker
	source, _ := c.x.Graph.Named(f.Source)
	destination, _ := c.x.Graph.Named(f.Destination)
	stream := router.Stream{Source: source, Destination: destination, Epoch: f.Epoch}
	m := c.messages[router.MessageID{Stream: stream, Number: f.Message}]
	if m == nil || f.Destination == "" {
		return nil
	}
	// In a run so small, such as a shrunk one, every attempt is likely to matter.
	const few = 6
	if len(c.attempts) <= few {
		for id := range c.attempts {
			ids = append(ids, id)
		}
		return ids
	}
	ids = append(outline(m.attempts), router.Attempt{Stream: stream, Sequence: f.Attempt})
	for _, delivered := range m.deliveries[:min(2, len(m.deliveries))] {
		ids = append(ids, delivered.attempt)
	}
	return ids
}
