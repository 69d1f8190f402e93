package worst

import "byzlab/internal/spec/experiment"

// An order goes through all combinations of plain faults, each at a site of its own, with the smallest first.
// It makes sure that a search with enough scenarios misses none of them.
type order struct {
	faults []experiment.Fault
	// chosen has the indexes of the last combination, in rising order.
	chosen []int
}

// advance moves to the next combination of at most so many faults, and reports false if there is none.
func (o *order) advance(most int) bool {
	size := len(o.chosen)
	for i := size - 1; i >= 0; i-- {
		if o.chosen[i] < len(o.faults)-(size-i) {
			o.chosen[i]++
			for j := i + 1; j < size; j++ {
				o.chosen[j] = o.chosen[j-1] + 1
			}
			return true
		}
	}
	if size >= min(most, len(o.faults)) {
		return false
	}
	o.chosen = append(o.chosen, 0)
	for i := range o.chosen {
		o.chosen[i] = i
	}
	return true
}

// inOrder proposes the next combination that is new. It gives up after many that are not, and the next call goes on
// from there.
func (s *Search) inOrder() Attack {
	const mostSkipped = 100_000
	if s.order.faults == nil {
		for _, k := range s.kinds {
			for _, at := range s.sitesFor(k.kind) {
				if !k.control {
					s.order.faults = append(s.order.faults, s.extend(nil, k.kind, at)...)
				}
			}
		}
	}
	for skipped := 0; skipped < mostSkipped && s.order.advance(s.Adversary.MaxCorrupt); skipped++ {
		var a Attack
		for _, i := range s.order.chosen {
			a = a.with(s.order.faults[i])
		}
		if a.Size() >= len(a) && s.isNew(a) && s.owns(a) {
			return a
		}
	}
	return nil
}
