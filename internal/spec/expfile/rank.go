package expfile

import (
	"cmp"
	"slices"
	"sync"

	"byzlab/topologies"
)

// rank sorts routers by their scores, highest first. Routers that tie keep their order.
func rank(routers []topologies.ID, scores []float64) {
	// Sums of the same terms in another order differ in their last digits, which must not decide a tie.
	const rounding = 1e-9
	highestFirst := func(a, b topologies.ID) int { return cmp.Compare(scores[b], scores[a]) }
	sorted := slices.SortedFunc(slices.Values(routers), highestFirst)
	level := make([]int, len(scores))
	for i := 1; i < len(sorted); i++ {
		above, id := sorted[i-1], sorted[i]
		level[id] = level[above]
		if scores[above]-scores[id] > rounding*scores[above] {
			level[id]++
		}
	}
	slices.SortStableFunc(routers, func(a, b topologies.ID) int { return cmp.Compare(level[a], level[b]) })
}

func degrees(g *topologies.Graph) []float64 {
	scores := make([]float64, len(g.Routers()))
	for id := range scores {
		scores[id] = float64(len(g.Neighbours(topologies.ID(id))))
	}
	return scores
}

// lastBetweenness spares a sweep, which reads its network anew for each run, from working out the same scores again.
var lastBetweenness struct {
	sync.Mutex
	links  []topologies.Link
	scores []float64
}

// betweenness returns scores that the caller must not change.
func betweenness(g *topologies.Graph) []float64 {
	last := &lastBetweenness
	last.Lock()
	defer last.Unlock()
	same := func(a, b topologies.Link) bool { return a.A == b.A && a.B == b.B && a.Cost == b.Cost }
	if len(last.scores) != len(g.Routers()) || !slices.EqualFunc(last.links, g.Links(), same) {
		last.links = slices.Clone(g.Links())
		last.scores = g.Betweenness()
	}
	return last.scores
}
