package live

import (
	"fmt"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/node/control"
	"byzlab/internal/spec/trace"
)

func (l *lab) handle(s *session, r control.Report) error {
	switch r.Verb {
	case control.Events:
		return l.record(s, r.Events)
	case control.Tunnel:
		if !l.Experiment.Graph.Has(r.Partner) {
			return fmt.Errorf("it tunnelled to router number %d, which does not exist", r.Partner)
		}
		// To wait for room could deadlock two colluders.
		if partner := l.sessions[r.Partner].Load(); partner != nil && !partner.commands.offer(control.Command{Verb: control.Tunnel, Packet: r.Packet}) {
			return l.record(s, trace.Batch{}.Append(&trace.Event{Time: max(0, time.Since(l.origin)), Kind: trace.Overflow, Count: 1}))
		}
		return nil
	case control.Halted:
		return l.halted(s)
	default:
		return fmt.Errorf("it sent report %d, which is unknown", r.Verb)
	}
}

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
		l.Recorder.Record(e)
		return nil
	})
}
