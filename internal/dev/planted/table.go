package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// A row is all that was measured of one bug.
type row struct {
	bug
	search
	unshown []error // from the examples that did not show it
}

// A status is a bug's column in the totals. That of an explained miss is its cause.
type status string

const (
	found       status = "found"
	unexplained status = "unexplained"
	unjudged    status = "no verdict" // a run never ended, or could not be made
)

var statuses = []status{found, status(notProvoked), status(harmless), status(noJudge), unexplained, unjudged}

func (r row) status() status {
	switch {
	case r.err != nil:
		return unjudged
	case len(r.violated) > 0:
		return found
	case r.Missed == nil:
		return unexplained
	}
	return status(r.Missed.Why)
}

// acceptable reports whether the row leaves the judges nothing to answer for.
func (r row) acceptable() bool {
	s := r.status()
	return len(r.unshown) == 0 && (s == found || s == status(notProvoked) || s == status(harmless))
}

func printHead(out io.Writer, titles ...string) {
	printCells(out, titles...)
	fmt.Fprintln(out, strings.Repeat("|---", len(titles))+"|")
}

func printCells(out io.Writer, cells ...string) {
	fmt.Fprintln(out, "| "+strings.Join(cells, " | ")+" |")
}

func printRowHead(out io.Writer) {
	printHead(out, "Bug", "Group", "Protocol", "Result", "Violates", "Scenarios", "Notes")
}

func (r row) print(out io.Writer) {
	result := string(r.status())
	if r.missed() {
		result = "missed: " + result
	}
	var violated []string
	for _, p := range r.violated {
		violated = append(violated, string(p))
	}
	printCells(out, r.Name, r.group, r.Protocol, result, strings.Join(violated, ", "), fmt.Sprint(r.last), r.notes())
}

func (r row) missed() bool { return r.status() != found && r.status() != unjudged }

func (r row) notes() string {
	var notes []string
	if r.err != nil {
		notes = append(notes, fmt.Sprintf("In the last scenario, %v.", r.err))
	}
	if r.missed() {
		notes = append(notes, fmt.Sprintf("The trace differed in %d.", r.differed))
	}
	if r.missed() && r.Missed != nil {
		notes = append(notes, r.Missed.Because)
	}
	if len(r.ShownBy) > 0 && len(r.unshown) == 0 {
		notes = append(notes, "Its shown_by holds.")
	}
	for _, err := range r.unshown {
		notes = append(notes, fmt.Sprintf("FAILED %v.", err))
	}
	return strings.Join(notes, " ")
}

// printTotals counts the rows of each group, which are next to each other.
func printTotals(out io.Writer, rows []row) {
	titles := []string{"Group", "bugs"}
	for _, s := range statuses {
		titles = append(titles, string(s))
	}
	printHead(out, titles...)
	for rest := rows; len(rest) > 0; {
		size := slices.IndexFunc(rest, func(r row) bool { return r.group != rest[0].group })
		if size < 0 {
			size = len(rest)
		}
		printTotal(out, rest[0].group, rest[:size])
		rest = rest[size:]
	}
	printTotal(out, "all", rows)
}

func printTotal(out io.Writer, group string, rows []row) {
	counts := map[status]int{}
	for _, r := range rows {
		counts[r.status()]++
	}
	cells := []string{group, fmt.Sprint(len(rows))}
	for _, s := range statuses {
		cells = append(cells, fmt.Sprint(counts[s]))
	}
	printCells(out, cells...)
}
