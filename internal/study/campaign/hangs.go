package campaign

import (
	"errors"
	"strings"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/base/input"
	"byzlab/internal/base/watchdog"
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
)

// ErrLeaked says that a simulated protocol hung. Its scenario is in the journal, but its code is still running, and
// only the end of the process can stop that.
var ErrLeaked = errors.New("a protocol hung")

const (
	// repeatedHangTime is the patience with a protocol that is known to hang. Another hang adds no new violation.
	repeatedHangTime = 200 * time.Millisecond
	// mostLeaks is how many hangs shrinking may meet. Each takes a core from then on.
	mostLeaks = 2
)

func hang() observation {
	return observation{violation, string(experiment.Termination), string(judge.Hang)}
}

// hangComment keeps the finding of a hang with its example, which is never run again. It returns "" for other trials.
func (t trial) hangComment() string {
	for _, f := range t.findings() {
		if f.observation == hang() {
			return "# " + f.text + "\n"
		}
	}
	return ""
}

// hangText undoes hangComment.
func (e example) hangText() string {
	comment, _, _ := strings.Cut(e.experiment, "\n")
	return input.Printable(strings.TrimPrefix(comment, "# ")) + "; a hang is not shrunk"
}

// backendFor returns the backend for a scenario.
func (r *runner) backendFor(number int) backend.Backend {
	simulator, simulates := r.Backend.(sim.Backend)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !simulates || r.dir.tally.of(number).observations[hang()] == 0 {
		return r.Backend
	}
	simulator.HangTime = repeatedHangTime
	return simulator
}

// tooManyLeaks reports whether to stop trying variants of a scenario.
func (r reducer) tooManyLeaks() bool { return watchdog.Leaked()-r.leakedBefore > mostLeaks }
