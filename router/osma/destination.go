package osma

import (
	"maps"
	"math"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A destination puts each request's messages back in order, and counts them for the receipt.
type destination struct {
	*common
	arrivals requests[arrival]
}

// An arrival is the reorder buffer of one request.
type arrival struct {
	counts  map[topologies.ID]int     // of messages, by last relay
	next    uint64                    // the index of the message that is due
	early   map[uint64]router.Message // by index
	waiting bool                      // a timer is running for a gap to fill
}

func (d *destination) state(id router.Request) *arrival {
	a, fresh := d.arrivals.get(id)
	if fresh {
		a.counts = map[topologies.ID]int{}
		a.early = map[uint64]router.Message{}
	}
	return a
}

func (d *destination) arrive(env router.Env, p *router.Packet, id router.Request, index uint64) router.Reason {
	m, reason := d.Arrive(p)
	if reason != "" {
		return reason
	}
	a := d.state(id)
	a.counts[p.Path[p.Path.Hops()-1]]++
	if index < a.next { // its gap was given up on, so it is delivered out of order
		env.Deliver(m)
		return ""
	}
	a.early[index] = m
	a.release(env, 0)
	switch {
	case len(a.early) > d.Window:
		a.release(env, math.MaxUint64)
	case !a.waiting:
		d.awaitGaps(env, a, patience(d.Settings, p.Path))
	}
	return ""
}

// awaitGaps gives up after a while on the messages that are missing now, since nothing is resent.
func (d *destination) awaitGaps(env router.Env, a *arrival, wait time.Duration) {
	a.waiting = len(a.early) > 0
	if !a.waiting {
		return
	}
	newest := slices.Max(slices.Collect(maps.Keys(a.early)))
	d.after(env, wait, func(env router.Env) {
		a.release(env, newest)
		d.awaitGaps(env, a, wait)
	})
}

// release delivers buffered messages in order. It skips the gaps up to the index past, and stops at the next one.
func (a *arrival) release(env router.Env, past uint64) {
	for _, index := range slices.Sorted(maps.Keys(a.early)) {
		if index != a.next && index > past {
			return
		}
		env.Deliver(a.early[index])
		delete(a.early, index)
		a.next = index + 1
	}
}

// receipt returns the signed counts of a request's messages.
// It covers all paths, so it does not matter which of them carries it.
func (d *destination) receipt(env router.Env, id router.Request) []byte {
	a := d.state(id)
	a.release(env, math.MaxUint64)
	var content wire.Fields
	for _, relay := range slices.Sorted(maps.Keys(a.counts)) {
		content = content.Number(uint64(relay)).Number(uint64(a.counts[relay]))
	}
	return sign(d.Keys, receipt, id, content)
}
