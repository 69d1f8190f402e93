package live

import (
	"context"
	"errors"
	"fmt"
	"time"

	"byzlab/internal/node/control"
	"byzlab/internal/spec/experiment"
)

// A halt is a router whose crash fault has fired. It has frozen at that instant
// and reported all its events, so killing it leaves no gap in the trace.
type halt struct {
	session *session
	crashes []experiment.FaultID // the crash faults that have hit this router so far
	at      time.Duration        // when the last of them fired
}

// halted handles a router's report that it has halted, by passing the router to watch.
func (l *lab) halted(s *session) error {
	l.recording.Lock()
	defer l.recording.Unlock()
	h := halt{session: s}
	for _, e := range l.crashes[s.id] {
		h.crashes = append(h.crashes, e.Fault)
		h.at = e.Time
	}
	if len(h.crashes) == 0 || len(l.halts) == cap(l.halts) {
		return errors.New("it halted with no crash fault")
	}
	l.halts <- h
	return nil
}

// crash kills a halted router and, unless the run is over first, restarts it.
func (l *lab) crash(ctx context.Context, h halt, over <-chan struct{}) error {
	if err := l.kill(ctx, h.session); err != nil {
		return h.session.failure(fmt.Errorf("killing it: %w", err))
	}
	for {
		x := l.current.Load()
		var due <-chan time.Time
		if downtime := x.Fault(h.crashes[len(h.crashes)-1]).For; downtime > 0 {
			due = time.After(time.Until(l.origin.Add(h.at + downtime)))
		}
		select {
		case <-due:
			return l.restart(ctx, h)
		case <-x.replaced: // the new revision may change the downtime
		case <-over:
			return nil
		}
	}
}

func (l *lab) kill(ctx context.Context, s *session) error {
	l.rewiring.Lock()
	defer l.rewiring.Unlock()
	s.released.Store(true)
	l.sessions[s.id].Store(nil)
	defer s.channel.Close()
	// Its address may soon be another program's, so its neighbours forget it first.
	if err := l.reintroduceNeighbours(ctx, s); err != nil {
		return err
	}
	return l.platform.Kill(ctx, s.id)
}

// restart boots a crashed router again. Its links are made before it starts,
// so that it counts as down until it can be reached.
func (l *lab) restart(ctx context.Context, h halt) error {
	l.rewiring.Lock()
	defer l.rewiring.Unlock()
	id := h.session.id
	if err := l.boot(ctx, id, h.crashes); err != nil {
		return err
	}
	s := l.sessions[id].Load()
	for _, n := range l.Experiment.Graph.Neighbours(id) {
		if l.sessions[n.Router].Load() == nil {
			continue
		}
		if err := l.platform.Connect(ctx, n.Link); err != nil {
			return err
		}
	}
	if err := errors.Join(l.introduce(ctx, s), l.reintroduceNeighbours(ctx, s)); err != nil {
		return err
	}
	l.start(s)
	if !l.draining.Load() {
		return nil
	}
	return s.call(ctx, control.Command{Verb: control.Drain})
}

func (l *lab) reintroduceNeighbours(ctx context.Context, of *session) error {
	for _, n := range l.Experiment.Graph.Neighbours(of.id) {
		if s := l.sessions[n.Router].Load(); s != nil {
			if err := l.introduce(ctx, s); err != nil {
				return err
			}
		}
	}
	return nil
}
