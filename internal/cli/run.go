package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"byzlab/internal/backend"
	"byzlab/internal/backend/docker"
	"byzlab/internal/backend/process"
	"byzlab/internal/backend/sim"
	"byzlab/internal/check"
	"byzlab/internal/experiment"
	"byzlab/internal/input"
	"byzlab/internal/run"
)

const autoBackend backend.Name = "auto"

const defaultRuns = "byzlab-runs"

type runFlags struct {
	backend, wiring, routerBinary, out string
}

func (a *app) runCommand() *cobra.Command {
	var flags runFlags
	command := &cobra.Command{
		Use:     "run FILE",
		Short:   "Run one experiment and check it",
		Example: "  orchestrator run experiments/collusion.yaml",
		Args:    needs("the experiment file"),
		RunE:    func(command *cobra.Command, args []string) error { return a.run(command.Context(), args[0], flags) },
	}
	flags.declare(command, autoBackend, "the run `directory` (default: a new one in "+defaultRuns+")")
	a.addJUnitFlag(command)
	return command
}

func (flags *runFlags) declare(command *cobra.Command, usual backend.Name, outUsage string) {
	command.Flags().StringVar(&flags.backend, "backend", string(usual), "where routers run: docker, process, sim, or auto for docker if it answers and else process")
	command.Flags().StringVar(&flags.out, "out", "", outUsage)
	command.Flags().StringVar(&flags.routerBinary, "router-binary", "", "the router `executable` (default: built from source, or the one beside this program)")
	command.Flags().StringVar(&flags.wiring, "wiring", string(docker.AutoWiring), "how containers are linked: veth, network, or auto for veth where it is permitted")
}

func (a *app) run(ctx context.Context, path string, flags runFlags) error {
	x, err := a.readExperiment(path)
	if err != nil {
		return err
	}
	progress := newProgress(a)
	plan := run.Plan{Experiment: x, Progress: progress}
	if plan.Protocol, err = a.protocols.Find(x.Protocol.Name); err != nil {
		return err
	}
	if plan.Backend, err = a.chooseBackend(ctx, flags); err != nil {
		return err
	}
	dir, err := claimDir(flags.out, path)
	if err != nil {
		return err
	}
	result, err := dir.Store(ctx, plan)
	progress.end()
	if err != nil && ctx.Err() != nil && (result == nil || result.Gap != "") {
		err = fmt.Errorf("interrupted: %w", err)
	}
	if result == nil {
		return err
	}
	return errors.Join(err, a.conclude(x, result, dir.Path, err))
}

func (a *app) chooseBackend(ctx context.Context, flags runFlags) (backend.Backend, error) {
	name, nameErr := choose("backend", flags.backend, autoBackend, backend.Docker, backend.Process, backend.Sim)
	wiring, wiringErr := choose("wiring", flags.wiring, docker.AutoWiring, docker.VethWiring, docker.NetworkWiring)
	processes := process.Backend{RouterBinary: flags.routerBinary}
	switch err := errors.Join(nameErr, wiringErr); {
	case err != nil:
		return nil, err
	case name == backend.Sim:
		return sim.Backend{}, nil
	case name == backend.Process:
		return processes, nil
	}
	engine, err := docker.Connect(ctx, docker.Options{RouterBinary: flags.routerBinary, Wiring: wiring})
	switch {
	case err != nil && name == backend.Docker:
		return nil, fmt.Errorf("%w (--backend process needs no Docker)", err)
	case err != nil:
		a.note(fmt.Sprintf("using the process backend, because %v", err))
		return processes, nil
	case name == autoBackend:
		a.note("using the docker backend, because an engine answers at " + engine.Host())
	}
	return engine, nil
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
		RunE: func(_ *cobra.Command, args []string) error {
			file, result, err := run.Judge(args[0], a.protocols)
			if err != nil {
				return err
			}
			for _, note := range file.Notes {
				a.note(note)
			}
			return a.conclude(file.Experiment, result, args[0], nil)
		},
	}
	a.addJUnitFlag(command)
	return command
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
		return errors.Join(summary{x, result, outcome, dir}.print(a.stdout), written)
	}
	object := struct {
		*check.Result
		Directory string `json:"directory"`
		failure
	}{Result: result, Directory: dir}
	if hostErr != nil {
		object.Error = hostErr.Error()
	}
	return errors.Join(answer(a, object), written)
}
