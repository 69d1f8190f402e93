package program

import (
	"errors"

	"byzlab/internal/base/input"
	"byzlab/internal/base/jsontext"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// An Instance is one start of one router that runs a program. It panics with a *Failure or a *HostError, and does
// nothing after that.
type Instance struct {
	// Log, if it is set, takes the program's standard error in whole lines, while an event is being answered.
	Log func(lines []byte)
	// Sending, if it is set, is told of each packet before it is sent, and of nil afterwards.
	Sending func(to topologies.ID, packet jsontext.Value)

	program    *Program
	config     router.Config
	process    *process // nil before the start and after the end
	started    bool
	transcript *transcript
	event      []byte // the last event's memory, for reuse

	timers    timers
	readiness readiness
	attempts  attempts
}

// An occasion names an event for a message.
type occasion struct {
	event string
	// about is optional. It is the words that lead up to a router, like "from".
	about  string
	router topologies.ID
}

// A step is an action that has been checked, and waits for the end of its answer.
type step struct {
	line jsontext.Value
	take func(router.Env)
}

func newInstance(p *Program, c router.Config) *Instance { return &Instance{program: p, config: c} }

// Start takes a process, and sends it the start event. A later call does nothing.
func (i *Instance) Start(env router.Env) {
	if i.started {
		return
	}
	i.started = true
	ready, err := i.program.acquire()
	if err != nil {
		panic(err)
	}
	i.process = ready
	i.process.log = logStream{take: i.Log}
	i.transcript = i.program.newTranscript()
	event := newEvent(i.event, "start", env.Now()).start(&i.config, i.program.described.Retries)
	i.handle(env, event, occasion{event: "start"})
}

// Ready reports what the program last said of a destination.
func (i *Instance) Ready(destination topologies.ID) bool { return i.readiness.of(destination) }

// Accept sends an accept event. The message's payload must be text.
func (i *Instance) Accept(env router.Env, m router.Message) {
	i.Start(env)
	event := newEvent(i.event, "accept", env.Now()).message(i.config.Graph, m)
	i.handle(env, event, occasion{"accept", "of a message for", m.ID.Destination})
}

// Receive sends a packet event. It drops a packet that is not JSON, which no program could be given.
func (i *Instance) Receive(env router.Env, from topologies.ID, packet []byte) {
	i.Start(env)
	value, err := jsontext.Parse(packet)
	if err != nil {
		env.Report(router.Discarded{Reason: router.Malformed})
		return
	}
	event := newEvent(i.event, "packet", env.Now()).text("from", i.config.Graph.Name(from)).raw("packet", value)
	i.handle(env, event, occasion{"packet", "from", from})
}

// Timeout sends a timer event.
func (i *Instance) Timeout(env router.Env, t router.Timer) {
	if value := i.timers.remove(t); value != nil {
		i.handle(env, newEvent(i.event, "timer", env.Now()).raw("timer", value), occasion{event: "timer"})
	}
}

// Close gives the process back for another router. The Instance does nothing after that.
func (i *Instance) Close() {
	i.started = true
	if used := i.process; used != nil {
		i.process = nil
		used.log = logStream{}
		i.program.release(used, i.transcript)
	}
}

// handle has the program answer an event. It acts only on a whole answer, so that what a failing program achieves
// does not depend on when it flushed.
func (i *Instance) handle(env router.Env, event object, on occasion) {
	if i.process == nil {
		return
	}
	i.event = event.line()
	steps, failed := i.converse(i.event)
	if failed != nil {
		i.fail(failed, on)
	}
	if i.Log != nil {
		i.process.drainLog()
	}
	var current step
	defer func() {
		// The adapter's guard objects with a string. Every other panic is the node's own business.
		switch cause := recover().(type) {
		case nil:
		case string:
			i.fail(badLine(current.line, errors.New(cause)), on)
		default:
			panic(cause)
		}
	}()
	for _, current = range steps {
		current.take(env)
	}
}

// converse sends an event, answers the program's questions, and returns its other actions.
func (i *Instance) converse(event []byte) (steps []step, failed *Failure) {
	p := i.process
	i.transcript.addEvent(event)
	p.ask(event, i.program.patience())
	for actions, size := 0, 0; ; actions++ {
		line, failed := p.nextLine()
		if failed != nil {
			return nil, failed
		}
		a, err := parseAction(line)
		if err != nil {
			return nil, badLine(line, err)
		}
		i.transcript.addAction(a.text)
		if a.do == doDone {
			i.program.noteAnswerTime(p.watch.spent)
			return steps, p.checkSilence()
		}
		if size += len(line); actions == mostActions || size > longestAnswer {
			return nil, failure(trace.EndlessActions,
				"its answer passed the limit of %d actions or %d MiB; the last line was %s",
				mostActions, longestAnswer>>20, quote(string(line)))
		}
		take := i.interpret(&a)
		if a.problem != nil {
			return nil, badLine(line, a.problem)
		}
		if take != nil {
			steps = append(steps, step{a.text, take})
		}
	}
}

// reply answers a question of the program's.
func (i *Instance) reply(answer object) {
	line := answer.line()
	i.transcript.addInput(line)
	i.process.write(line)
}

// fail ends the process, and does not return.
func (i *Instance) fail(f *Failure, on occasion) {
	event := "the " + on.event + " event"
	if on.about != "" {
		event += " " + on.about + " " + input.Printable(i.config.Graph.Name(on.router))
	}
	f.Input, _ = jsontext.Parse(i.event) // we wrote it
	failing := i.process
	if failing == nil {
		panic(f) // it was closed by one of its own actions
	}
	i.process = nil
	if failing.watch.spent >= failing.watch.limit {
		i.program.hung.Store(true)
	}
	panic(failing.fail(f, event))
}
