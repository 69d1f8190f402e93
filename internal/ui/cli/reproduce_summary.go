package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"byzlab/internal/base/units"
	"byzlab/internal/judge/check"
	"byzlab/internal/study/reproduce"
)

func printPaper(out io.Writer, p *reproduce.Paper) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s\n\n", wrap("", fmt.Sprintf("%s: %s, %s", strings.ToUpper(p.Name), p.Authors, p.Title)))
	counts := map[reproduce.Verdict]int{}
	for _, c := range p.Claims {
		counts[c.Verdict]++
		// Table I, below, shows its own claims more briefly. Only those that do not agree are spelt out.
		if c.Figure != reproduce.TableI || c.Verdict != reproduce.Agree {
			printClaim(w, c)
		}
	}
	fmt.Fprintln(w)
	if p.TableI != nil {
		printTableI(w, p.TableI)
	}
	for _, note := range p.Notes {
		fmt.Fprintln(w, wrap("  ", note))
	}
	for _, text := range p.Doubts {
		fmt.Fprintln(w, "  UNDECIDED:", text)
	}
	fmt.Fprintf(w, "  Of %s: %d agree, %d disagree, %d undecided.\n\n", units.Counted(len(p.Claims), "claim"),
		counts[reproduce.Agree], counts[reproduce.Disagree], counts[reproduce.Undecided])
	return w.Flush()
}

func printClaim(w io.Writer, c reproduce.Claim) {
	verdict := string(c.Verdict)
	rule := "to agree: " + c.Rule
	if c.Verdict == reproduce.Disagree {
		verdict = strings.ToUpper(verdict)
	}
	if c.Reason != "" {
		rule += "; " + c.Reason
	}
	const indent = "             "
	fmt.Fprintf(w, "  %-9s  %s: %s\n", verdict, c.Figure, c.Says)
	fmt.Fprintf(w, "%s%s: %v\n", indent, c.Quantity, c.Measured)
	fmt.Fprintf(w, "%s%s\n", indent, rule)
}

func printTableI(w io.Writer, table []reproduce.Line) {
	fmt.Fprint(w, "  Table I, measured in the simulator. The paper's claims are in brackets.\n\n")
	fmt.Fprint(w, "  \tsurvives coalitions\tsurvives a faulty destination")
	fmt.Fprint(w, "\trounds\ttime to detect\tpackets\tbytes\tagrees\n")
	for _, l := range table {
		agrees := "yes"
		if columns := l.Disagreements(); columns != nil {
			agrees = "NOT on " + strings.Join(columns, ", ")
		}
		fmt.Fprintf(w, "  %s\t%s\t%s", l.Protocol, survival(l.Coalitions), survival(l.Destination))
		fmt.Fprintf(w, "\t%g [%d]", l.Rounds.Max, l.ClaimedRounds)
		fmt.Fprintf(w, "\t%v (%v to %v)",
			check.Seconds(l.Seconds.Mean), check.Seconds(l.Seconds.Min), check.Seconds(l.Seconds.Max))
		fmt.Fprintf(w, "\t%g\t%.0f\t%s\n", l.Packets, l.Bytes, agrees)
	}
	const legend = "To survive is to have no violation in %d random scenarios; " +
		"the others give how many violated each property. " +
		"Rounds (the most) and time (the mean and range) are for one dropper on 8 hops of 4 ms, " +
		"at each relay in turn. " +
		"Packets and bytes are for one message of 1,000 bytes on those hops when nothing fails."
	fmt.Fprintf(w, "\n%s\n\n", wrap("  ", fmt.Sprintf(legend, table[0].Coalitions.Scenarios)))
}

func survival(s reproduce.Survival) string {
	text := yesOrNo(s.Survived)
	for _, p := range slices.Sorted(maps.Keys(s.Violated)) {
		text += fmt.Sprintf(", %s×%d", p, s.Violated[p])
	}
	return text + " [" + yesOrNo(s.Claimed) + "]"
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
