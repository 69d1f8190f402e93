package die

import (
	"fmt"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// A schedule checks that each router advertises at least once in each period, and really sends what it reports.
// It reads one router's clock at a time.
type schedule map[topologies.ID]*duty

// A duty is what a running router owes.
type duty struct {
	// since is the time of its latest advertisement, or else of its first event. A busy host starts its timers late,
	// but never later than that event.
	since time.Duration
	begun bool
	// unsent counts the neighbours that the latest advertisement has not been sent to.
	unsent int
	// withheld says that a fault has come between the router and its control packets.
	withheld bool
}

func (s schedule) observe(h *history.History, e *trace.Event, r *judge.Ruling) {
	if e.Kind == trace.Start {
		s[e.Router] = &duty{}
		return
	}
	d := s[e.Router]
	if d == nil {
		return
	}
	if !d.begun {
		d.begun = true
		d.since = e.Time
	}
	switch {
	case h.Misleads(e):
		d.withheld = true
	case e.Kind == trace.Send && e.Packet == router.Control && e.Time == d.since:
		d.unsent--
	case e.Kind == Advertise:
		d.check(h, e, r)
		d.since = e.Time
		d.unsent = len(h.Graph.Neighbours(e.Router))
	case e.Kind == trace.Stop, e.Kind == trace.Crash:
		d.check(h, e, r)
		delete(s, e.Router)
	}
}

func (d *duty) check(h *history.History, e *trace.Event, r *judge.Ruling) {
	routers := []topologies.ID{e.Router}
	if d.unsent > 0 && !d.withheld {
		text := fmt.Sprintf("%s did not send an advertisement to %d of its neighbours", h.Name(e.Router), d.unsent)
		r.Violated.Add(judge.About(h, routers, text))
	}
	if silence, update := e.Due()-d.since, h.Protocol().LinkState.Update; silence > update {
		text := fmt.Sprintf("%s advertised nothing for %v, though an update is due every %v",
			h.Name(e.Router), silence.Round(time.Microsecond), update)
		r.Violated.Add(judge.About(h, routers, text))
	}
}
