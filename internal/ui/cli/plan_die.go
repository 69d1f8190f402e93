package cli

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/study/campaign/model"
	"byzlab/router/die"
)

func (a *app) dieCommand() *cobra.Command {
	m := model.PaperConnections()
	command := &cobra.Command{
		Use:   "die FILE",
		Short: "Compare shortest-path, minimum-distance and deceptive routing in DIE's flow-level model",
		Args:  needs("the topology file"),
		RunE: func(command *cobra.Command, args []string) error {
			n, err := a.readNetwork(args[0], "die")
			if err != nil {
				return err
			}
			m.Trigger, m.Alpha, m.Beta = n.protocol.LinkState.Trigger, n.protocol.LinkState.Alpha, n.protocol.LinkState.Beta
			if err := configureModel(command, &m, n); err != nil {
				return err
			}
			results := map[die.Routing]die.Evaluation{}
			for _, r := range die.Routings() {
				if results[r], err = m.Evaluate(command.Context(), r); err != nil {
					return fmt.Errorf("interrupted: %w", err)
				}
			}
			return table(a, results, func(w io.Writer) { printEvaluations(w, results) })
		},
	}
	flags := command.Flags()
	flags.Uint64Var(&m.Seed, "seed", 1, "the seed of the connections")
	flags.String("load", "3.7Mbps", "what each router offers")
	flags.String("rate", "", "the rate of every link (default: the file's, or else 8Mbps)")
	flags.String("duration", "4000s", "the time to measure, after a warm-up of a quarter of it")
	flags.String("update", "200s", "the time between periodic advertisements")
	flags.String("poll", "65s", "the time between looks for a change")
	flags.String("trigger", "0.9", "the relative change of a load that causes an advertisement")
	flags.String("alpha", "0.99", "the memory of DIE's average")
	flags.String("beta", "0.9", "the strength of DIE's deception")
	return command
}

func configureModel(command *cobra.Command, m *die.Model, n network) (err error) {
	var rate float64
	switch err := cmp.Or(
		override(command, "load", &m.Load, units.ParseRate), override(command, "rate", &rate, units.ParseRate),
		override(command, "duration", &m.Duration, model.ParsePeriod), override(command, "update", &m.Update, model.ParsePeriod), override(command, "poll", &m.Poll, model.ParsePeriod),
		override(command, "trigger", &m.Trigger, units.ParseProbability),
		override(command, "alpha", &m.Alpha, units.ParseProbability), override(command, "beta", &m.Beta, units.ParseProbability),
	); {
	case err != nil:
		return err
	case m.Load == 0:
		return input.Errorf("--load must be above 0")
	case n.Components() > 1 || len(n.Links()) == 0:
		return input.Errorf("the model joins random routers, so %s must be one connected network of two or more", n.file)
	}
	m.Lifetime = 3 * m.Update
	m.Graph, err = model.WithRates(n.Graph, rate)
	return err
}

func printEvaluations(w io.Writer, results map[die.Routing]die.Evaluation) {
	fmt.Fprintln(w, "ROUTING\tTHROUGHPUT\tAGAINST SP\tSTARVED\tFLAPPING\tSWING\tADVERTISEMENTS")
	for _, r := range die.Routings() {
		e, gain := results[r], "-"
		if base := results[die.ShortestPath].Throughput; base > 0 {
			gain = fmt.Sprintf("%+.1f%%", 100*(e.Throughput/base-1))
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%.2f\t%d\n", r, megabits(e.Throughput), gain, percent(e.Starvation), percent(e.Flapping), e.Swing, e.Advertisements)
	}
}
