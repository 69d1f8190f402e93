package cli

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/study/console"
	"byzlab/internal/study/run"
)

func (a *app) downCommand() *cobra.Command {
	command := &cobra.Command{Use: "down", Short: "End a lab's flows, let them settle, remove the lab and print its verdicts", Args: cobra.NoArgs}
	a.addJUnitFlag(command)
	dir := labFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error { return a.down(command.Context(), *dir) }
	return command
}

// down also judges a named lab that has ended by itself.
func (a *app) down(ctx context.Context, dir string) error {
	lab, err := console.Dial(ctx, dir)
	if err == nil {
		defer lab.Close()
		dir, err = lab.Dir, lab.Down(ctx)
	} else if _, notUp := errors.AsType[*input.Error](err); notUp && dir != "" {
		if _, missing := os.Stat(filepath.Join(dir, run.LogFile)); missing == nil {
			a.note("the lab had ended already")
			err = nil
		}
	}
	if err != nil {
		return err
	}
	judged, err := a.judge(dir)
	if err != nil {
		return err
	}
	// Its orchestrator's last words are there, if it failed.
	log, _ := os.ReadFile(filepath.Join(dir, run.LogFile))
	if _, cause, failed := strings.Cut(string(log), "\nerror: "); failed {
		err = errors.New(strings.TrimSpace(cause))
	}
	return errors.Join(err, a.conclude(judged.Experiment, judged.Result, shortPath(dir), err))
}
