package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/run"
	"byzlab/internal/ui/report"
)

const defaultRuns = "byzlab-runs"

func (a *app) runCommand() *cobra.Command {
	var flags runFlags
	command := &cobra.Command{
		Use:     "run FILE",
		Short:   "Run one experiment and check it",
		Example: "  orchestrator run experiments/collusion.yaml",
		Args:    needs("the experiment file"),
		RunE:    func(command *cobra.Command, args []string) error { return a.run(command.Context(), args[0], flags) },
	}
	flags.declare(command, autoBackend, runDirUsage)
	flags.declareCapture(command)
	a.addJUnitFlag(command)
	return command
}

func (a *app) run(ctx context.Context, path string, flags runFlags) error {
	x, err := a.readExperiment(path)
	if err != nil {
		return err
	}
	if x.HasIP() {
		a.note("only a lab that stays up has programs whose IP packets it could carry; see `up`")
	}
	dir, result, err := a.execute(ctx, path, x, flags, func(*run.Plan, *run.Dir, *progress) {})
	if result == nil {
		return err
	}
	return errors.Join(err, a.conclude(x, result, dir.Path, err))
}

// execute runs an experiment into a new run directory, with its report. adjust sees the plan first.
func (a *app) execute(
	ctx context.Context, path string, x *experiment.Experiment, flags runFlags, adjust func(*run.Plan, *run.Dir, *progress),
) (dir *run.Dir, result *check.Result, err error) {
	progress := newProgress(a)
	plan := run.Plan{Experiment: x, Progress: progress, Capture: flags.capture}
	if plan.Protocol, err = a.catalog.Find(x.Protocol.Name); err != nil {
		return nil, nil, err
	}
	if plan.Backend, err = a.chooseBackend(ctx, flags); err != nil {
		return nil, nil, err
	}
	if dir, err = claimDir(flags.out, path); err != nil {
		return nil, nil, err
	}
	adjust(&plan, dir, progress)
	result, err = report.Store(ctx, dir, plan)
	progress.end()
	if err != nil && ctx.Err() != nil && (result == nil || result.Gap != "") {
		err = fmt.Errorf("interrupted: %w", err)
	}
	return dir, result, err
}

// stem is the start of a file's name, to name a directory after.
func stem(path string) string {
	return fmt.Sprintf("%.50s", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

// claimDir takes the directory that the user named, or a new one named after the experiment and the time.
func claimDir(out, experimentPath string) (*run.Dir, error) {
	first := filepath.Join(defaultRuns, stem(experimentPath)+time.Now().Format("-20060102-150405"))
	path := cmp.Or(out, first)
	for try := 2; ; try++ {
		dir, err := run.Claim(path)
		switch {
		case err == nil:
			return dir, nil
		case errors.Is(err, syscall.ENOSPC):
			return nil, err
		case out != "" || !errors.Is(err, run.ErrOccupied):
			return nil, input.Place{File: path}.Errorf("cannot be the run directory: %v; choose another with --out", err)
		}
		path = fmt.Sprintf("%s-%d", first, try)
	}
}

func (a *app) checkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "check DIR",
		Short: "Judge a stored run again, from its trace",
		Args:  needs("the run directory"),
		RunE:  func(_ *cobra.Command, args []string) error { return a.check(args[0]) },
	}
	a.addJUnitFlag(command)
	return command
}

func (a *app) check(dir string) error {
	stored, err := run.Open(dir, a.catalog)
	if err != nil {
		return err
	}
	result, err := stored.Judge(nil)
	if err != nil {
		return err
	}
	a.note(stored.Notes...)
	return a.conclude(stored.Experiment, result, dir, nil)
}

// settle sets the exit code. With --json there is no summary, so notes give the reasons.
func (a *app) settle(outcome run.Outcome) {
	if len(outcome.Unexpected) > 0 {
		a.code = unexpected
	} else if len(outcome.Doubts) > 0 {
		a.code = undecided
	}
	for _, text := range slices.Concat(outcome.Unexpected, outcome.Doubts) {
		if a.json {
			a.note(text)
		}
	}
}

// conclude prints a result and sets the exit code.
func (a *app) conclude(x *experiment.Experiment, result *check.Result, dir string, hostErr error) error {
	outcome := run.Compare(x, result)
	a.settle(outcome)
	written := a.writeJUnit(runSuite(x, result, outcome))
	if !a.json {
		panel := a.catalog.Behind(&x.Protocol).Panel
		return errors.Join(summary{x, result, outcome, dir, panel}.print(a.stdout), written)
	}
	extra := map[string]string{"directory": dir}
	if hostErr != nil {
		extra["error"] = hostErr.Error()
	}
	object, err := result.JSON(extra)
	if err == nil {
		err = answer(a, json.RawMessage(object))
	}
	return errors.Join(err, written)
}
