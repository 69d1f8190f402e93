package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/study/console"
)

func (a *app) logsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "logs [ROUTER]",
		Short: "Show what has happened in a lab, or all that a router has lately done",
		Args:  cobra.MaximumNArgs(1),
	}
	follow := command.Flags().BoolP("follow", "f", false, "go on until the lab is down, or Ctrl-C")
	return onLab(command, func(ctx context.Context, lab *console.Client, args []string) error {
		if *follow && a.json {
			return input.Errorf("--json prints one object, so it cannot follow")
		}
		query := console.LogQuery{Router: argOr(args, "")}
		first := true
		err := poll(ctx, func() (bool, error) {
			logs, err := lab.Logs(ctx, query)
			if err != nil {
				return false, err
			}
			if first { // every reply has the router's standard error
				for _, line := range logs.Stderr {
					logs.Lines = append(logs.Lines, "stderr: "+input.Printable(line))
				}
			}
			first = false
			query.After = logs.Next
			if a.json {
				return true, answer(a, map[string][]string{"lines": append([]string{}, logs.Lines...)})
			}
			_, err = fmt.Fprint(a.stdout, strings.Join(append(logs.Lines, ""), "\n"))
			return !*follow, err
		})
		if *follow && (errors.Is(err, console.ErrGone) || errors.Is(err, context.Cause(ctx))) {
			return nil
		}
		return err
	})
}
