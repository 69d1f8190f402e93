package check

import (
	"slices"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
)

// Details are what a report needs beyond a Result.
type Details struct {
	// These are the samples behind Times. Accepted has the time of acceptance for each of Latency.
	Accepted, Latency, RoundTrip, Detection, Recovery []time.Duration
	// These were sent over all links.
	PacketsSent, BytesSent int

	history *history.History
	// blamed has the first accusation behind each of the result's Blame.
	blamed []*history.Accusation
}

func details(h *history.History, blamed []*history.Accusation) *Details {
	d := &Details{history: h, blamed: blamed}
	for _, m := range h.Accepted {
		if at, delivered := m.DeliveredAt(); delivered {
			d.Accepted = append(d.Accepted, m.AcceptedAt)
			d.Latency = append(d.Latency, max(0, at-m.AcceptedAt))
		}
		if m.Acked {
			d.RoundTrip = append(d.RoundTrip, m.AckedAt-m.AcceptedAt)
		}
		if m.Acked && len(m.Attempts) > 1 {
			d.Recovery = append(d.Recovery, m.AckedAt-m.AcceptedAt)
		}
	}
	for _, made := range blamed {
		if len(made.Evidence) > 0 {
			tries := made.Evidence[0].Message.Attempts
			overTheLink := func(a *history.Attempt) bool { return a.Path.Crosses(made.Near, made.Far) }
			first := slices.IndexFunc(tries, overTheLink)
			d.Detection = append(d.Detection, made.At-tries[first].Sent)
		}
	}
	return d
}

// Experiment returns the experiment as it was at the end of the run.
func (d *Details) Experiment() *experiment.Experiment { return d.history.Experiment }

// outline returns the first and the last few of some attempts.
func outline(attempts []*history.Attempt) (ids []router.Attempt) {
	const atEachEnd = 2
	for i, a := range attempts {
		if i < atEachEnd || i >= len(attempts)-atEachEnd {
			ids = append(ids, a.ID)
		}
	}
	return ids
}

// BehindBlame returns the attempts that best explain one of the result's Blame.
func (d *Details) BehindBlame(index int) []router.Attempt {
	evidence := d.blamed[index].Evidence
	if len(evidence) == 0 {
		return nil
	}
	notEarlier := func(a *history.Attempt) bool { return a.Sent >= evidence[0].Sent }
	earlier := slices.DeleteFunc(slices.Clone(evidence[0].Message.Attempts), notEarlier)
	return outline(append(earlier, evidence...))
}

// BehindFinding returns the attempts that best explain a finding, or none if it is about no message.
func (d *Details) BehindFinding(f judge.Finding) []router.Attempt {
	h := d.history
	source, _ := h.Graph.Named(f.Source)
	destination, _ := h.Graph.Named(f.Destination)
	stream := router.Stream{Source: source, Destination: destination, Epoch: f.Epoch}
	m := h.FindMessage(router.MessageID{Stream: stream, Number: f.Message})
	if m == nil || f.Destination == "" {
		return nil
	}
	if all, few := d.allIfFew(); few {
		return all
	}
	ids := append(outline(m.Attempts), router.Attempt{Stream: stream, Sequence: f.Attempt})
	for _, delivery := range m.Deliveries[:min(2, len(m.Deliveries))] {
		ids = append(ids, delivery.Attempt)
	}
	return ids
}

// allIfFew returns every attempt of a run so small, such as a shrunk one, that each is likely to matter.
func (d *Details) allIfFew() (ids []router.Attempt, few bool) {
	const most = 6
	for id := range d.history.AttemptIDs() {
		if len(ids) == most {
			return nil, false
		}
		if id.Epoch != 0 { // control packets in envelopes belong to none
			ids = append(ids, id)
		}
	}
	return ids, true
}
