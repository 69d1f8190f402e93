package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/spec/setting"
	"byzlab/internal/study/console"
)

func (a *app) sendCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "send FROM TO",
		Short: "Send messages across a lab, and wait for their delivery",
		Args:  cobra.ExactArgs(2),
	}
	settings := keyFlags(command, map[string]string{
		"messages": "how many (default 1)",
		"size":     "the bytes in each (default 1000)",
		"interval": "between them (default 10ms)",
	})
	wait := command.Flags().String("wait", "10s",
		"give up waiting after this `duration` with no progress; 0 does not wait")
	return onLab(command, func(ctx context.Context, lab *console.Client, args []string) error {
		timeout, err := units.ParseDuration(*wait)
		if err != nil {
			return input.Errorf("--wait: %v", err)
		}
		pairs := append(settings(), "from: "+setting.Quote(args[0]), "to: "+setting.Quote(args[1]))
		if !command.Flags().Changed("messages") {
			pairs = append(pairs, "messages: 1")
		}
		before, err := lab.Status(ctx)
		if err != nil {
			return err
		}
		changed, err := lab.Send(ctx, "{"+strings.Join(pairs, ", ")+"}")
		if err != nil {
			return err
		}
		number := changed.Numbers[0]
		after, err := awaitFlow(ctx, lab, before, number, timeout)
		if err != nil {
			return err
		}
		fmt.Fprint(a.stderr, describeFailures(after))
		return a.printFlow(changed, after.Flows[number-1], timeout)
	})
}

// awaitFlow waits until a flow has been delivered, or has made no progress for the timeout, or a router fails.
// It returns the lab's last state.
func awaitFlow(
	ctx context.Context, lab *console.Client, before console.Status, number int, timeout time.Duration,
) (status console.Status, err error) {
	var flow console.Flow
	progressed := time.Now()
	err = poll(ctx, func() (done bool, err error) {
		if status, err = lab.Status(ctx); err != nil {
			return false, err
		}
		if now := status.Flows[number-1]; now != flow {
			flow = now
			progressed = time.Now()
		}
		delivered := flow.Ended && flow.Delivered == flow.Accepted
		failed := len(failedRouters(status)) > len(failedRouters(before))
		return delivered || failed || time.Since(progressed) >= timeout, nil
	})
	return status, err
}

func (a *app) printFlow(started console.Changed, flow console.Flow, timeout time.Duration) error {
	text := fmt.Sprintf("%s: %d of %d delivered", started.What, flow.Delivered, flow.Accepted)
	switch {
	case timeout == 0:
		text = "started " + started.What
	case !flow.Ended || flow.Delivered < flow.Accepted:
		a.code = undecided
		text += " so far; the flow goes on"
	case flow.Accepted < flow.Messages:
		a.code = undecided
		text += fmt.Sprintf("; its source was down, and skipped %d", flow.Messages-flow.Accepted)
	}
	if a.json {
		return answer(a, struct {
			Number int `json:"flow"`
			console.Flow
		}{started.Numbers[0], flow})
	}
	_, err := fmt.Fprintln(a.stdout, text)
	return err
}
