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
	// Each frame has two lines: the call, and then its place after a tab.
	lines := strings.Split(text, "\n")
	for i, line := range lines[1:] {
		call := lines[i]
		arguments := strings.LastIndex(call, "(")
		spared := slices.ContainsFunc(blameless, func(prefix string) bool { return strings.HasPrefix(call, prefix) })
		if arguments > 0 && strings.HasPrefix(line, "\t") && !spared {
			p.Function = path.Base(call[:arguments])
			p.Line, _, _ = strings.Cut(path.Base(line), " ")
			break
		}
	}
	return p
}
