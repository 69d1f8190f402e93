package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/spec/experiment"
)

// shortPath is relative if the file is below the working directory.
func shortPath(path string) string {
	here, _ := os.Getwd()
	relative, err := filepath.Rel(here, path)
	// A path that begins with a dash would be taken for a flag when it is pasted into a command.
	if err == nil && filepath.IsLocal(relative) && !strings.HasPrefix(relative, "-") {
		path = relative
	}
	return input.Printable(path)
}

// wrap breaks text into lines, and indents those after the first further.
func wrap(indent, text string) string {
	const width = 110
	lines := []string{strings.TrimSuffix(indent, " ")}
	for word := range strings.FieldsSeq(text) {
		if len(lines[len(lines)-1])+len(word) >= width {
			lines = append(lines, indent+" ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}

// printTitled prints lines in a table's second column, with the title beside the first of them.
func printTitled(w io.Writer, title string, lines []string) {
	for _, line := range lines {
		fmt.Fprintf(w, "  %s\t%s\n", title, line)
		title = ""
	}
}

// emphasize puts the verdicts that need attention in capitals.
func emphasize(v experiment.Verdict) string {
	if v == experiment.Violated || v == experiment.Inconclusive {
		return strings.ToUpper(string(v))
	}
	return string(v)
}
