package standard

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Termination is violated by a router that would keep a run from ending. Every protocol is held to it.
// Its zero value is ready for use.
type Termination struct {
	ruling judge.Ruling
	storm  stormGauge
	sent   int
}

// Found reports whether the run must be ended.
func (t *Termination) Found() bool { return t.ruling.Violated.Count+t.ruling.Undecided.Count > 0 }

// Ruling has a finding if Found.
func (t *Termination) Ruling(*history.History) judge.Ruling { return t.ruling }

// Observe takes a router's own report that it ran away, and looks for what only the whole network shows.
func (t *Termination) Observe(h *history.History, e *trace.Event) {
	switch {
	case e.Kind == trace.Runaway:
		t.ruling.Violated.Add(runawayFinding(h, e))
	case e.Kind == trace.Accept:
		t.storm.accepted(h, e)
	case e.Kind != trace.Send, t.Found():
	case t.storm.overflows(h, e):
		t.blameStorm(h, e)
	case h.Protocol().Datagram() && e.Packet == router.Route:
		t.sampleDatagram(h, e)
	}
}

func runawayFinding(h *history.History, e *trace.Event) judge.Finding {
	what, cause := "ran away", judge.Cause(e.Reason)
	switch e.Reason {
	case trace.Hang:
		what = "never returned from a call"
	case trace.EndlessActions:
		what = "sent, reported or set timers without end in one call"
	case trace.InstantTimers:
		what = "set zero-length timers without end, so no time passed"
	case trace.MultiplyingTimers:
		what = "set ever more timers"
	default:
	}
	text := fmt.Sprintf("at %v, %s %s", units.Round(e.Time), h.Name(e.Router), what)
	if handler := e.Handler(); handler != "" {
		text += ", in " + input.Printable(handler)
	}
	return judge.About(h, []topologies.ID{e.Router}, text).Because(cause)
}

// sampleDatagram looks for a packet that circles for ever, which would keep the network from falling silent.
func (t *Termination) sampleDatagram(h *history.History, e *trace.Event) {
	const oneIn = 251 // a prime, so that it does not keep step with a few packets that take turns
	t.sent++
	if t.sent%oneIn != 0 {
		return
	}
	a := h.FindAttempt(e.Attempt)
	if a != nil && a.Message != nil && len(a.Steps) > 4*router.MaxHops+16*len(h.Graph.Links()) {
		what := fmt.Sprintf("%s still passed it on after %d hops", h.Name(e.Router), len(a.Steps))
		t.ruling.Violated.Add(judge.AboutAttempt(h, a, []topologies.ID{e.Router}, what).Because(judge.Storm))
	}
}

func (t *Termination) blameStorm(h *history.History, e *trace.Event) {
	senders := t.storm.senders
	busiest := slices.SortedFunc(maps.Keys(senders), func(a, b topologies.ID) int {
		return cmp.Or(senders[b]-senders[a], cmp.Compare(a, b))
	})
	finding := func(id topologies.ID) judge.Finding {
		return judge.About(h, []topologies.ID{id}, fmt.Sprintf(
			"at %v, a storm of packets that the traffic cannot explain: %s sent %d in %v", units.Round(e.Time),
			h.Name(id), senders[id], units.Round(max(0, e.Time-t.storm.rising))))
	}
	// An attack may flood the network by itself.
	if i := slices.IndexFunc(busiest, h.Honest); i >= 0 && 2*senders[busiest[i]] >= senders[busiest[0]] {
		t.ruling.Violated.Add(finding(busiest[i]).Because(judge.Storm))
	} else {
		f := finding(busiest[0])
		f.Text += ", but it is corrupt"
		t.ruling.Undecided.Add(f)
	}
}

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
