package cli

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"byzlab/internal/backend"
	"byzlab/internal/study/campaign"
)

// logInterval is how often a long phase gets a line when standard error is no terminal.
const logInterval = 5 * time.Second

const clearLine = "\r\x1b[K"

// progress draws a bar on a terminal, and writes plain lines to anything else.
type progress struct {
	app      *app
	terminal bool
	mutex    sync.Mutex
	bar      *progressbar.ProgressBar

	phase       backend.Phase
	done, steps int
	logged      time.Time
	lineOpen    bool
	silent      bool
}

func newProgress(a *app) *progress {
	return &progress{app: a, terminal: isTerminal(a.stderr), logged: time.Now()}
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// The methods below ignore the bar's errors. They come from writing to the terminal, which must not end a run.

func (p *progress) Begin(phase backend.Phase, steps int) {
	p.end()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.phase = phase
	p.done = 0
	p.steps = steps
	p.logged = time.Now()
	if p.silent || (phase == backend.Traffic && steps == 0) {
		return
	}
	if !p.terminal || steps == 0 {
		fmt.Fprintf(p.app.stderr, "%s (%d)\n", phase, steps)
		return
	}
	p.bar = progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(p.app.stderr),
		progressbar.OptionSetDescription(fmt.Sprintf("%-16s", phase)),
		progressbar.OptionShowCount(),
		progressbar.OptionSetWidth(30),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionThrottle(50*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
}

func (p *progress) Advance(steps int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done += steps
	if p.bar != nil {
		_ = p.bar.Add(steps)
	} else if !p.silent && time.Since(p.logged) >= logInterval {
		p.logged = time.Now()
		fmt.Fprintf(p.app.stderr, "%s (%d of %d)\n", p.phase, p.done, p.steps)
	}
}

// campaign shows a campaign's progress as a line. A bar needs a total, which a time budget does not give.
func (p *progress) campaign(c campaign.Progress) {
	interval := logInterval
	format := "%s\n"
	if p.terminal {
		interval = 200 * time.Millisecond
		format = clearLine + "%s"
	}
	if time.Since(p.logged) < interval {
		return
	}
	done := strconv.Itoa(c.Done)
	if c.Planned > 0 {
		done += " of " + strconv.Itoa(c.Planned)
	}
	p.logged = time.Now()
	p.lineOpen = p.terminal
	line := fmt.Sprintf("%s scenarios, %d with a violation, %.4g a second, about %v left",
		done, c.Violating, c.Rate, c.Left.Round(time.Second))
	fmt.Fprintf(p.app.stderr, format, line)
}

func (p *progress) Note(text string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	p.app.note(text)
}

// silence is for a lab that stays up, whose traffic has no end to count towards.
func (p *progress) silence() {
	p.end()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.silent = true
}

func (p *progress) end() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
	if p.lineOpen {
		fmt.Fprint(p.app.stderr, clearLine)
		p.lineOpen = false
	}
}
