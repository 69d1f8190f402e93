package live

import (
	"fmt"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/node/control"
	"byzlab/internal/spec/trace"
)

// handle acts on a report that is not the answer to a command.
func (l *lab) handle(s *session, r control.Report) error {
	switch r.Verb {
	case control.Events:
		return l.record(s, r.Events)
	case control.Tunnel:
		return l.tunnel(s, r)
	case control.Halted:
		return l.halted(s)
	default:
		return fmt.Errorf("it sent report %d, which is unknown", r.Verb)
	}
}

// tunnel passes a packet from one colluder to another. If the receiver's backlog is full, it drops the packet and
// records an overflow, because waiting for room could deadlock the two.
func (l *lab) tunnel(s *session, r control.Report) error {
	if !l.Experiment.Graph.Has(r.Partner) {
		return fmt.Errorf("it tunnelled to router number %d, which does not exist", r.Partner)
	}
	partner := l.sessions[r.Partner].Load()
	if partner == nil {
		return nil
	}
	if partner.commands.offer(control.Command{Verb: control.Tunnel, Packet: r.Packet}) {
		return nil
	}
	overflow := trace.Event{Time: max(0, time.Since(l.origin)), Kind: trace.Overflow, Count: 1}
	return l.record(s, trace.Batch{}.Append(&overflow))
}

// record validates a router's events and adds them to the trace.
func (l *lab) record(s *session, events trace.Batch) error {
	l.recording.Lock()
	defer l.recording.Unlock()
	x := l.current.Load().Experiment
	return events.Each(func(e *trace.Event) error {
		e.Router = s.id
		if err := e.Validate(x); err != nil {
			return fmt.Errorf("it reported a broken %s event: %w", input.Printable(string(e.Kind)), err)
		}
		if e.Kind == trace.Crash {
			l.crashes[s.id] = append(l.crashes[s.id], *e)
		}
		if e.Kind == trace.Runaway && !s.hasRunAway() {
			s.released.Store(true)
			close(s.ranAway)
		}
		l.Recorder.Record(e)
		return nil
	})
}
