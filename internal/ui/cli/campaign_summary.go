package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/run"
)

func printCampaign(out io.Writer, r *campaign.Result, properties []experiment.Property) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	scenarios := units.Counted(r.Scenarios, "scenario")
	fmt.Fprintf(w, "%s on %s: %s in %v", r.Kind, r.Backend, scenarios, check.Seconds(r.Seconds))
	if r.Shard != campaign.Whole() {
		fmt.Fprintf(w, ", shard %v", r.Shard)
	}
	fmt.Fprint(w, "\n\n")
	judged := func(c campaign.Coverage) bool { return len(c.Verdicts) > 0 || c.Panics > 0 }
	if r.Kind != campaign.Sweep || slices.ContainsFunc(r.Protocols, judged) {
		printVerdicts(w, r, properties)
	}
	for _, text := range r.Covers {
		fmt.Fprintln(w, wrap("  ", input.Printable(text)))
	}
	if r.Kind == campaign.Worst {
		printWorstCase(w, r)
	} else if r.Kind != campaign.Sweep {
		printCoverage(w, r)
	}
	for _, v := range r.Violations {
		printViolation(w, v, r.Programs)
	}
	if r.CSV != "" {
		fmt.Fprintf(w, "  means and confidence intervals are in %s\n", shortPath(r.CSV))
	}
	fmt.Fprintf(w, "  stored in %s; open its %s, or see %s for all counts\n\n",
		shortPath(r.Directory), run.ReportFile, run.ResultFile)
	printOutcome(w, r.Outcome)
	return w.Flush()
}

// printVerdicts has a column for each of the four properties, and a line for any other.
func printVerdicts(w io.Writer, r *campaign.Result, properties []experiment.Property) {
	common := experiment.StandardProperties()
	own := properties[len(common):]
	fmt.Fprint(w, "  \tscenarios\tno fault fired")
	for _, p := range common {
		fmt.Fprintf(w, "\t%s", p)
	}
	var others []string
	for _, c := range r.Protocols {
		fmt.Fprintf(w, "\n  %s\t%d\t%d", c.Protocol, c.Scenarios, c.TestedNothing)
		for _, p := range common {
			fmt.Fprintf(w, "\t%s", verdictCounts(c, p))
		}
		for _, p := range own {
			if c.Verdicts[p] != nil {
				others = append(others, fmt.Sprintf("  %s\t%s\t%s\n", c.Protocol, p, verdictCounts(c, p)))
			}
		}
	}
	fmt.Fprint(w, "\n\n")
	if others != nil {
		fmt.Fprintln(w, strings.Join(others, ""))
	}
	fmt.Fprint(w, "  In brackets is the share of the scenarios in which the property applied.\n\n")
}

// verdictCounts returns "-" for a property that is not claimed.
func verdictCounts(c campaign.Coverage, p experiment.Property) string {
	counts := c.Verdicts[p]
	var parts []string
	for _, v := range []experiment.Verdict{experiment.Held, experiment.Violated, experiment.Inconclusive} {
		if counts[v] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[v], emphasize(v)))
		}
	}
	text := strings.Join(parts, ", ")
	switch share, claimed := c.Applied[p]; {
	case !claimed:
		return cmp.Or(text, "-")
	case share == 0:
		return "NEVER APPLIED"
	default:
		return fmt.Sprintf("%s (%s)", text, units.Share(share))
	}
}

// printCoverage counts scenarios over all protocols.
func printCoverage(w io.Writer, r *campaign.Result) {
	for _, kind := range []struct {
		title string
		of    func(campaign.Coverage) map[string]int
	}{
		{"faults fired", func(c campaign.Coverage) map[string]int { return c.Faults }},
		{"moves made", func(c campaign.Coverage) map[string]int { return c.Moves }},
		{"branches reached", func(c campaign.Coverage) map[string]int { return c.Branches }},
		{"drop reasons", func(c campaign.Coverage) map[string]int { return c.Drops }},
	} {
		total := map[string]int{}
		for _, c := range r.Protocols {
			for name, count := range kind.of(c) {
				total[name] += count
			}
		}
		var items []string
		for _, name := range slices.Sorted(maps.Keys(total)) {
			items = append(items, fmt.Sprintf("%s×%d", name, total[name]))
		}
		fmt.Fprintln(w, wrap("  ", kind.title+": "+cmp.Or(input.Join(items), "none")))
	}
	fmt.Fprintln(w)
}

func printViolation(w io.Writer, v campaign.Violation, programs campaign.Programs) {
	title := "VIOLATION"
	if v.Expected {
		title = "violation (expected)"
	}
	fmt.Fprintf(w, "  %s: %s, from scenario %d with seed %d\n",
		title, input.Printable(v.String()), v.Scenario, v.Seed)
	fmt.Fprintf(w, "    %s\n", v.Summary)
	fmt.Fprintf(w, "    %s, %d corrupt, ", units.Counted(v.Routers, "router"), v.Corrupt)
	fmt.Fprintf(w, "%s, %s", units.Counted(v.Faults, "fault"), units.Counted(v.Messages, "message"))
	if v.Replay != nil && v.Replay.Same {
		fmt.Fprintf(w, "; %s shows it too", v.Replay.Backend)
	} else if v.Replay != nil {
		fmt.Fprintf(w, "; %s DID NOT SHOW IT", v.Replay.Backend)
	}
	if v.Caution() != "" {
		fmt.Fprintf(w, "\n    %s", v.Caution())
	}
	fmt.Fprintf(w, "\n    %s\n\n", programs.RunCommand(v.Protocol, shortPath(v.Experiment), v.Flags()...))
}
