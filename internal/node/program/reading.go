package program

import (
	"bytes"
	"fmt"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"byzlab/internal/spec/trace"
)

// tick is how often a silent process is looked at.
const tick = 20 * time.Millisecond

// A stopwatch times one answer. It does not charge a process for a busy machine, or for a time of suspension.
type stopwatch struct {
	limit, spent time.Duration
	// unseen is the time since the last look.
	unseen time.Duration
	// queued is how long the process had waited for a processor at the last look. It is negative before the first.
	queued time.Duration
	// stalled says that it was waiting for input at the last look.
	stalled bool
}

// An activity is what the system tells of a process. It is the zero value where the system tells nothing.
type activity struct {
	// queued is how long it has waited for a processor in all.
	queued time.Duration
	// unread says that its input holds something.
	unread bool
	// stalled says that only more input could wake it.
	stalled bool
}

// ask sends an event, and gives the process some time to answer.
func (p *process) ask(event []byte, limit time.Duration) {
	p.watch = stopwatch{limit: limit, queued: -1}
	p.write(event)
}

// nextLine waits for a line that is not blank. The line is valid until the next call.
func (p *process) nextLine() ([]byte, *Failure) {
	for searched := 0; ; {
		rest := p.output[p.taken:]
		end := bytes.IndexByte(rest[searched:], '\n')
		if end >= 0 && searched+end <= longestLine {
			p.taken += searched + end + 1
			if line := trimLine(rest[:searched+end]); len(line) > 0 {
				return line, nil
			}
			searched = 0
			continue
		}
		if len(rest) > longestLine {
			return nil, badLine(rest, fmt.Errorf("it wrote a line longer than the limit of %d MiB", longestLine>>20))
		}
		searched = len(rest)
		if failed := p.awaitOutput(); failed != nil {
			return nil, failed
		}
	}
}

func trimLine(line []byte) []byte {
	return bytes.TrimSpace(bytes.TrimPrefix(bytes.TrimSpace(line), []byte("\uFEFF")))
}

// surplus returns what has been read of the output beyond the last line taken, unless it is blank.
func (p *process) surplus() []byte {
	line, _, _ := bytes.Cut(trimLine(p.output[p.taken:]), []byte("\n"))
	return bytes.TrimSpace(line)
}

// readOutput takes what the output holds now, and reports whether that was anything.
func (p *process) readOutput() bool {
	if p.taken > 0 {
		p.output = append(p.output[:0], p.output[p.taken:]...)
		p.taken = 0
	}
	data := p.read(&p.out)
	p.output = append(p.output, data...)
	return len(data) > 0
}

// awaitOutput waits until there is more output. Meanwhile it feeds the input and drains the log, so that no full pipe
// can block the process.
func (p *process) awaitOutput() *Failure {
	for p.out != closed {
		began := time.Now()
		got := p.poll(tick)
		took := min(time.Since(began), 2*tick)
		p.watch.spent += took
		p.watch.unseen += took
		if got {
			p.watch.stalled = false
		}
		if p.watch.unseen >= tick {
			if failed := p.look(got); failed != nil {
				return failed
			}
		}
		if got {
			return nil
		}
	}
	return p.ended()
}

// poll serves the pipes that become ready within some time. It reports whether output came.
func (p *process) poll(wait time.Duration) bool {
	pipes := [...]unix.PollFd{
		{Fd: int32(p.out), Events: unix.POLLIN},
		{Fd: int32(p.errs), Events: unix.POLLIN},
		{Fd: closed, Events: unix.POLLOUT},
	}
	if len(p.unsent) > 0 {
		pipes[2].Fd = int32(p.in)
	}
	_, _ = unix.Poll(pipes[:], int(wait.Milliseconds())) // if a signal cuts it short, no pipe is marked as ready
	if pipes[2].Revents != 0 {
		p.write(nil)
	}
	if pipes[1].Revents != 0 {
		p.log.write(p.read(&p.errs))
	}
	return pipes[0].Revents != 0 && p.readOutput()
}

// look decides whether to go on waiting. writing says that output has just come.
func (p *process) look(writing bool) *Failure {
	w := &p.watch
	now := inspect(p.pid(), p.in)
	if w.queued >= 0 {
		w.spent -= min(w.unseen, max(0, now.queued-w.queued))
	}
	// It may have answered just before it stalled. A second look comes after that answer would have been read.
	stalled := now.stalled && len(p.unsent) == 0 && !writing
	if stalled && w.stalled {
		return p.unanswered("it waits for more input, but has not answered")
	}
	w.stalled = stalled
	w.queued = now.queued
	w.unseen = 0
	switch {
	case w.spent < w.limit:
		return nil
	case now.unread || len(p.unsent) > 0:
		return p.neverRead()
	}
	return p.unanswered(fmt.Sprintf("it is stuck, or gave no answer within %v", w.limit))
}

func (p *process) neverRead() *Failure {
	return failure(trace.NoAnswer, "it gave no answer, and never read its input; read each line of standard input")
}

func (p *process) unanswered(what string) *Failure {
	if unfinished := p.surplus(); len(unfinished) > 0 {
		return failure(trace.NoAnswer, "%s; it wrote %s, but no newline after it; end each line with one, and flush",
			what, quote(string(unfinished)))
	}
	const advice = `end each answer with {"do": "done"} and a newline, ` +
		"and flush standard output after that and after each question, such as sign"
	return failure(trace.NoAnswer, "%s; %s", what, advice)
}

// ended explains the end of the output. The process gets a moment to finish its last words.
func (p *process) ended() *Failure {
	const lastWords = time.Second
	for deadline := time.Now().Add(lastWords); p.errs != closed && time.Now().Before(deadline); {
		p.poll(tick)
	}
	if failed := exitFailure(p.kill()); failed != nil {
		return failed
	}
	return failure(trace.ProgramExit, "it closed its standard output, or was killed")
}

// exitFailure describes the end of a process. It is nil if our own signal may have ended it.
func exitFailure(status syscall.WaitStatus) *Failure {
	switch {
	case status.Exited():
		return failure(trace.ProgramExit, "it exited with status %d", status.ExitStatus())
	case status.Signal() != syscall.SIGKILL:
		return failure(trace.ProgramExit, "it was ended by %s (%v)", unix.SignalName(status.Signal()), status.Signal())
	}
	return nil
}

// fail ends a process that has failed on an event, and completes the account of that.
func (p *process) fail(f *Failure, event string) *Failure {
	// A child may have kept the pipes open, so that an exit looked like silence.
	if exit := exitFailure(p.kill()); exit != nil && f.Reason == trace.NoAnswer {
		exit.Input = f.Input
		f = exit
	}
	f.Event = event
	f.Log = p.log.lastLines()
	return f
}
