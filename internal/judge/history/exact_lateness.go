package history

import (
	"time"

	"byzlab/topologies"
)

// A hopTiming says how the host treated one hop of one attempt.
type hopTiming struct {
	// late: two honest routers and a working link took longer than the timers allow for, or lost a packet.
	late bool
	// starved: the nearer router had no answer when its timer was due.
	starved bool
}

// A hop is the four times at which an attempt and its first answer crossed one link. Each may be nil.
type hop struct {
	near, far           topologies.ID
	nearTimer, farTimer time.Duration
	// near asks, far hears, far answers, and the answer returns to near.
	asked, heard, answered, returned *crossing
}

func (x exact) hadLateHop(a *Attempt) bool {
	for position := range a.Path.Hops() {
		if x.measureHop(a, position).late {
			return true
		}
	}
	return false
}

// measureHop times the hop that starts at a position. It subtracts the time that the far router kept the attempt
// from the near router's round trip, so it never compares two routers' clocks.
func (x exact) measureHop(a *Attempt, position int) hopTiming {
	near, far := a.Path[position], a.Path[position+1]
	hopsLeft := a.Path.Hops() - position
	p := hop{
		near: near, far: far,
		nearTimer: x.Timer(a.Mode, hopsLeft),
		farTimer:  x.Timer(a.Mode, hopsLeft-1),
		asked:     a.first(crossing{router: near, peer: far, sent: true, forward: true}),
		heard:     a.first(crossing{router: far, peer: near, forward: true}),
		answered:  a.first(crossing{router: far, peer: near, sent: true}),
		returned:  a.first(crossing{router: near, peer: far}),
	}
	switch {
	case p.asked == nil, x.guilt(a, near, far, min(p.asked.at+p.nearTimer, x.Deadline(a))).Any():
		return hopTiming{}
	case x.Protocol().Claims.Receipts:
		return x.measureReceipts(a, p)
	case p.returned == nil:
		return x.measureSilence(p)
	case p.heard == nil, p.answered == nil:
		return hopTiming{}
	}
	roundTrip := p.returned.at - p.asked.at
	return hopTiming{late: roundTrip-x.kept(p) > p.nearTimer-p.farTimer, starved: roundTrip > p.nearTimer}
}

// kept is how long the far router took to answer, as far as it is to blame. A router whose timers were stopped passes
// an answer on however late it is. Only the run's end kept it from answering in time.
func (x exact) kept(p hop) time.Duration {
	took := p.answered.due - p.heard.at
	if x.stoppedBeforeTimer(p) {
		return min(p.farTimer, took)
	}
	return took
}

func (x exact) stoppedBeforeTimer(p hop) bool { return x.StopTime(p.far)-p.heard.at < p.farTimer }

// measureSilence is measureHop where no answer returned.
func (x exact) measureSilence(p hop) hopTiming {
	switch {
	case x.StopTime(p.near)-p.asked.at < p.nearTimer:
		return hopTiming{}
	case p.heard == nil:
		return hopTiming{late: true, starved: true}
	case p.answered != nil:
		return hopTiming{late: x.kept(p) <= p.farTimer, starved: true}
	}
	// The far router may have got the packet so late that the run ended before its own timer.
	return hopTiming{late: x.stoppedBeforeTimer(p), starved: true}
}

// measureReceipts is measureHop where many answers come back, each with a deadline of its own. It pairs the far
// router's with the near router's in their order.
func (x exact) measureReceipts(a *Attempt, p hop) hopTiming {
	allowed := x.Timer(a.Mode, 1)
	if p.heard == nil {
		lost := x.StopTime(p.near)-p.asked.at >= allowed
		return hopTiming{late: lost, starved: lost}
	}
	var returns []time.Duration
	for _, c := range a.crossings {
		if c.is(crossing{router: p.near, peer: p.far}) {
			returns = append(returns, c.at)
		}
	}
	for _, c := range a.crossings {
		if !c.is(crossing{router: p.far, peer: p.near, sent: true}) {
			continue
		}
		returned := x.StopTime(p.near)
		if len(returns) > 0 {
			returned = returns[0]
			returns = returns[1:]
		}
		if returned-p.asked.at-(c.due-p.heard.at) > allowed {
			return hopTiming{late: true, starved: true}
		}
	}
	// The far router's timers may have been stopped with an answer due, while the near one's ran on.
	stoppedFirst := x.stoppedBeforeTimer(p) && x.StopTime(p.far) < x.StopTime(p.near)+x.ClockError
	return hopTiming{late: stoppedFirst, starved: stoppedFirst}
}

// is compares two crossings in all but their times.
func (c crossing) is(like crossing) bool {
	return c.router == like.router && c.peer == like.peer && c.sent == like.sent && c.forward == like.forward
}

// first returns the attempt's earliest crossing of a kind, or nil.
func (a *Attempt) first(like crossing) *crossing {
	for i := range a.crossings {
		if a.crossings[i].is(like) {
			return &a.crossings[i]
		}
	}
	return nil
}
