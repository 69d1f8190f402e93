package program

import (
	"bytes"
	"strings"
)

// A logStream takes a process's standard error.
type logStream struct {
	// take, if it is set, gets whole lines. It may keep them.
	take func(lines []byte)
	// unfinished is the start of a line that take has not had yet.
	unfinished []byte
	tail       []byte
}

const (
	tailBytes = 16 << 10
	tailLines = 20
	// longestLogLine is where a line is broken, so that one with no end cannot fill the memory.
	longestLogLine = 64 << 10
)

func (l *logStream) write(data []byte) {
	l.tail = append(l.tail, data...)
	if len(l.tail) > 2*tailBytes {
		l.tail = append(l.tail[:0], l.tail[len(l.tail)-tailBytes:]...)
	}
	if l.take == nil {
		return
	}
	l.unfinished = append(l.unfinished, data...)
	if end := bytes.LastIndexByte(l.unfinished, '\n') + 1; end > 0 {
		l.take(l.unfinished[:end:end])
		l.unfinished = l.unfinished[end:]
	}
	if len(l.unfinished) > longestLogLine {
		l.flush()
	}
}

// flush passes on a line that has no newline yet.
func (l *logStream) flush() {
	if len(l.unfinished) > 0 {
		l.take(append(l.unfinished, '\n'))
		l.unfinished = nil
	}
}

// lastLines returns the end of the log, with no blank lines.
func (l *logStream) lastLines() (lines []string) {
	const longest = 400
	for line := range strings.Lines(string(l.tail)) {
		if line = strings.TrimRight(line, blanks); line != "" {
			lines = append(lines, strings.ToValidUTF8(shorten(line, longest), "?"))
		}
	}
	return lines[max(0, len(lines)-tailLines):]
}
