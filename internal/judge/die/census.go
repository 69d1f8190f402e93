package die

import (
	"fmt"
	"maps"
	"slices"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// idleTimeout is how long a router counts a connection of which it sees no packet.
const idleTimeout = time.Second

// A census counts the connections on each link from the packets that were sent over it, and compares that with the
// loads that the routers say they measured.
type census struct {
	counters map[topologies.ID]*counter
	// newest has each connection's latest message, until it is known whether that is its last.
	newest map[router.Request]*history.Message
	last   map[*history.Message]bool
	// altered says that a fault has changed packets, so that a router may have read another connection from one.
	altered bool
}

// A counter follows one router.
type counter struct {
	// backlog holds its events from the first packet whose source's events have not been observed yet.
	backlog []entry
	passing map[router.Request]passage
	// latest is its last advertisement, or its start.
	latest entry
	// checked is when it was last asked whether it owes an advertisement.
	checked  time.Duration
	findings judge.Evidence
}

// A passage is a connection that has been leaving by one link, from its first packet there to its latest.
type passage struct {
	to            topologies.ID
	since, latest time.Duration
}

// An entry is a packet that was sent, an advertisement or, with neither, a start.
type entry struct {
	at, due time.Duration
	packet  *history.Attempt
	to      topologies.ID
	loads   []float64
}

func newCensus() census {
	return census{
		counters: map[topologies.ID]*counter{},
		newest:   map[router.Request]*history.Message{},
		last:     map[*history.Message]bool{},
	}
}

func connectionOf(m *history.Message) router.Request {
	return router.Request{Stream: m.ID.Stream, Flow: m.Flow}
}

func (c *census) observe(h *history.History, e *trace.Event) {
	switch {
	case e.Kind == trace.Accept:
		c.newest[connectionOf(h.Latest.Message)] = h.Latest.Message
	case e.Kind == trace.FlowEnd:
		c.endFlow(h, e)
	case e.Kind == trace.Start:
		c.add(h, e.Router, entry{at: e.Time})
	case e.Kind == trace.Send && e.Packet == router.Route:
		c.add(h, e.Router, entry{at: e.Time, due: e.Due(), packet: h.FindAttempt(e.Attempt), to: e.Peer})
	case e.Kind == Advertise && len(e.Weights) > 0:
		c.add(h, e.Router, entry{at: e.Time, loads: e.Weights[:len(e.Weights)/2]})
	case h.Alters(e) && !h.Misleads(e):
		c.altered = true
	}
}

// endFlow notes a flow's last message. A transfer does not mark one, and nor does a flow that was stopped early.
func (c *census) endFlow(h *history.History, e *trace.Event) {
	f, lives := h.Experiment.Flows[e.Flow-1], h.Router(e.Router).Lives
	if len(lives) == 0 {
		return
	}
	stream := router.Stream{Source: f.From, Destination: f.To, Epoch: lives[len(lives)-1].Epoch}
	connection := router.Request{Stream: stream, Flow: e.Flow}
	if m := c.newest[connection]; m != nil && f.Transfer == "" && !f.IP && m.AcceptedAt >= f.Due(f.Messages-1) {
		c.last[m] = true
	}
	delete(c.newest, connection)
}

func (c *census) add(h *history.History, id topologies.ID, e entry) {
	if c.counters[id] == nil {
		c.counters[id] = &counter{passing: map[router.Request]passage{}}
	}
	n := c.counters[id]
	n.backlog = append(n.backlog, e)
	for len(n.backlog) > 0 && c.known(n.backlog[0]) {
		c.replay(h, id, n.backlog[0])
		n.backlog = n.backlog[1:]
	}
}

// known reports whether an entry's connection is known, and whether its packet is the last.
func (c *census) known(e entry) bool {
	if e.packet == nil {
		return true
	}
	m := e.packet.Message
	return m != nil && m.Accepted && c.newest[connectionOf(m)] != m
}

func (c *census) replay(h *history.History, id topologies.ID, e entry) {
	n := c.counters[id]
	switch {
	case e.loads != nil:
		n.compare(h, id, e)
		n.latest = e
	case e.packet == nil:
		clear(n.passing)
		n.latest = entry{at: e.at, loads: make([]float64, len(h.Graph.Neighbours(id)))}
	case e.packet.Message == nil: // a forgery
	case c.last[e.packet.Message]:
		delete(n.passing, connectionOf(e.packet.Message))
	default:
		n.checkTrigger(h, id, e)
		n.pass(e)
	}
}

func (n *counter) pass(e entry) {
	connection := connectionOf(e.packet.Message)
	p, known := n.passing[connection]
	if !known || p.to != e.to || e.at-p.latest > idleTimeout {
		p = passage{to: e.to, since: e.at}
	}
	p.latest = e.at
	n.passing[connection] = p
}

// checkTrigger finds a load that has been above the trigger for longer than a poll, and has not been advertised.
func (n *counter) checkTrigger(h *history.History, id topologies.ID, sent entry) {
	settings := h.Protocol().LinkState
	polled := sent.due - settings.Poll
	if n.latest.loads == nil || max(n.latest.at, n.checked) >= polled {
		return
	}
	n.checked = sent.at
	steady := map[topologies.ID]float64{}
	for _, p := range n.passing {
		if p.since < polled && sent.at-p.latest <= idleTimeout {
			steady[p.to]++
		}
	}
	for i, next := range h.Graph.Neighbours(id) {
		if load, old := steady[next.Router], n.latest.loads[i]; load-old > settings.Trigger*old {
			link := topologies.Path{id, next.Router}
			text := fmt.Sprintf("the load on %s rose from %.4g to %.4g, and %s did not advertise that within %v",
				h.DescribePath(link), old, load, h.Name(id), settings.Poll)
			n.findings.Add(judge.About(h, link, text))
		}
	}
}

func (n *counter) compare(h *history.History, id topologies.ID, advertised entry) {
	maps.DeleteFunc(n.passing, func(_ router.Request, p passage) bool { return advertised.at-p.latest > idleTimeout })
	carried := map[topologies.ID]float64{}
	for _, p := range n.passing {
		carried[p.to]++
	}
	for i, next := range h.Graph.Neighbours(id) {
		if advertised.loads[i] != carried[next.Router] {
			link := topologies.Path{id, next.Router}
			text := fmt.Sprintf("%s measured a load of %.4g on %s, where its packets show %.4g",
				h.Name(id), advertised.loads[i], h.DescribePath(link), carried[next.Router])
			n.findings.Add(judge.About(h, link, text))
		}
	}
}

// into leaves out the corrupt routers, whose faults stand between what they count and what they send.
func (c *census) into(h *history.History, r *judge.Ruling) {
	for _, id := range slices.Sorted(maps.Keys(c.counters)) {
		if c.altered || !h.Honest(id) {
			continue
		}
		n := c.counters[id]
		for _, e := range n.backlog {
			c.replay(h, id, e)
		}
		for _, f := range n.findings.Findings {
			r.Violated.Add(f)
		}
		r.Violated.Count += n.findings.Count - len(n.findings.Findings)
	}
}
