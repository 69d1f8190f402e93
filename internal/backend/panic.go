package backend

import (
	"fmt"
	"path"
	"strings"

	"byzlab/internal/base/input"
)

// A Panic says that a router's code panicked.
type Panic struct {
	Message string
	// Function is the one that panicked, and Line its file and line.
	Function, Line string
}

func (p *Panic) Error() string {
	return fmt.Sprintf("panic in %s at %s: %s", input.Printable(p.Function), input.Printable(p.Line), input.Printable(p.Message))
}

// ParsePanic reads what Go prints of a panic. It returns a *Panic, or nil if the text has none.
func ParsePanic(text string) error {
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
	lines := strings.Split(text, "\n")
	for i, line := range lines[1:] {
		call := strings.LastIndex(lines[i], "(")
		// The guard of a user's protocol panics on its caller's behalf.
		blameless := strings.HasPrefix(lines[i], "runtime.") || strings.HasPrefix(lines[i], "byzlab/internal/outside.")
		if call > 0 && strings.HasPrefix(line, "\t") && !blameless {
			place, _, _ := strings.Cut(path.Base(line), " ")
			p.Function, p.Line = path.Base(lines[i][:call]), place
			break
		}
	}
	return p
}
