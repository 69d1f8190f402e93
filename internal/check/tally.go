package check

import (
	"cmp"
	"maps"
	"slices"

	"byzlab/internal/experiment"
	"byzlab/internal/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// hostOverflow counts packets that the host's socket buffers lost.
const hostOverflow trace.Reason = "host-overflow"

// A tally is the counts that need no judgement.
type tally struct {
	fired   []int // by fault
	packets map[[2]topologies.ID]int
	drops   map[trace.Reason]int
}

func newTally(x *experiment.Experiment) tally {
	return tally{make([]int, len(x.Faults)), map[[2]topologies.ID]int{}, map[trace.Reason]int{}}
}

func (t *tally) count(e *trace.Event) {
	if e.Fault > 0 {
		t.fired[e.Fault-1]++
	}
	switch {
	case e.Kind == trace.Send && e.Packet == router.Route:
		t.packets[[2]topologies.ID{e.Router, e.Peer}]++
	case e.Kind == trace.Discard, e.Kind == trace.LinkDrop:
		t.drops[e.Reason]++
	case e.Kind == trace.Deviate && e.Reason == trace.Dropped:
		t.drops[trace.Injected]++
	case e.Kind == trace.Overflow:
		t.drops[hostOverflow] += e.Count
	}
}

func (t *tally) links(g *topologies.Graph) []LinkLoad {
	loads := []LinkLoad{}
	byEnds := func(a, b [2]topologies.ID) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }
	for _, ends := range slices.SortedFunc(maps.Keys(t.packets), byEnds) {
		loads = append(loads, LinkLoad{g.Name(ends[0]), g.Name(ends[1]), t.packets[ends]})
	}
	return loads
}
