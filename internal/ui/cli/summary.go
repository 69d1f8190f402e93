package cli

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/family"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/run"
)

// linesPerList keeps the summary within a screen. result.json has the whole lists.
const linesPerList = 4

// A summary prints a run's result for a person to read.
type summary struct {
	x       *experiment.Experiment
	result  *check.Result
	outcome run.Outcome
	dir     string
	panel   family.Panel
}

func (s summary) print(out io.Writer) error {
	r := s.result
	g := s.x.Graph
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	size := units.Counted(len(g.Routers()), "router") + ", " + units.Counted(len(g.Links()), "link")
	fmt.Fprintf(w, "%s on %s: %s, Δ = %v\n\n", r.Protocol, r.Backend, size, r.Delta)
	for _, p := range s.x.Properties() {
		if r.Verdicts[p] != "" {
			fmt.Fprintf(w, "  %s\t%s\t%s\n", p, s.verdict(p), s.evidence(p))
		}
	}
	fmt.Fprintln(w)
	printList(w, "faults", s.faults())
	if !s.x.Protocol.Datagram() {
		printList(w, "accused", s.accused())
	}
	printList(w, "messages", []string{s.messages()})
	printList(w, "drops", s.drops())
	printList(w, "overload", s.overloads())
	s.times(w)
	s.figures(w)
	fmt.Fprintf(w, "  took\t%.1fs up, %.1fs running, %.1fs down\n", r.Seconds.Up, r.Seconds.Run, r.Seconds.Down)
	fmt.Fprintf(w, "  stored in\t%s\n", input.Printable(s.dir))
	page := filepath.Join(s.dir, run.ReportFile)
	if _, err := os.Stat(page); err == nil {
		fmt.Fprintf(w, "  report\t%s\n", input.Printable(page))
	}
	fmt.Fprintln(w)
	printOutcome(w, s.outcome)
	return w.Flush()
}

// printList prints the first lines of a list, and says how many it left out.
func printList(w io.Writer, title string, lines []string) {
	if len(lines) <= linesPerList+1 { // a single line more takes no more room than saying so
		printTitled(w, title, lines)
		return
	}
	printTitled(w, title, lines[:linesPerList])
	fmt.Fprintf(w, "  \tand %d more, in %s\n", len(lines)-linesPerList, run.ResultFile)
}

func (s summary) verdict(p experiment.Property) string {
	verdict := s.result.Verdicts[p]
	text := emphasize(verdict)
	if verdict == experiment.Violated && s.x.Expect[p] == verdict {
		text += " (expected)"
	}
	return text
}

func (s summary) evidence(p experiment.Property) string {
	e := s.result.Evidence[p]
	if e.Count > 1 {
		return fmt.Sprintf("%s (and %d more)", e.Summary, e.Count-1)
	}
	return e.Summary
}

func (s summary) faults() (lines []string) {
	for i, f := range s.x.Faults {
		if f.Vacant() {
			lines = append(lines, f.Describe(s.x.Graph))
			continue
		}
		fired := fmt.Sprintf("fired %d times", s.result.Faults[i].Fired)
		switch s.result.Faults[i].Fired {
		case 0:
			fired = "NEVER FIRED"
		case 1:
			fired = "fired once"
		}
		lines = append(lines, f.Describe(s.x.Graph)+": "+fired)
	}
	return lines
}

func accusedName(a check.Accusation) string {
	if a.Router != "" {
		return input.Printable(a.Router)
	}
	return input.Printable(a.Link[0]) + "–" + input.Printable(a.Link[1])
}

func (s summary) accused() (lines []string) {
	for _, b := range s.result.Blame {
		var truth []string
		if len(b.Deviated) > 0 {
			truth = append(truth, "guilty: "+input.Join(b.Deviated))
		}
		if b.LinkFailed {
			truth = append(truth, "the link failed")
		}
		if truth == nil {
			truth = []string{"NOBODY GUILTY"}
		}
		lines = append(lines, fmt.Sprintf("%s, by %s at %v; %s",
			accusedName(b.Accusation), input.Printable(b.By), b.At, strings.Join(truth, "; ")))
	}
	if lines == nil {
		return []string{"nobody"}
	}
	return lines
}

func (s summary) messages() string {
	r := s.result
	text := fmt.Sprintf("%d of %d delivered; failed attempts: %d", r.Delivered, r.Accepted, r.FailedAttempts)
	if s.x.Protocol.Datagram() {
		text = fmt.Sprintf("%d of %d delivered (%s)", r.Delivered, r.Accepted, units.Percent(r.DeliveryRatio))
	}
	if r.UndetectedFailures > 0 {
		text += fmt.Sprintf(", %d of them undetected", r.UndetectedFailures)
	}
	if planned := s.x.Messages(); planned > r.Accepted {
		text += fmt.Sprintf("; never accepted: %d", planned-r.Accepted)
	}
	return text
}

func (s summary) drops() []string {
	var counts []string
	for _, reason := range slices.Sorted(maps.Keys(s.result.Drops)) {
		counts = append(counts, fmt.Sprintf("%d %s", s.result.Drops[reason], reason))
	}
	if counts == nil {
		return nil
	}
	return []string{input.Join(counts)}
}

func (s summary) overloads() (lines []string) {
	for _, o := range s.result.Overloads {
		lines = append(lines, o.String())
	}
	return lines
}

func (s summary) times(w io.Writer) {
	t := s.result.Times
	if l := t.Latency; l != nil {
		fmt.Fprintf(w, "  latency\tp50 %v, p90 %v, p99 %v, max %v\n", l.P50, l.P90, l.P99, l.Max)
	}
	if d := t.Detection; d != nil {
		fmt.Fprintf(w, "  detection\tp50 %v, max %v from first attempt to accusation\n", d.P50, d.Max)
	}
	if r := t.Recovery; r != nil {
		fmt.Fprintf(w, "  recovery\tp50 %v, max %v from first attempt to ACK\n", r.P50, r.Max)
	}
	if slow := t.Slowdown; slow != nil {
		fmt.Fprintf(w, "  slowdown\t%d attempts held unnoticed: round trip %v, links alone %v\n",
			slow.Attempts, slow.RoundTrip, slow.LinkDelays)
	}
}
