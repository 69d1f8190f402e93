package campaign

import (
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A watcher notes the branches that honest routers take, and the moves of Byzantine
// ones. It goes by the trace, so it serves any protocol on any backend.
type watcher struct {
	x      *experiment.Experiment
	lying  []topologies.ID
	points []point

	routers  map[topologies.ID]*handling
	messages map[router.MessageID]lastAttempt
}

// handling is the packet that a router has most recently received.
type handling struct {
	at        time.Duration
	attempt   router.Attempt
	packet    router.PacketKind
	delivered bool
}

type lastAttempt struct {
	path topologies.Path
	mode router.Mode
}

func newWatcher(x *experiment.Experiment) *watcher {
	w := &watcher{x: x, routers: map[topologies.ID]*handling{}, messages: map[router.MessageID]lastAttempt{}}
	for _, f := range x.Faults {
		if !f.Kind.OfLink() && f.Kind != experiment.Crash {
			w.lying = append(w.lying, f.Routers...)
		}
	}
	return w
}

func (w *watcher) note(p point) {
	for i := range w.points {
		if known := &w.points[i]; known.name == p.name && *known == p {
			return
		}
	}
	w.points = append(w.points, p)
}

func (w *watcher) watch(e *trace.Event) {
	if e.Kind == trace.Deviate && w.x.Fault(e.Fault).Kind == experiment.Byzantine {
		w.note(point{class: moveMade, name: string(e.Reason)})
	}
	if slices.Contains(w.lying, e.Router) {
		return
	}
	h := w.routers[e.Router]
	if h == nil {
		h = &handling{}
		w.routers[e.Router] = h
	}
	if what, object := w.branch(e, h); what != "" {
		w.note(point{branchTaken, what, object})
	}
}

// branch returns what a router did, and to what.
func (w *watcher) branch(e *trace.Event, h *handling) (what, object string) {
	answers := func(a router.Attempt) bool { return h.at == e.Time && h.attempt == a }
	switch e.Kind {
	case trace.Receive:
		*h = handling{at: e.Time, attempt: e.Attempt, packet: e.Packet}
	case trace.Discard:
		*h = handling{}
	case trace.Deliver:
		h.delivered = true
		return "destination-delivers", ""
	case trace.Start:
		if e.Attempt.Epoch > 1 {
			return "router-restarts", ""
		}
	case trace.Wait:
		return "source-waits-for-room", ""
	case trace.Ack:
		return "source-takes", router.Ack.String()
	case trace.Accuse:
		if slices.ContainsFunc(e.Evidence, answers) {
			return "source-accuses-on", h.packet.String()
		}
		return "source-accuses-on", "timer"
	case trace.Attempt:
		return w.attemptBranch(e), ""
	case trace.Send:
		return sendBranch(e, h, answers(e.Attempt))
	default:
	}
	return "", ""
}

func (w *watcher) attemptBranch(e *trace.Event) string {
	last, again := w.messages[e.MessageID()]
	w.messages[e.MessageID()] = lastAttempt{e.Path, e.Mode}
	switch {
	case !again:
		return "source-sends"
	case !slices.Equal(last.path, e.Path):
		return "source-reroutes"
	case last.mode != e.Mode:
		return "source-changes-mode"
	}
	return "source-retries"
}

func sendBranch(e *trace.Event, h *handling, answers bool) (what, object string) {
	switch packet := e.Packet.String(); {
	case e.Packet == 0, e.Packet == router.Route && e.Router == e.Attempt.Source:
		return "", ""
	case e.Packet == router.Control:
		return "router-sends", packet
	case e.Router == e.Attempt.Destination && h.delivered:
		return "destination-acknowledges", ""
	case e.Router == e.Attempt.Destination:
		return "destination-acknowledges", "again"
	case !answers:
		return "relay-times-out", ""
	case h.packet == e.Packet:
		return "relay-passes", packet
	default:
		return "relay-answers-with", packet
	}
}
