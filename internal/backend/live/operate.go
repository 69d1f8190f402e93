package live

import (
	"context"
	"errors"
	"sync"
	"time"

	"byzlab/internal/node/control"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// A revision is the experiment for a while.
type revision struct {
	*experiment.Experiment
	replaced chan struct{}
}

func newRevision(x *experiment.Experiment) *revision { return &revision{x, make(chan struct{})} }

// operate hands the lab to the job's operator. The channel closes once that is done and the flows have ended; with no operator it is nil.
func (l *lab) operate(ctx context.Context, helpers *sync.WaitGroup, over <-chan struct{}) <-chan struct{} {
	if l.Operate == nil {
		return nil
	}
	operated := make(chan struct{})
	operating, cancel := context.WithCancel(ctx)
	helpers.Go(func() {
		<-over
		cancel()
	})
	helpers.Go(func() {
		time.Sleep(time.Until(l.origin))
		err := l.Operate(operating, l)
		if err == nil {
			err = l.drain(ctx)
		}
		if err == nil {
			close(operated)
		} else if operating.Err() == nil {
			l.fail(err)
		}
	})
	return operated
}

// drain ends every flow, also those of a router that restarts later.
func (l *lab) drain(ctx context.Context) error {
	l.draining.Store(true)
	l.recording.Lock()
	l.Recorder.Drain()
	l.recording.Unlock()
	return l.tellAll(ctx, func(topologies.ID) control.Command { return control.Command{Verb: control.Drain} })
}

func (l *lab) tellAll(ctx context.Context, command func(topologies.ID) control.Command) error {
	l.rewiring.Lock()
	defer l.rewiring.Unlock()
	return l.everyRouter(ctx, func(ctx context.Context, s *session) error { return s.call(ctx, command(s.id)) })
}

// These make a lab a backend.Lab.

func (l *lab) Now() time.Duration { return time.Since(l.origin) }

func (l *lab) Update(ctx context.Context, x *experiment.Experiment) error {
	l.recording.Lock()
	l.Recorder.Extend(x)
	close(l.current.Swap(newRevision(x)).replaced)
	l.recording.Unlock()
	err := l.tellAll(ctx, func(id topologies.ID) control.Command {
		return control.Command{Verb: control.Update, Setup: &control.Setup{Script: x.Script, Partners: l.bundles(x.Partners(id)...)}}
	})
	if err != nil && ctx.Err() == nil {
		l.fail(err) // or the routers would be running different experiments
	}
	return err
}

func (l *lab) Log(id topologies.ID) ([]string, bool) {
	if s := l.sessions[id].Load(); s != nil {
		return s.log.lines(), true
	}
	return nil, false
}

func (l *lab) Locate(ctx context.Context, id topologies.ID) (pid int, namespace string, err error) {
	s := l.sessions[id].Load()
	switch {
	case l.traits.Process == nil:
		return 0, "", errors.New("only on the docker backend has a router a network that a program can join")
	case s == nil || s.namespace.Load() == nil:
		return 0, "", errors.New("it is down")
	}
	pid, err = l.traits.Process(ctx, id)
	return pid, *s.namespace.Load(), err
}
