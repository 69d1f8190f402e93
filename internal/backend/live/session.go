package live

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/base/input"
	"byzlab/internal/node/control"
	"byzlab/topologies"
)

// answerTimeout only keeps a hung router from hanging the run.
const answerTimeout = time.Minute

// A session is the control channel of one start of one router.
type session struct {
	id topologies.ID
	// lab is the run that it is part of. A pool passes it from one to the next.
	lab     atomic.Pointer[lab]
	channel io.ReadWriteCloser
	log     *logTail

	commands queue
	answers  chan control.Report // Hello and Done
	closed   chan struct{}       // when nothing more will be read
	err      error               // why, valid once closed
	// released is set before we end the router, so that its end is no surprise.
	released atomic.Bool
	// clockOffset is how far the router's wall clock is ahead of ours, to within roundTrip.
	clockOffset, roundTrip time.Duration
	// namespace is what the router said of its own.
	namespace atomic.Pointer[string]
}

func newSession(l *lab, id topologies.ID, channel io.ReadWriteCloser, log *logTail) *session {
	s := &session{
		id: id, channel: channel, log: log,
		commands: queue{ready: make(chan struct{}, 1)}, answers: make(chan control.Report, 1), closed: make(chan struct{}),
	}
	s.lab.Store(l)
	return s
}

// write has a goroutine of its own, so that a slow router holds up no other.
func (s *session) write() {
	encoder := gob.NewEncoder(s.channel)
	for {
		select {
		case <-s.commands.ready:
			for _, c := range s.commands.takeAll() {
				// A broken channel shows on the reading side, with its cause.
				if encoder.Encode(c) != nil {
					return
				}
			}
		case <-s.closed:
			return
		}
	}
}

// read passes on all reports but answers, until the channel ends.
func (s *session) read() error {
	in := bufio.NewReader(s.channel)
	greeting, err := in.ReadSlice('\n')
	if len(greeting) == 0 {
		return s.died(err)
	}
	if string(greeting) != control.Greeting {
		return s.failure(fmt.Errorf("it said %.60q, so it is no router of this release; build both binaries from one source", greeting))
	}
	for decoder := gob.NewDecoder(in); ; {
		var r control.Report
		if err := decoder.Decode(&r); err != nil {
			return s.died(err)
		}
		if r.Verb != control.Hello && r.Verb != control.Done {
			if err := s.lab.Load().handle(s, r); err != nil {
				return s.failure(err)
			}
			continue
		}
		select {
		case s.answers <- r:
		default: // nobody is waiting for it
		}
	}
}

func (s *session) died(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ended unasked")
	}
	if panicked := backend.ParsePanic(strings.Join(s.log.lines(), "\n")); panicked != nil {
		err = panicked
	}
	return s.failure(err)
}

// failure adds the router's name and its last words to an error.
func (s *session) failure(err error) error {
	return fmt.Errorf("router %s: %w%s", input.Printable(s.lab.Load().Experiment.Graph.Name(s.id)), err, Quoted(s.log.lines()))
}

func (s *session) await(ctx context.Context) (control.Report, error) {
	timeout := time.NewTimer(answerTimeout)
	defer timeout.Stop()
	select {
	case r := <-s.answers:
		return r, nil
	case <-s.closed:
		if len(s.answers) > 0 {
			return <-s.answers, nil
		}
		return control.Report{}, s.err
	case <-ctx.Done():
		return control.Report{}, context.Cause(ctx)
	case <-timeout.C:
		return control.Report{}, s.failure(fmt.Errorf("it has not answered for %v", answerTimeout))
	}
}

// call sends a command and waits until the router has carried it out. The answer
// also shows whether its clock is ours, as it is on one machine.
func (s *session) call(ctx context.Context, c control.Command) error {
	asked := time.Now()
	s.commands.push(c)
	answer, err := s.await(ctx)
	clock, answered := time.Unix(0, answer.Clock), time.Now()
	if s.clockOffset, s.roundTrip = 0, answered.Sub(asked); clock.Before(asked) || clock.After(answered) {
		s.clockOffset = clock.Sub(asked) - s.roundTrip/2
	}
	return err
}
