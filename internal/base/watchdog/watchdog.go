// Package watchdog notices code that does not return.
//
// Go cannot stop a goroutine, so the one that is stuck is abandoned. It may go on using a core and memory until the
// process ends. If it ever comes back, it exits before it can touch anything that it shares.
package watchdog

import (
	"bytes"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

const (
	// Time is counted in ticks, so that a process which was suspended is not taken for stuck.
	tick = 50 * time.Millisecond
	// heartbeat keeps a timer pending. With none, Go's monitor thread sleeps for a minute, and on a single processor
	// nothing would interrupt a loop to let the dog run.
	heartbeat = 5 * time.Second
	// mostGrowth is how much the heap may grow during one call. A loop that allocates could not be given all its time.
	mostGrowth = 512 << 20
	abandoned  = 1 << 62
)

var leaked atomic.Int64

// Leaked counts the goroutines that this process has abandoned.
func Leaked() int { return int(leaked.Load()) }

// A Dog watches one goroutine. That calls Leave as it passes control to the code in doubt, and Return whenever it has
// control again, in a callback too. Its zero value is ready for use.
type Dog struct {
	// crossings is odd while the code in doubt has control.
	crossings atomic.Uint64
	// asleep is set while there is nothing to watch, so that an idle process is seldom woken.
	asleep atomic.Bool
	wake   chan struct{}
	// patience is a time.Duration.
	patience atomic.Int64
}

// SetPatience says how long the code in doubt may keep control. 0 is for ever.
func (d *Dog) SetPatience(patience time.Duration) { d.patience.Store(int64(patience)) }

// Leave passes control to the code in doubt.
func (d *Dog) Leave() {
	d.crossings.Add(1)
	if d.asleep.Load() && d.asleep.Swap(false) {
		d.wake <- struct{}{}
	}
}

// Return takes control back.
func (d *Dog) Return() {
	if d.crossings.Add(1) >= abandoned {
		runtime.Goexit()
	}
}

// Run calls work in a goroutine, and waits for it. If the code in doubt keeps control for too long, Run abandons the
// goroutine and returns its stack. The caller may then use all that the goroutine touched only while it had control.
func (d *Dog) Run(work func()) (stack string, stuck bool) {
	d.wake = make(chan struct{}, 1)
	done := make(chan struct{})
	var name atomic.Pointer[[]byte]
	go func() {
		defer close(done)
		name.Store(new(ownName()))
		work()
	}()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var seen, heap uint64
	var waited time.Duration
	for {
		select {
		case <-done:
			return "", false
		case <-ticker.C:
		}
		switch now := d.crossings.Load(); {
		case now != seen:
			seen = now
			waited = 0
		case now%2 == 0:
			ticker.Stop()
			d.sleep(seen, done)
			ticker.Reset(tick)
		case d.patience.Load() == 0:
		case waited == 0:
			heap = heapSize()
			waited = tick
		case waited < time.Duration(d.patience.Load()) && heapSize() < heap+mostGrowth:
			waited += tick
		case d.crossings.CompareAndSwap(seen, abandoned):
			leaked.Add(1)
			return stackOf(*name.Load()), true
		}
	}
}

// sleep returns once there have been more crossings than those seen, or the work is done.
func (d *Dog) sleep(seen uint64, done <-chan struct{}) {
	d.asleep.Store(true)
	if d.crossings.Load() != seen && d.asleep.Swap(false) {
		return
	}
	for {
		select {
		case <-d.wake:
			return
		case <-done:
			return
		case <-time.After(heartbeat):
		}
	}
}

func heapSize() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// ownName returns the words that begin this goroutine's stack, like "goroutine 7 ".
func ownName() []byte {
	start := make([]byte, 40)
	name, _, _ := bytes.Cut(start[:runtime.Stack(start, false)], []byte("["))
	return name
}

func stackOf(name []byte) string {
	all := make([]byte, 4<<20)
	for stack := range bytes.SplitSeq(all[:runtime.Stack(all, true)], []byte("\n\n")) {
		if bytes.HasPrefix(stack, name) {
			return string(stack)
		}
	}
	return ""
}
