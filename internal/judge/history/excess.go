package history

import (
	"cmp"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// OverloadIsOwnFault reports whether links were overloaded, and only by packets that the protocol need not have sent.
// It is decided only for a protocol that claims liveness, and needs a closed history.
func (h *History) OverloadIsOwnFault() bool {
	return len(h.Overloads) > 0 && h.Protocol().Claims.Liveness && !h.queues.excuse
}

// neededRate plays a busy period again without the protocol's excess traffic. If the link still drops a packet, or
// holds one past Δ, it returns the rate that was offered until then. Otherwise it returns 0.
func (h *History) neededRate(sender topologies.ID, offers []offer) float64 {
	type packet struct {
		attempt *Attempt
		kind    router.PacketKind
	}
	seen := map[packet]bool{}
	var departures []time.Duration
	var began time.Duration
	var bytes int
	for _, o := range offers {
		repeated := seen[packet{o.attempt, o.kind}]
		seen[packet{o.attempt, o.kind}] = true
		if h.Honest(sender) && h.isExcess(o.attempt, repeated) {
			continue
		}
		for len(departures) > 0 && departures[0] <= o.at {
			departures = departures[1:]
		}
		start := o.at
		if len(departures) > 0 {
			start = departures[len(departures)-1]
		} else {
			began = o.at
			bytes = 0
		}
		departure := start + sendingTime(h.neededBytes(o), o.way)
		late := start > o.at && departure+o.way.Delay+o.way.Jitter-o.at > h.Header.Delta
		if late || len(departures) > cmp.Or(o.way.Queue, experiment.DefaultQueue) {
			return o.rateBefore(bytes, began)
		}
		bytes += h.neededBytes(o)
		departures = append(departures, departure)
	}
	return 0
}

// isExcess reports whether a packet is control traffic, a second copy, or part of a retry that nothing called for.
// What an attacker made is not the protocol's excess.
func (h *History) isExcess(a *Attempt, repeated bool) bool {
	switch {
	case a == nil:
		return true
	case len(a.Deviants) > 0:
		return false
	case a.Message == nil:
		return true
	case repeated: // in envelopes, a retry may carry the label of the attempt that was lost
		return h.Protocol().Exact || !h.hindered(a, loss)
	}
	tries := a.Message.Attempts
	i, _ := slices.BinarySearchFunc(tries, a, func(a, b *Attempt) int {
		return cmp.Compare(a.ID.Sequence, b.ID.Sequence)
	})
	return i > 0 && !h.Protocol().Hedge && !h.hindered(tries[i-1], loss)
}

// neededBytes counts the whole message for its first packet, since a protocol may spread it over several.
func (h *History) neededBytes(o offer) int {
	if o.kind != router.Route || o.attempt == nil || o.attempt.Message == nil {
		return o.bytes
	}
	if m := o.attempt.Message; m.Accepted && h.Outbound(m) {
		return max(o.bytes, h.Experiment.Flows[m.Flow-1].Size)
	}
	return o.bytes
}
