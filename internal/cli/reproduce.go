package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlab/internal/backend/sim"
	"byzlab/internal/campaign"
	"byzlab/internal/campaign/campfile"
	"byzlab/internal/campaign/scenario"
	"byzlab/internal/check"
	"byzlab/internal/input"
	"byzlab/internal/reproduce"
	"byzlab/internal/run"
)

func (a *app) reproduceCommand() *cobra.Command {
	var out string
	var scenarios int
	command := &cobra.Command{
		Use:       "reproduce [br]",
		Short:     "Measure Table I of the BR paper, and set it beside the paper's claims",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		ValidArgs: []string{"br"},
		RunE: func(command *cobra.Command, _ []string) error {
			if scenarios < 0 || scenarios > scenario.MaxRounds {
				return input.Errorf("--scenarios must be from 1 to %d", scenario.MaxRounds)
			}
			return a.reproduce(command.Context(), cmp.Or(out, filepath.Join(defaultRuns, "reproduce")), scenarios)
		},
	}
	command.Flags().StringVar(&out, "out", "", "the `directory` for its campaigns (default: reproduce, in "+defaultRuns+")")
	command.Flags().IntVar(&scenarios, "scenarios", 0, "how many each search runs for each protocol (default 1000)")
	return command
}

func (a *app) reproduce(ctx context.Context, out string, scenarios int) error {
	build, err := buildID("")
	if err != nil {
		return err
	}
	table, doubts, err := reproduce.TableI(func(name string, text []byte) (*campaign.Result, error) {
		file, err := campfile.Parse(name, text, a.protocols, campfile.Overrides{})
		if err != nil {
			return nil, err
		}
		if file.Backend, file.Build = (sim.Backend{}).Name(), build; file.Kind == campaign.Search {
			file.Rounds = cmp.Or(scenarios, file.Rounds)
		}
		dir := filepath.Join(out, "br-"+name+"-"+file.Fingerprint())
		return a.carryOut(ctx, &file.Campaign, dir, sim.Backend{}, 0, campaign.Conclusion{Protocols: a.protocols})
	})
	// A violation, or a disagreement with the paper, is a result here.
	if a.code = asExpected; err != nil {
		return err
	}
	a.settle(run.Outcome{Doubts: doubts})
	if a.json {
		return answer(a, map[string]map[string][]reproduce.Line{"br": {"table_1": table}})
	}
	return printTableI(a.stdout, table, doubts, out)
}

func printTableI(out io.Writer, table []reproduce.Line, doubts []string, dir string) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, "Table I of Goenka, Duan and Zhang, measured in the simulator. The paper's claims are in brackets.\n\n")
	fmt.Fprintln(w, "  \tsurvives coalitions\tsurvives a faulty destination\trounds\ttime to detect\tpackets\tbytes\tagrees")
	for _, l := range table {
		agrees := "yes"
		if columns := l.Disagreements(); columns != nil {
			agrees = "NOT on " + strings.Join(columns, ", ")
		}
		fmt.Fprintf(w, "  %s\t%s\t%s\t%g [%d]\t%v (%v to %v)\t%g\t%.0f\t%s\n", l.Protocol, survival(l.Coalitions), survival(l.Destination),
			l.Rounds.Max, l.ClaimedRounds, check.Seconds(l.Seconds.Mean), check.Seconds(l.Seconds.Min), check.Seconds(l.Seconds.Max), l.Packets, l.Bytes, agrees)
	}
	fmt.Fprintf(w, "\n%s\n", wrap("", fmt.Sprintf("To survive is to have no violation in %d random scenarios; the others give how many violated each property. "+
		"Rounds (the most) and time (the mean and range) are for one dropper on 8 hops of 4 ms, at each relay in turn. "+
		"Packets and bytes are for one message of 1,000 bytes on those hops when nothing fails. The campaigns and their counterexamples are in %s.",
		table[0].Coalitions.Scenarios, input.Printable(dir))))
	for _, text := range doubts {
		fmt.Fprintln(w, "UNDECIDED:", text)
	}
	return w.Flush()
}

func survival(s reproduce.Survival) string {
	word := map[bool]string{true: "yes", false: "no"}
	text := word[s.Survived]
	for _, p := range slices.Sorted(maps.Keys(s.Violated)) {
		text += fmt.Sprintf(", %s×%d", p, s.Violated[p])
	}
	return text + " [" + word[s.Claimed] + "]"
}
