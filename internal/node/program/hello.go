package program

import (
	"errors"
	"fmt"
	"time"

	"byzlab/internal/spec/trace"
)

const helloEvent = "the hello event"

// greet says hello to a new process, and returns its describe action.
func (p *process) greet() (action, *Failure) {
	p.ask(fmt.Appendf(nil, `{"event":"hello","version":%d}`+"\n", Version), helloTime)
	line, failed := p.nextLine()
	if failed != nil {
		return action{}, failed
	}
	a, err := parseAction(line)
	if err == nil && a.do != doDescribe {
		err = errors.New(`its first action must be "describe"`)
	}
	if err != nil {
		return action{}, badLine(line, err)
	}
	return a, nil
}

// awaitDone takes the done that follows describe.
func (p *process) awaitDone() *Failure {
	line, failed := p.nextLine()
	if failed != nil {
		return failed
	}
	a, err := parseAction(line)
	if err == nil && a.do != doDone {
		err = errors.New(`only "done" may follow "describe"`)
	}
	if err != nil {
		return badLine(line, err)
	}
	return p.checkSilence()
}

// saysDone finds out whether a program follows describe with done. It need not, since describe is the whole answer.
func (p *process) saysDone() (bool, *Failure) {
	p.watch.limit = p.watch.spent + time.Second
	failed := p.awaitDone()
	if failed != nil && failed.Reason == trace.NoAnswer && len(p.surplus()) == 0 {
		return false, nil
	}
	return true, failed
}

// checkSilence is for the end of an answer. More output would be taken for the answer to the next event.
func (p *process) checkSilence() *Failure {
	if len(p.unsent) > 0 {
		return failure(trace.NoAnswer, "it answers, but never reads its input; read each line of standard input")
	}
	line := p.surplus()
	if len(line) == 0 {
		return nil
	}
	_, err := parseAction(line)
	if err == nil || line[0] == '{' {
		err = errors.New(`it went on writing after "done"; read an event, answer it, and say "done" once`)
	}
	return badLine(line, err)
}
