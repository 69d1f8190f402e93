package check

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

// measureHop times the hop that starts at a position. It subtracts the time that
// the far router kept the attempt from the near router's round trip, so it never
// compares two routers' clocks.
func (c *Checker) measureHop(a *attempt, position int) hopTiming {
	near, far := a.path[position], a.path[position+1]
	nearTimer, farTimer := c.timer(a.mode, a.path.Hops()-position), c.timer(a.mode, a.path.Hops()-position-1)
	asked := a.crossing(near, far, true, true)
	if asked == nil || c.guilt(a, near, far, min(asked.at+nearTimer, c.deadline(a))).any() {
		return hopTiming{}
	}
	if c.claims.receipts {
		return c.measureReceipts(a, asked, farTimer)
	}
	heard, answered, returned := a.crossing(far, near, false, true), a.crossing(far, near, true, false), a.crossing(near, far, false, false)
	// A router whose timers were stopped passes an answer on however late it is. Only the run's end kept it from answering in time.
	kept := func() time.Duration {
		if c.stopTime(far)-heard.at < farTimer {
			return min(farTimer, answered.due-heard.at)
		}
		return answered.due - heard.at
	}
	if returned != nil {
		if heard == nil || answered == nil {
			return hopTiming{}
		}
		roundTrip := returned.at - asked.at
		return hopTiming{late: roundTrip-kept() > nearTimer-farTimer, starved: roundTrip > nearTimer}
	}
	if c.stopTime(near)-asked.at < nearTimer {
		return hopTiming{}
	}
	switch {
	case heard == nil:
		return hopTiming{late: true, starved: true}
	case answered != nil:
		return hopTiming{late: kept() <= farTimer, starved: true}
	}
	// The far router got the packet so late that the run ended before its own timer.
	return hopTiming{late: c.stopTime(far)-heard.at < farTimer, starved: true}
}

func (c *Checker) hadLateHop(a *attempt) bool {
	for hop := range a.path.Hops() {
		if c.measureHop(a, hop).late {
			return true
		}
	}
	return false
}

// measureReceipts is measureHop where many answers come back, each with a deadline
// of its own. It pairs the far router's with the near router's in their order.
func (c *Checker) measureReceipts(a *attempt, asked *crossing, farTimer time.Duration) hopTiming {
	near, far, allowed := asked.router, asked.peer, c.timer(a.mode, 1)
	heard := a.crossing(far, near, false, true)
	if heard == nil {
		lost := c.stopTime(near)-asked.at >= allowed
		return hopTiming{lost, lost}
	}
	var returns []time.Duration
	for _, x := range a.crossings {
		if x.router == near && x.peer == far && !x.sent && !x.forward {
			returns = append(returns, x.at)
		}
	}
	for _, x := range a.crossings {
		if x.router != far || x.peer != near || !x.sent || x.forward {
			continue
		}
		returned := c.stopTime(near)
		if len(returns) > 0 {
			returned, returns = returns[0], returns[1:]
		}
		if returned-asked.at-(x.due-heard.at) > allowed {
			return hopTiming{true, true}
		}
	}
	// The far router's timers were stopped with an answer due, while the near one's ran on.
	stoppedFirst := c.stopTime(far)-heard.at < farTimer && c.stopTime(far) < c.stopTime(near)+c.clockError
	return hopTiming{stoppedFirst, stoppedFirst}
}

func (c *Checker) stopTime(id topologies.ID) time.Duration { return c.router(id).current().end }

// crossing returns the first time that a router sent or received this attempt's ROUTE, or an answer to it.
func (a *attempt) crossing(at, peer topologies.ID, sent, forward bool) *crossing {
	for i := range a.crossings {
		if x := &a.crossings[i]; x.router == at && x.peer == peer && x.sent == sent && x.forward == forward {
			return x
		}
	}
	return nil
}
