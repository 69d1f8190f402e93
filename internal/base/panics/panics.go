// Package panics finds the line that is to blame for a panic.
package panics

import (
	"fmt"
	"path"
	"runtime/debug"
	"slices"
	"strings"

	"byzlab/internal/base/input"
)

// A Panic says that some code panicked.
type Panic struct {
	Message string
	// Function is the one that panicked, and Line its file and line.
	Function, Line string
}

func (p *Panic) Error() string {
	return fmt.Sprintf("panic in %s at %s: %s",
		input.Printable(p.Function), input.Printable(p.Line), input.Printable(p.Message))
}

// blameless are the functions that panic on their caller's behalf.
var blameless = []string{"runtime.", "byzlab/internal/node/adapter.", "byzlab/router.Values."}

// Recovered returns the *Panic that a deferred function has just recovered.
func Recovered(message string) error {
	return Parse(fmt.Sprintf("panic: %s\n\n%s", message, debug.Stack()))
}

// Parse reads what Go prints of a panic. It returns a *Panic, or nil if the text has none.
func Parse(text string) error {
	_, text, found := strings.Cut("\n"+text, "\npanic: ")
	if !found {
		return nil
	}
	p := &Panic{}
	p.Message, text, _ = strings.Cut(text, "\n")
	// A recovered panic's stack begins with the functions that recovered it.
	if _, rest, recovered := strings.Cut(text, "\npanic("); recovered {
		text = "runtime.panic(" + rest
	}
	for _, f := range Frames(text) {
		if !slices.ContainsFunc(blameless, func(prefix string) bool { return strings.HasPrefix(f.Function, prefix) }) {
			p.Function = path.Base(f.Function)
			p.Line = f.Line
			break
		}
	}
	return p
}

// A Frame is one call on a stack. Function has its package's whole path, and Line is a file and a line.
type Frame struct{ Function, Line string }

func (f Frame) String() string { return path.Base(f.Function) + " at " + f.Line }

// Frames reads a stack as Go prints it. The innermost call is first.
func Frames(stack string) (frames []Frame) {
	// Each frame has two lines: the call, and then its place after a tab.
	lines := strings.Split(stack, "\n")
	for i, line := range lines[1:] {
		call := lines[i]
		if arguments := strings.LastIndex(call, "("); arguments > 0 && strings.HasPrefix(line, "\t") {
			place, _, _ := strings.Cut(path.Base(line), " ")
			frames = append(frames, Frame{call[:arguments], place})
		}
	}
	return frames
}
