package check

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"byzlab/internal/judge/history"
	"byzlab/topologies"
)

// Exposure is the share of the data packets that eavesdroppers see.
type Exposure struct {
	// Tapped is what the experiment's own taps saw together, if it has any.
	Tapped *float64 `json:"tapped,omitempty"`
	// Worst is the most that any one, two and three links would have seen.
	Worst [3]Tap `json:"worst"`
}

// A Tap is some links, and the share of the packets that crossed at least one of them.
type Tap struct {
	Share float64     `json:"share"`
	Links [][2]string `json:"links"`
}

// A packetSet has one bit for each packet.
type packetSet []uint64

func (s packetSet) union(t packetSet) (both packetSet, size int) {
	both = make(packetSet, len(s))
	for i := range s {
		both[i] = s[i] | t[i]
		size += bits.OnesCount64(both[i])
	}
	return both, size
}

type tappable struct {
	link    topologies.LinkID
	packets packetSet
	size    int
}

func exposure(h *history.History) *Exposure {
	var attempts []*history.Attempt
	for _, m := range h.Accepted {
		attempts = append(attempts, m.Attempts...)
	}
	e, packets := &Exposure{}, float64(max(1, len(attempts)))
	if h.Experiment.Tapped() {
		tapped := 0
		for _, a := range attempts {
			if a.Tapped {
				tapped++
			}
		}
		e.Tapped = new(float64(tapped) / packets)
	}
	none := make(packetSet, (len(attempts)+63)/64)
	candidates := tappableLinks(h.Graph, attempts, none)
	for i := range e.Worst {
		search := coverSearch{packets: len(attempts)}
		search.extend(nil, none, 0, candidates, i+1)
		e.Worst[i] = Tap{float64(search.most) / packets, [][2]string{}}
		for _, id := range search.best {
			l := h.Graph.Links()[id]
			e.Worst[i].Links = append(e.Worst[i].Links, [2]string{h.Graph.Name(l.A), h.Graph.Name(l.B)})
		}
	}
	return e
}

// tappableLinks returns the links that carried packets, the busiest first.
func tappableLinks(g *topologies.Graph, attempts []*history.Attempt, none packetSet) (candidates []tappable) {
	seen := map[topologies.LinkID]packetSet{}
	for i, a := range attempts {
		for _, s := range a.Steps {
			link, _ := g.LinkBetween(s.From, s.To)
			if seen[link] == nil {
				seen[link] = slices.Clone(none)
			}
			seen[link][i/64] |= 1 << (i % 64)
		}
	}
	for _, link := range slices.Sorted(maps.Keys(seen)) {
		// Links in a row see the same packets, and one of them is enough.
		if !slices.ContainsFunc(candidates, func(t tappable) bool { return slices.Equal(t.packets, seen[link]) }) {
			_, size := seen[link].union(none)
			candidates = append(candidates, tappable{link, seen[link], size})
		}
	}
	slices.SortStableFunc(candidates, func(a, b tappable) int { return cmp.Compare(b.size, a.size) })
	return candidates
}

// A coverSearch finds the links that see the most packets, exactly, by branch and bound.
type coverSearch struct {
	packets, most int
	best          []topologies.LinkID
}

// extend tries up to left more of the candidates, which are in order of falling size.
func (s *coverSearch) extend(chosen []topologies.LinkID, covered packetSet, size int, candidates []tappable, left int) {
	if size > s.most {
		s.most = size
		s.best = slices.Clone(chosen)
	}
	for i, t := range candidates {
		if min(s.packets, size+left*t.size) <= s.most {
			return
		}
		if both, larger := covered.union(t.packets); larger > size {
			s.extend(append(chosen, t.link), both, larger, candidates[i+1:], left-1)
		}
	}
}
