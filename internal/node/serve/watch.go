package serve

import (
	"errors"
	"time"

	"byzlab/internal/node"
	"byzlab/internal/spec/trace"
)

var errHung = errors.New("the protocol did not return from a call")

// runWatched is run, unless the protocol hangs. It then reports that, and the process must exit.
func (l *loop) runWatched() error {
	result := make(chan error, 1)
	stack, hung := l.dog.Run(func() { result <- l.run() })
	if !hung {
		return <-result
	}
	for _, e := range []trace.Event{trace.NewRunaway(trace.Hang, node.Handler(stack)), {Kind: trace.Stop}} {
		e.Time = l.calledAt
		l.record(&e)
	}
	l.flush()
	return errHung
}

// call gives the node control under the watchdog's eye. It passes the time.
func (l *loop) call(do func(now time.Duration)) {
	l.calledAt = l.now()
	l.dog.Leave()
	do(l.calledAt)
	l.dog.Return()
}

// startNode starts the node at a time.
func (l *loop) startNode(at time.Duration) {
	// A real router shares its host with others, so it gets longer than a simulated one.
	l.dog.SetPatience(2 * l.config.Protocol.HangTime(l.config.Experiment))
	l.calledAt = at
	l.dog.Leave()
	started := node.Start(l.config, l, at)
	l.dog.Return()
	l.node = started
}
