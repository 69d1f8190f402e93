package report

import (
	"encoding/binary"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

const (
	bins = 128
	// maxPaths and maxSamples bound what a History keeps of a long run.
	maxPaths, maxSamples = 4096, 256
)

// A History is what a report needs of a run's events. Its size does not grow with their number.
type History struct {
	graph *topologies.Graph
	// Each bin of traffic is width long, which doubles whenever the run outgrows them.
	width, end time.Duration
	traffic    map[topologies.LinkID]*[bins]uint32 // data packets, both ways
	deviated   map[topologies.ID]time.Duration     // first
	lost       map[topologies.LinkID]time.Duration // when a fault first took a packet
	outages    map[topologies.ID][]outage
	paths      map[string]*pathUse
	streams    map[[2]topologies.ID]*streamUse // with a plan
	loads      map[topologies.ID]*advertisements
	key        []byte // reused
}

// An outage with an end of 0 lasts.
type outage struct{ from, until time.Duration }

type pathUse struct {
	path        topologies.Path
	attempts    int
	first, last time.Duration
}

type way struct{ from, to topologies.ID }

type streamUse struct {
	attempts int
	plans    map[topologies.ID]trace.Event // the latest
	sent     map[way]int
}

// advertisements keeps every stride-th of a router's.
type advertisements struct {
	kept         []trace.Event
	seen, stride int
}

// NewHistory returns the history of a run that has not begun.
func NewHistory(x *experiment.Experiment) *History {
	h := &History{
		graph: x.Graph, width: 10 * time.Microsecond, traffic: map[topologies.LinkID]*[bins]uint32{},
		deviated: map[topologies.ID]time.Duration{}, lost: map[topologies.LinkID]time.Duration{}, outages: map[topologies.ID][]outage{},
		paths: map[string]*pathUse{}, loads: map[topologies.ID]*advertisements{},
	}
	if f := x.Protocol.Family(); f == experiment.OfflineGame || f == experiment.OnlineGame || f == experiment.ECMP {
		h.streams = map[[2]topologies.ID]*streamUse{}
	}
	return h
}

// Observe takes the run's events, in order for each router.
func (h *History) Observe(e *trace.Event) {
	for h.end = max(h.end, e.Time); h.end >= h.width*bins; {
		h.widen()
	}
	switch e.Kind {
	case trace.Send:
		h.send(e)
	case trace.Attempt:
		h.attempt(e)
	case trace.Plan:
		if s := h.stream(e); s != nil {
			s.plans[e.Router] = *e
		}
	case trace.Deviate:
		if _, known := h.deviated[e.Router]; !known {
			h.deviated[e.Router] = e.Time
		}
	case trace.LinkDrop:
		link, _ := h.graph.LinkBetween(e.Router, e.Peer)
		if at, known := h.lost[link]; e.Fault > 0 && (!known || e.Time < at) {
			h.lost[link] = e.Time
		}
	case trace.Crash:
		h.outages[e.Router] = append(h.outages[e.Router], outage{from: e.Time})
	case trace.Start:
		if all := h.outages[e.Router]; all != nil {
			all[len(all)-1].until = e.Time
		}
	case trace.Advertise:
		h.advertise(e)
	default:
	}
}

func (h *History) widen() {
	h.width *= 2
	for _, counts := range h.traffic {
		for i := range bins / 2 {
			counts[i] = counts[2*i] + counts[2*i+1]
		}
		clear(counts[bins/2:])
	}
}

func (h *History) send(e *trace.Event) {
	link, linked := h.graph.LinkBetween(e.Router, e.Peer)
	if !linked || e.Packet != router.Route {
		return
	}
	if h.traffic[link] == nil {
		h.traffic[link] = new([bins]uint32)
	}
	h.traffic[link][e.Time/h.width]++
	if s := h.stream(e); s != nil {
		s.sent[way{e.Router, e.Peer}]++
	}
}

func (h *History) stream(e *trace.Event) *streamUse {
	ends := [2]topologies.ID{e.Attempt.Source, e.Attempt.Destination}
	if h.streams != nil && h.streams[ends] == nil {
		h.streams[ends] = &streamUse{plans: map[topologies.ID]trace.Event{}, sent: map[way]int{}}
	}
	return h.streams[ends]
}

func (h *History) attempt(e *trace.Event) {
	if s := h.stream(e); s != nil {
		s.attempts++
		return // routers choose hop by hop, so the attempt names only the first
	}
	if e.Mode == 0 || e.Path[e.Path.Hops()] != e.Attempt.Destination {
		return
	}
	h.key = h.key[:0]
	for _, id := range e.Path {
		h.key = binary.AppendUvarint(h.key, uint64(id))
	}
	if use := h.paths[string(h.key)]; use != nil {
		use.attempts, use.last = use.attempts+1, e.Time
	} else if len(h.paths) < maxPaths {
		h.paths[string(h.key)] = &pathUse{e.Path, 1, e.Time, e.Time}
	}
}

func (h *History) advertise(e *trace.Event) {
	a := h.loads[e.Router]
	if a == nil {
		a = &advertisements{stride: 1}
		h.loads[e.Router] = a
	}
	if a.seen++; (a.seen-1)%a.stride != 0 {
		return
	}
	if a.kept = append(a.kept, *e); len(a.kept) == maxSamples {
		for i := range maxSamples / 2 {
			a.kept[i] = a.kept[2*i]
		}
		a.kept, a.stride = a.kept[:maxSamples/2], 2*a.stride
	}
}
