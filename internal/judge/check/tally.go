package check

import (
	"maps"
	"slices"

	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// hostOverflow counts packets that the host's socket buffers lost.
const hostOverflow trace.Reason = "host-overflow"

// A tally is the counts that need no judgement.
type tally struct {
	fired                  []int // by fault
	packets                map[[2]topologies.ID]int
	drops                  map[trace.Reason]int
	handled                map[topologies.ID]*RouterLoad
	packetsSent, bytesSent int
	// transfers has the event that ended each reliable transfer, by flow.
	transfers map[int]trace.Event
}

func newTally() tally {
	return tally{
		packets:   map[[2]topologies.ID]int{},
		drops:     map[trace.Reason]int{},
		handled:   map[topologies.ID]*RouterLoad{},
		transfers: map[int]trace.Event{},
	}
}

func (t *tally) extend(x *experiment.Experiment) {
	t.fired = append(t.fired, make([]int, len(x.Faults)-len(t.fired))...)
}

func (t *tally) count(e *trace.Event) {
	if e.Fault > 0 {
		t.fired[e.Fault-1] += e.Firings()
	}
	if e.Kind == trace.Send || e.Kind == trace.Receive {
		t.handle(e.Router, 1, e.Bytes)
	}
	if e.Kind == trace.Send {
		t.packetsSent++
		t.bytesSent += e.Bytes
	}
	switch {
	case e.Kind == trace.Send && e.Packet == router.Route:
		t.packets[[2]topologies.ID{e.Router, e.Peer}]++
	case e.Kind == trace.Discard, e.Kind == trace.LinkDrop:
		t.drops[e.Reason]++
	case e.Kind == trace.Deviate && e.Reason == trace.Dropped:
		t.drops[trace.Injected]++
	case e.Kind == trace.Flood:
		t.countFlood(e)
	case e.Kind == trace.Transfer:
		t.transfers[e.Flow] = *e
	case e.Kind == trace.Overflow:
		t.drops[hostOverflow] += e.Count
	}
}

func (t *tally) handle(id topologies.ID, packets, bytes int) {
	load := t.handled[id]
	if load == nil {
		load = &RouterLoad{}
		t.handled[id] = load
	}
	load.Packets += packets
	load.Bytes += bytes
}

// countFlood adds to the load on the link and on its sender, but not to what the protocol has sent for the flows.
func (t *tally) countFlood(e *trace.Event) {
	t.handle(e.Router, e.Count, e.Bytes)
	data, dropped, _ := e.FloodCounts()
	if data > 0 {
		t.packets[[2]topologies.ID{e.Router, e.Peer}] += data
	}
	if dropped > 0 {
		t.drops[trace.Overload] += dropped
	}
}

func (t *tally) links(g *topologies.Graph) []LinkLoad {
	loads := []LinkLoad{}
	for _, ends := range slices.SortedFunc(maps.Keys(t.packets), history.CompareEnds) {
		loads = append(loads, LinkLoad{g.Name(ends[0]), g.Name(ends[1]), t.packets[ends]})
	}
	return loads
}

// Load says how much each router had to do, which is what drains a battery.
type Load struct {
	// Routers lists those that sent or received anything.
	Routers []RouterLoad `json:"routers"`
	// Fairness is Jain's index of the bytes, over all routers: 1 if they are equal, 1/n if one has them all.
	Fairness float64 `json:"fairness"`
}

// A RouterLoad counts packets of every kind, sent and received.
type RouterLoad struct {
	Router  string `json:"router"`
	Packets int    `json:"packets"`
	Bytes   int    `json:"bytes"`
}

func (t *tally) load(g *topologies.Graph) Load {
	l := Load{Routers: []RouterLoad{}}
	var sum, squares float64
	for _, id := range slices.Sorted(maps.Keys(t.handled)) {
		r := *t.handled[id]
		r.Router = g.Name(id)
		l.Routers = append(l.Routers, r)
		sum += float64(r.Bytes)
		squares += float64(r.Bytes) * float64(r.Bytes)
	}
	if squares > 0 {
		l.Fairness = sum * sum / squares / float64(len(g.Routers()))
	}
	return l
}
