package check

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"byzlab/internal/spec/experiment"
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

func (c *Checker) exposure(journeys []journey) *Exposure {
	if !c.forwarding.wanted {
		return nil
	}
	none, seen, tapped := make(packetSet, (len(journeys)+63)/64), map[topologies.LinkID]packetSet{}, 0
	for i, j := range journeys {
		for _, s := range j.steps {
			link, _ := c.x.Graph.LinkBetween(s.from, s.to)
			if seen[link] == nil {
				seen[link] = slices.Clone(none)
			}
			seen[link][i/64] |= 1 << (i % 64)
		}
		if j.tapped {
			tapped++
		}
	}
	e, packets := &Exposure{}, float64(max(1, len(journeys)))
	if slices.ContainsFunc(c.x.Faults, func(f experiment.Fault) bool { return f.Kind == experiment.Eavesdrop }) {
		e.Tapped = new(float64(tapped) / packets)
	}
	var candidates []tappable
	for _, link := range slices.Sorted(maps.Keys(seen)) {
		// Links in a row see the same packets, and one of them is enough.
		if !slices.ContainsFunc(candidates, func(t tappable) bool { return slices.Equal(t.packets, seen[link]) }) {
			_, size := seen[link].union(none)
			candidates = append(candidates, tappable{link, seen[link], size})
		}
	}
	slices.SortStableFunc(candidates, func(a, b tappable) int { return cmp.Compare(b.size, a.size) })
	for i := range e.Worst {
		search := coverSearch{packets: len(journeys)}
		search.extend(nil, none, 0, candidates, i+1)
		e.Worst[i] = Tap{float64(search.most) / packets, [][2]string{}}
		for _, id := range search.best {
			l := c.x.Graph.Links()[id]
			e.Worst[i].Links = append(e.Worst[i].Links, [2]string{c.x.Graph.Name(l.A), c.x.Graph.Name(l.B)})
		}
	}
	return e
}

// A coverSearch finds the links that see the most packets, exactly, by branch and bound.
type coverSearch struct {
	packets, most int
	best          []topologies.LinkID
}

// extend tries up to left more of the candidates, which are in order of falling size.
func (s *coverSearch) extend(chosen []topologies.LinkID, covered packetSet, size int, candidates []tappable, left int) {
	if size > s.most {
		s.most, s.best = size, slices.Clone(chosen)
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
