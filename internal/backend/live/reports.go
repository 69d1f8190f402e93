package live

import (
	"fmt"
	"time"

	"byzlab/internal/control"
	"byzlab/internal/trace"
)

func (l *lab) handle(s *session, r control.Report) error {
	switch r.Verb {
	case control.Events:
		return l.record(s, r.Events)
	case control.Tunnel:
		if !l.Experiment.Graph.Has(r.Partner) {
			return fmt.Errorf("it tunnelled to router number %d, which does not exist", r.Partner)
		}
		if partner := l.sessions[r.Partner].Load(); partner != nil {
			select {
			case partner.commands <- control.Command{Verb: control.Tunnel, Packet: r.Packet}:
			default: // waiting could deadlock two colluders
				return l.record(s, []trace.Event{{Time: max(0, time.Since(l.origin)), Kind: trace.Overflow, Count: 1}})
			}
		}
		return nil
	case control.Halted:
		return l.halted(s)
	default:
		return fmt.Errorf("it sent report %d, which is unknown", r.Verb)
	}
}

func (l *lab) record(s *session, events []trace.Event) error {
	l.recording.Lock()
	defer l.recording.Unlock()
	for i := range events {
		e := &events[i]
		e.Router = s.id
		if err := e.Validate(l.current.Load().Experiment); err != nil {
			return fmt.Errorf("it reported a broken %s event: %w", e.Kind, err)
		}
		if e.Kind == trace.Crash {
			l.crashes[s.id] = append(l.crashes[s.id], *e)
		}
		l.Recorder.Record(e)
	}
	return nil
}
