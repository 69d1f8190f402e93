package program

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"byzlab/internal/base/input"
	"byzlab/router"
)

// A Spec is all that is known of a program once it has described itself. It travels to real routers.
type Spec struct {
	Command Command
	// Describe is its describe action.
	Describe []byte
	// SaysDone is whether it follows that with done.
	SaysDone bool
}

// A Program is a command that speaks a protocol, with its idle processes. Its methods are safe for concurrent use.
type Program struct {
	spec      Spec
	described description
	contained *Interview // nil for a program of this machine

	// slowest is the longest that an answer has taken, and hung says that one never came. See patience.
	slowest atomic.Int64
	hung    atomic.Bool

	mutex   sync.Mutex // guards the rest
	reaper  *reaper    // nil until the first process
	idle    []*process
	audit   auditState
	remarks []string
}

// Load starts a command, and has it describe its protocol. The Program checks that its runs repeat. Close it.
func Load(command Command) (*Program, error) {
	p := &Program{spec: Spec{Command: command}, audit: auditState{wanted: true}}
	if err := p.interview(); err != nil {
		p.Close()
		return nil, input.Errorf("the program %s %v", quote(command.String()), err)
	}
	return p, nil
}

// interview starts the first process, and keeps what it says.
func (p *Program) interview() error {
	first, err := p.spawn()
	if err != nil {
		return fmt.Errorf("cannot be started: %w", err)
	}
	a, failed := first.greet()
	if failed == nil {
		failed = p.adopt(a)
	}
	if failed == nil {
		p.spec.SaysDone, failed = first.saysDone()
	}
	if failed != nil {
		return p.helloError(first, failed)
	}
	p.remarks = unknownKeys(&a)
	p.idle = append(p.idle, first)
	return nil
}

func (p *Program) adopt(describe action) *Failure {
	p.spec.Describe = describe.text
	p.described = readDescription(&describe)
	if describe.problem != nil {
		return badLine(describe.text, describe.problem)
	}
	return nil
}

func (p *Program) helloError(failing *process, f *Failure) error {
	f = failing.fail(f, helloEvent)
	return fmt.Errorf("failed on %s, before any router started: %s%s%s",
		f.Event, f.Cause, p.spec.Command.crlfHint(), QuoteLog(f.Log))
}

// Open returns a program that has described itself elsewhere. It starts no process until one is needed. Close it.
func Open(spec Spec) (*Program, error) {
	if len(spec.Command) == 0 || len(spec.Describe) == 0 {
		return nil, errors.New("the program has no command or no description")
	}
	p := &Program{spec: spec}
	a, err := parseAction(spec.Describe)
	if err != nil {
		return nil, err
	}
	if failed := p.adopt(a); failed != nil {
		return nil, errors.New(failed.Cause)
	}
	p.remarks = unknownKeys(&a)
	return p, nil
}

// Spec returns what Open needs.
func (p *Program) Spec() Spec { return p.spec }

// Definition returns the program's protocol. Its New makes an *Instance.
func (p *Program) Definition() router.Definition {
	d := p.described.Definition
	d.New = func(c router.Config) router.Protocol { return newInstance(p, c) }
	return d
}

// Dormant reports whether the program has promised that a router does nothing until a message or a packet comes.
func (p *Program) Dormant() bool { return p.described.dormant }

// Notes returns what the user should know of the program so far. It returns each note once.
func (p *Program) Notes() (notes []string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, remark := range p.remarks {
		notes = append(notes, "the program "+quote(p.spec.Command.String())+" "+remark)
	}
	p.remarks = nil
	return notes
}

// Warm starts processes until that many are idle, so that no router has to wait for one in real time.
func (p *Program) Warm(count int) error {
	var held []*process
	defer func() { p.shelve(held...) }()
	for range count {
		ready, err := p.acquire()
		if err != nil {
			return err
		}
		held = append(held, ready)
	}
	return nil
}

// Close ends all of the program's processes.
func (p *Program) Close() {
	p.checkKept()
	p.dropIdle()
	p.Abort()
}

// Abort ends the program's processes from any goroutine. An Instance that waits for an answer then fails.
func (p *Program) Abort() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.reaper != nil {
		p.reaper.finish()
		p.reaper = nil
	}
}

func (p *Program) dropIdle() {
	for idle := p.takeIdle(); idle != nil; idle = p.takeIdle() {
		idle.kill()
	}
}

func (p *Program) takeIdle() (idle *process) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if last := len(p.idle) - 1; last >= 0 {
		idle = p.idle[last]
		p.idle = slices.Delete(p.idle, last, last+1)
	}
	return idle
}

func (p *Program) shelve(idle ...*process) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, idle...)
}

// acquire returns a process that waits for a start event. An error is a *HostError.
func (p *Program) acquire() (*process, error) {
	for idle := p.takeIdle(); idle != nil; idle = p.takeIdle() {
		// What it did while it was idle belongs to no run.
		if idle.poll(0); idle.out != closed && len(idle.surplus()) == 0 {
			return idle, nil
		}
		idle.kill()
	}
	return p.fresh()
}

// fresh returns a new process that has answered hello. An error is a *HostError.
func (p *Program) fresh() (*process, error) {
	started, err := p.spawn()
	if err != nil {
		return nil, &HostError{p.spec.Command, err}
	}
	a, failed := started.greet()
	if failed == nil && !reflect.DeepEqual(readDescription(&a), p.described) {
		failed = badLine(a.text, errors.New("it describes itself differently now"))
	}
	if failed == nil && p.spec.SaysDone {
		failed = started.awaitDone()
	}
	if failed != nil {
		failed = started.fail(failed, helloEvent)
		return nil, &HostError{p.spec.Command, fmt.Errorf("it %w%s", failed, QuoteLog(failed.Log))}
	}
	return started, nil
}

func (p *Program) spawn() (started *process, err error) {
	if p.contained != nil {
		return nil, errors.New("it is in an image, where only the docker backend can run it")
	}
	p.mutex.Lock()
	if p.reaper == nil {
		p.reaper, err = startReaper()
	}
	r := p.reaper
	p.mutex.Unlock()
	if err != nil {
		return nil, err
	}
	return spawn(p.spec.Command, r)
}

// patience returns how long an answer may take. It is short once the program is known to hang, since a campaign may
// meet that hang in every scenario, and again in each step of shrinking.
func (p *Program) patience() time.Duration {
	const leastPatience = 250 * time.Millisecond
	if !p.hung.Load() {
		return answerTime
	}
	return min(answerTime, max(leastPatience, 10*time.Duration(p.slowest.Load())))
}

func (p *Program) noteAnswerTime(took time.Duration) {
	for known := p.slowest.Load(); int64(took) > known; known = p.slowest.Load() {
		p.slowest.CompareAndSwap(known, int64(took))
	}
}
