package program

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"byzlab/internal/base/input"
	"byzlab/internal/base/jsontext"
	"byzlab/internal/spec/trace"
)

// A Failure is something that a program did wrong. An Instance panics with it, as a Protocol cannot return an error.
type Failure struct {
	Reason trace.Reason
	// Event is the one that the program was answering, like "the packet event from b".
	Event string
	// Input is that event's line, if a router was at work.
	Input jsontext.Value
	Cause string
	// Log is the end of its standard error.
	Log []string
}

func failure(reason trace.Reason, format string, args ...any) *Failure {
	return &Failure{Reason: reason, Cause: fmt.Sprintf(format, args...)}
}

// badLine returns the Failure for a line that cannot be understood or obeyed.
func badLine(line []byte, problem error) *Failure {
	return failure(trace.BadLine, "%v; the line was %s", problem, quote(string(line)))
}

// Error is one line, which goes on from the name of a router or a program.
func (f *Failure) Error() string {
	text := fmt.Sprintf("failed on %s: %s", f.Event, f.Cause)
	if line := tellingLine(f.Log); line != "" && f.Reason != trace.BadLine {
		text += "; its standard error has " + quote(line)
	}
	return text
}

var complaint = regexp.MustCompile(`(?i)error|exception|panic|fatal|assert`)

// tellingLine picks the line of a log that most likely says what went wrong. Python puts that last, but Java and
// JavaScript put a stack after it. Rust puts it after a line that ends in a colon.
func tellingLine(log []string) string {
	for i, line := range slices.Backward(log) {
		isFrame := strings.HasPrefix(line, " ") || strings.HasPrefix(line, "\t")
		switch {
		case isFrame, !complaint.MatchString(line):
		case strings.HasSuffix(line, ":") && i+1 < len(log):
			return log[i+1]
		default:
			return line
		}
	}
	if len(log) == 0 {
		return ""
	}
	return log[len(log)-1]
}

// quote shows the start of what a program wrote, in a form that is safe for a terminal.
func quote(text string) string {
	const longest = 200
	shown := shorten(text, longest)
	if printable := input.Printable(shown); printable != shown {
		return printable
	}
	return "`" + shown + "`"
}

func shorten(text string, longest int) string {
	if len(text) <= longest {
		return text
	}
	end := longest
	for end > longest-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "…"
}

// QuoteLog returns the end of a log as indented lines to follow a message, or "" if it is empty.
func QuoteLog(log []string) string {
	if len(log) == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString("\nits standard error ends with:")
	for _, line := range log {
		text.WriteString("\n  | " + input.Printable(strings.ReplaceAll(line, "\t", "    ")))
	}
	return text.String()
}

// A HostError says that a process of a program could not be started, though an earlier one was.
// An Instance panics with it. It is no finding about the protocol.
type HostError struct {
	Command Command
	Err     error
}

func (e *HostError) Error() string {
	return fmt.Sprintf("could not start another process of %s: %v", quote(e.Command.String()), e.Err)
}
