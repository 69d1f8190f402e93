package standard

import (
	"time"

	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// A stormGauge is a leaky bucket of packets. It has room for each router and each open message to flood the network,
// and it leaks so fast that they may all do so again every few Δ.
type stormGauge struct {
	level float64
	at    time.Duration
	// mostOpen is the most messages that were open at once, and weight is that of the largest.
	mostOpen int
	weight   float64
	// senders counts the packets since rising, when the bucket became half full.
	senders map[topologies.ID]int
	rising  time.Duration
}

const (
	// leastStorm is in packets of usual size.
	leastStorm = 200_000
	// perLink allows for a packet and its answer, each way.
	perLink = 4
	// slowestLeak keeps a large Δ from making a storm of a protocol's own periodic packets.
	slowestLeak = 10 * time.Millisecond
)

// weigh makes a large packet count for more, since it takes more memory.
func weigh(bytes int) float64 { return float64(1 + bytes/2000) }

func (g *stormGauge) accepted(h *history.History, e *trace.Event) {
	g.weight = max(g.weight, weigh(h.Experiment.Flows[e.Flow-1].Size))
	g.mostOpen = max(g.mostOpen, h.Unsettled())
	g.level = max(0, g.level-perLink*float64(len(h.Graph.Links()))*g.weight)
}

// flooded makes room for what a flood's messages may cause besides their own packets, which the gauge never sees.
func (g *stormGauge) flooded(h *history.History, e *trace.Event) {
	g.level = max(0, g.level-perLink*float64(len(h.Graph.Links()))*float64(e.Count))
}

func (g *stormGauge) overflows(h *history.History, e *trace.Event) bool {
	flood := float64(len(h.Graph.Links())) * (float64(len(h.Graph.Routers())) + float64(g.mostOpen)*g.weight)
	if e.Time > g.at {
		g.level = max(0, g.level-flood*float64(e.Time-g.at)/float64(min(h.Header.Delta, slowestLeak)))
		g.at = e.Time
	}
	g.level += weigh(e.Bytes)
	capacity := leastStorm + perLink*flood
	if g.level < capacity/2 {
		g.senders = nil
		return false
	}
	if g.senders == nil {
		g.senders = map[topologies.ID]int{}
		g.rising = e.Time
	}
	g.senders[e.Router]++
	return g.level > capacity
}
