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
	*member
	arrivals requests[arrival]
}

type arrival struct {
	counts  map[topologies.ID]int // by last relay
	next    uint64
	early   map[uint64]router.Message
	waiting bool // for a gap to fill
}

func (d *destination) state(id router.Request) *arrival {
	a, fresh := d.arrivals.get(id)
	if fresh {
		a.counts, a.early = map[topologies.ID]int{}, map[uint64]router.Message{}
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
	if index < a.next {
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
	if a.waiting = len(a.early) > 0; a.waiting {
		newest := slices.Max(slices.Collect(maps.Keys(a.early)))
		d.timers[env.SetTimer(wait)] = func(env router.Env) {
			a.release(env, newest)
			d.awaitGaps(env, a, wait)
		}
	}
}

// release delivers messages in order, up to the first gap past an index.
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

// receipt covers all paths, so that it does not matter which of them carries it.
func (d *destination) receipt(env router.Env, id router.Request) []byte {
	a := d.state(id)
	a.release(env, math.MaxUint64)
	var content wire.Fields
	for _, relay := range slices.Sorted(maps.Keys(a.counts)) {
		content = content.Number(uint64(relay)).Number(uint64(a.counts[relay]))
	}
	return sign(d.Keys, receipt, id, content)
}
