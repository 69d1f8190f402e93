package node

import (
	"time"

	"byzlab/internal/base/pqueue"
	"byzlab/router"
	"byzlab/topologies"
)

// timers fire in order of time, and then in the order in which they were set.
type timers struct {
	queue   pqueue.Queue[timer]
	running map[router.Timer]struct{}
	last    router.Timer
}

type timer struct {
	due    time.Duration
	id     router.Timer
	do     func()        // nil for a protocol's timer
	length time.Duration // of a protocol's timer
	chain  int           // as in budget
	// These are of the cause for which the protocol set it.
	origin  topologies.ID
	attempt router.Attempt
}

func (t timer) Before(u timer) bool {
	return t.due < u.due || (t.due == u.due && t.id < u.id)
}

func newTimers() timers { return timers{running: map[router.Timer]struct{}{}} }

func (t *timers) add(due time.Duration, do func()) router.Timer {
	return t.start(timer{due: due, do: do})
}

func (t *timers) start(made timer) router.Timer {
	t.last++
	made.id = t.last
	t.running[made.id] = struct{}{}
	t.queue.Push(made)
	return t.last
}

// cancel only marks a timer as stopped, which is cheap. The queue is rebuilt once most of it is stopped timers.
func (t *timers) cancel(id router.Timer) {
	const tolerated = 256
	delete(t.running, id)
	if t.queue.Len() <= tolerated+2*len(t.running) {
		return
	}
	var kept pqueue.Queue[timer]
	for _, ok := t.nextDue(); ok; _, ok = t.nextDue() {
		kept.Push(t.queue.Pop())
	}
	t.queue = kept
}

// nextDue returns when the first running timer is due. It discards the cancelled ones before that.
func (t *timers) nextDue() (time.Duration, bool) {
	for t.queue.Len() > 0 {
		if _, running := t.running[t.queue.Peek().id]; running {
			return t.queue.Peek().due, true
		}
		t.queue.Pop()
	}
	return 0, false
}

// pop returns the timer that nextDue has just reported.
func (t *timers) pop() timer {
	first := t.queue.Pop()
	delete(t.running, first.id)
	return first
}
