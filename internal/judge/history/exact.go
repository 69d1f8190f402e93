package history

import (
	"slices"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// exact is the attribution for packets that name their attempt. Guilt and lateness count for that attempt alone.
type exact struct{ *History }

func (x exact) linkFailed(_ topologies.LinkID, e *trace.Event) *Attempt {
	if e.Packet == router.Control {
		return nil
	}
	return x.attempts.get(e.Attempt)
}

func (exact) floodFailed(topologies.LinkID, *trace.Event) {}

func (exact) deviated(*trace.Event) {}

func (exact) sent(*Attempt, *trace.Event) {}

func (exact) aloneFrom(*Message) time.Duration { return 0 }

func (exact) close() {}

// genuineAck allows for a forged ACK that came first: where a router deviated, the true one must have been sent too.
func (x exact) genuineAck(a *Attempt) bool {
	undisturbed := x.closed && len(a.Deviants) == 0
	return a.answered && (undisturbed || a.answeredAt <= a.AckedAt+x.Header.Delta+x.ClockError)
}

// reachedIntact takes an attempt that nothing touched, or one that the destination answered before anyone deviated on
// it. A packet's label alone is no proof, since an attacker can put one attempt's label on another's packet.
func (x exact) reachedIntact(m *Message) time.Duration {
	for _, a := range m.Attempts {
		if !a.reached || x.metCrash(a) {
			continue
		}
		if !x.hindered(a, congestion) && a.reachedAt <= x.Deadline(a) {
			return max(a.Sent, a.reachedAt)
		}
		if a.answered && (len(a.Deviants) == 0 || a.deviatedAt >= a.answeredAt+x.ClockError) {
			return max(a.Sent, a.answeredAt)
		}
	}
	return Never
}

func (x exact) guiltBehind(made *Accusation) (g Guilt) {
	for _, a := range made.Evidence {
		g.Add(x.guilt(a, made.Near, made.Far, min(made.At, x.Deadline(a))))
	}
	return g
}

// guilt returns what went wrong at a link from the start of an attempt until a time.
func (x exact) guilt(a *Attempt, near, far topologies.ID, until time.Duration) Guilt {
	link, _ := x.Graph.LinkBetween(near, far)
	g := Guilt{LinkFailed: slices.Contains(a.FailedLinks, link)}
	deviants := x.Deviants(a, until)
	for _, id := range [...]topologies.ID{near, far} {
		if slices.Contains(deviants, id) || x.wasDownFor(a, id, until) {
			g.Deviants = append(g.Deviants, id)
		}
	}
	return g
}

// wasDownFor is WasDown for clocks that may differ. Where they leave a doubt, the router's silence settles it.
func (x exact) wasDownFor(a *Attempt, id topologies.ID, until time.Duration) bool {
	if id == a.ID.Source || x.ClockError == 0 {
		return x.WasDown(id, a.Sent, until)
	}
	surely := x.WasDown(id, a.Sent+x.ClockError, until-x.ClockError)
	return surely || (x.mayHaveBeenDown(a, id, until) && a.metSilence(id))
}

// metSilence reports whether a router was sent the attempt's ROUTE, and sent nothing for it.
func (a *Attempt) metSilence(id topologies.ID) bool {
	asked := slices.ContainsFunc(a.crossings, func(c crossing) bool { return c.peer == id && c.sent && c.forward })
	spoke := slices.ContainsFunc(a.crossings, func(c crossing) bool { return c.router == id && c.sent })
	return asked && !spoke
}

// hostCaused reports whether the accuser waited out its timer on a hop that the host made late.
func (x exact) hostCaused(made *Accusation) bool {
	return slices.ContainsFunc(made.Evidence, func(a *Attempt) bool {
		position := min(a.Path.Index(made.Near), a.Path.Index(made.Far))
		awaited := a.Path.Hops() - position
		if x.Protocol().Claims.Receipts {
			awaited = 1
		}
		hop := x.measureHop(a, position)
		return hop.late && hop.starved && made.At-a.Sent >= x.Timer(a.Mode, awaited)
	})
}

func (x exact) hostDelayed(m *Message, deadline time.Duration) bool {
	return slices.ContainsFunc(m.Attempts, func(a *Attempt) bool {
		return a.Sent-a.late <= deadline && (x.hadLateHop(a) || a.late > x.Header.Delta)
	})
}

func (x exact) hostFailed(attempts []*Attempt, _ time.Duration) bool {
	return slices.ContainsFunc(attempts, x.hadLateHop)
}
