package history

import (
	"math"
	"slices"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// inferred is the attribution for packets in envelopes. Which attempts such a packet bears on is a guess, so guilt and
// lateness count for every attempt from their first occurrence on. That errs towards the protocol.
type inferred struct {
	*History
	firstDeviation map[topologies.ID]time.Duration
	firstFailure   map[topologies.LinkID]time.Duration
	// lateFrom is when the host first broke Δ.
	lateFrom time.Duration
}

func newInferred(h *History) *inferred {
	return &inferred{
		History:        h,
		firstDeviation: map[topologies.ID]time.Duration{},
		firstFailure:   map[topologies.LinkID]time.Duration{},
	}
}

func keepFirst[K comparable](times map[K]time.Duration, key K, at time.Duration) {
	if first, known := times[key]; !known || at < first {
		times[key] = at
	}
}

// linkFailed files a control packet too, so that its loss is not put down to the host.
func (x *inferred) linkFailed(link topologies.LinkID, e *trace.Event) {
	a := x.attempts.get(e.Attempt)
	a.FailedLinks = appendNew(a.FailedLinks, link)
	keepFirst(x.firstFailure, link, e.Due())
}

func (x *inferred) deviated(e *trace.Event) {
	keepFirst(x.firstDeviation, e.Router, e.Due())
	keepFirst(x.firstDeviation, e.Peer, e.Due())
}

// genuineAck goes by the message, as one ACK may answer many attempts.
func (*inferred) genuineAck(a *Attempt) bool { return a.Message.Delivered() }

func (x *inferred) guiltBehind(made *Accusation) (g Guilt) {
	until := made.At + x.ClockError
	if link, linked := x.Graph.LinkBetween(made.Near, made.Far); linked {
		at, failed := x.firstFailure[link]
		g.LinkFailed = failed && at <= until
	}
	for _, id := range [...]topologies.ID{made.Near, made.Far} {
		at, deviated := x.firstDeviation[id]
		if (deviated && at <= until) || x.WasDown(id, 0, until) {
			g.Deviants = appendNew(g.Deviants, id)
		}
	}
	return g
}

func (x *inferred) hostCaused(made *Accusation) bool { return x.lateFrom <= made.At }

func (x *inferred) hostDelayed(_ *Message, deadline time.Duration) bool {
	return x.lateFrom <= deadline
}

func (x *inferred) hostFailed(_ []*Attempt, by time.Duration) bool { return x.lateFrom <= by }

func (x *inferred) close() {
	x.lateFrom = math.MaxInt64
	// Real routers stop one after the other, and a stopped one is as good as late.
	for _, r := range x.routers {
		if l := r.current(); !l.Crashed && l.End > 0 {
			x.lateFrom = min(x.lateFrom, l.End+1-x.ClockError)
		}
	}
	for _, a := range x.attempts.all {
		if a.late > x.Header.Delta {
			x.lateFrom = min(x.lateFrom, a.Sent-a.late)
		}
		if len(a.crossings) > 0 {
			x.lateFrom = min(x.lateFrom, x.firstLatePacket(a))
		}
	}
}

// firstLatePacket pairs the packets sent over each link with those received, in order. It returns when the first was
// sent that took longer than Δ.
func (x *inferred) firstLatePacket(a *Attempt) time.Duration {
	type way struct{ from, to topologies.ID }
	received := map[way][]time.Duration{}
	for _, c := range a.crossings {
		if w := (way{c.peer, c.router}); !c.sent {
			received[w] = append(received[w], c.at)
		}
	}
	first := time.Duration(math.MaxInt64)
	for _, c := range a.crossings {
		w := way{c.router, c.peer}
		link, _ := x.Graph.LinkBetween(w.from, w.to)
		if !c.sent || slices.Contains(a.FailedLinks, link) || x.WasDown(w.to, 0, math.MaxInt64) {
			continue
		}
		arrived := x.stopTime(w.to)
		if len(received[w]) > 0 {
			arrived = received[w][0]
			received[w] = received[w][1:]
		}
		if arrived-c.due+x.ClockError > x.Header.Delta {
			first = min(first, c.due-x.ClockError)
		}
	}
	return first
}
