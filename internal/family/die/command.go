package die

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family/plan"
	"byzlab/router/die"
)

func command() plan.Command {
	return plan.Command{
		Use:      "die FILE",
		Short:    "Compare shortest-path, minimum-distance and deceptive routing in DIE's flow-level model",
		Argument: "the topology file",
		Flags: func(flags *pflag.FlagSet) {
			flags.Uint64("seed", 1, "the seed of the connections")
			flags.String("load", "3.7Mbps", "what each router offers")
			flags.String("rate", "", "the rate of every link (default: the file's, or else 8Mbps)")
			flags.String("duration", "4000s", "the time to measure, after a warm-up of a quarter of it")
			flags.String("update", "200s", "the time between periodic advertisements")
			flags.String("poll", "65s", "the time between looks for a change")
			flags.String("trigger", "0.9", "the relative change of a load that causes an advertisement")
			flags.String("alpha", "0.99", "the memory of DIE's average")
			flags.String("beta", "0.9", "the strength of DIE's deception")
		},
		Run: compareRoutings,
	}
}

func compareRoutings(ctx context.Context, call plan.Call) (plan.Answer, error) {
	n, err := call.ReadNetwork("die", "md")
	if err != nil {
		return plan.Answer{}, err
	}
	m, err := configure(call, n)
	if err != nil {
		return plan.Answer{}, err
	}
	results := map[die.Routing]die.Evaluation{}
	for _, r := range die.Routings() {
		if results[r], err = m.Evaluate(ctx, r); err != nil {
			return plan.Answer{}, fmt.Errorf("interrupted: %w", err)
		}
	}
	return plan.NewAnswer(results, func(w io.Writer) { printEvaluations(w, results) }), nil
}

func configure(call plan.Call, n plan.Network) (die.Model, error) {
	m, fromFile := paperModel(), n.Protocol.LinkState
	m.Seed = 1
	m.Trigger = fromFile.Trigger
	m.Alpha = fromFile.Alpha
	m.Beta = fromFile.Beta
	var rate float64
	err := cmp.Or(
		plan.Override(call, "seed", &m.Seed, yamldoc.Unsigned),
		plan.Override(call, "load", &m.Load, units.ParseRate),
		plan.Override(call, "rate", &rate, units.ParseRate),
		plan.Override(call, "duration", &m.Duration, parsePeriod),
		plan.Override(call, "update", &m.Update, parsePeriod),
		plan.Override(call, "poll", &m.Poll, parsePeriod),
		plan.Override(call, "trigger", &m.Trigger, units.ParseProbability),
		plan.Override(call, "alpha", &m.Alpha, units.ParseProbability),
		plan.Override(call, "beta", &m.Beta, units.ParseProbability))
	switch {
	case err != nil:
		return m, err
	case m.Load == 0:
		return m, input.Errorf("--load must be above 0")
	case n.Graph.Components() > 1 || len(n.Graph.Links()) == 0:
		return m, input.Errorf("the model joins random routers, so %s must be one connected network of two or more",
			n.Where)
	}
	m.Lifetime = 3 * m.Update
	m.Graph, err = withRates(n.Graph, rate)
	return m, err
}

func printEvaluations(w io.Writer, results map[die.Routing]die.Evaluation) {
	fmt.Fprintln(w, "ROUTING\tTHROUGHPUT\tAGAINST SP\tSTARVED\tFLAPPING\tSWING\tADVERTISEMENTS")
	for _, r := range die.Routings() {
		e, gain := results[r], "-"
		if base := results[die.ShortestPath].Throughput; base > 0 {
			gain = fmt.Sprintf("%+.1f%%", 100*(e.Throughput/base-1))
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%.2f\t%d\n", r, units.Megabits(e.Throughput), gain,
			units.Percent(e.Starvation), units.Percent(e.Flapping), e.Swing, e.Advertisements)
	}
}
