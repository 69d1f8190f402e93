package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"byzlab/internal/backend"
)

// logInterval is how often a log hears of a long phase.
const logInterval = 5 * time.Second

// progress draws a bar on a terminal, and writes plain lines to anything else.
type progress struct {
	app   *app
	mutex sync.Mutex
	bar   *progressbar.ProgressBar

	phase       backend.Phase
	done, steps int
	logged      time.Time
}

func newProgress(a *app) *progress { return &progress{app: a} }

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// The bar's errors are those of writing to the terminal, which must not end a run.

func (p *progress) Begin(phase backend.Phase, steps int) {
	p.end()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.phase, p.done, p.steps, p.logged = phase, 0, steps, time.Now()
	if !isTerminal(p.app.stderr) || steps == 0 {
		fmt.Fprintf(p.app.stderr, "%s (%d)\n", phase, steps)
		return
	}
	p.bar = progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(p.app.stderr), progressbar.OptionSetDescription(fmt.Sprintf("%-16s", phase)),
		progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish())
}

func (p *progress) Advance(steps int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done += steps
	if p.bar != nil {
		_ = p.bar.Add(steps)
	} else if time.Since(p.logged) >= logInterval {
		p.logged = time.Now()
		fmt.Fprintf(p.app.stderr, "%s (%d of %d)\n", p.phase, p.done, p.steps)
	}
}

func (p *progress) Note(text string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	p.app.note(text)
}

func (p *progress) end() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
