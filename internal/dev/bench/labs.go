package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/docker"
	"byzlab/internal/backend/process"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/study/run"
	"byzlab/internal/ui/report"
)

type bench struct {
	ctx  context.Context
	runs int
	dir  string
}

func (b *bench) file(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) command(program string, args ...string) ([]byte, error) {
	command := exec.CommandContext(b.ctx, program, args...)
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) }
	var log strings.Builder
	command.Stderr = &log
	out, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", filepath.Base(program), err, log.String()[max(0, log.Len()-2000):])
	}
	return out, err
}

// build makes the router as the orchestrator would.
func (b *bench) build() error {
	_, routerErr := b.command("env", "CGO_ENABLED=0",
		"go", "build", "-ldflags=-s -w", "-o", b.dir+"/", "byzlab/cmd/router")
	_, err := b.command("go", "build", "-o", b.dir+"/", "byzlab/cmd/orchestrator")
	return errors.Join(routerErr, err)
}

// inTurn takes each measurement once in every round, so that a machine which slows down does so for all.
func (b *bench) inTurn(measurements ...func(round int) error) error {
	for round := range b.runs {
		for _, measure := range measurements {
			if err := measure(round); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) onProcesses() backend.Backend { return process.Backend{RouterBinary: b.file("router")} }

func (b *bench) onDocker() (*docker.Backend, error) {
	return docker.Connect(b.ctx, docker.Options{RouterBinary: b.file("router"), Wiring: docker.AutoWiring})
}

// finished is the result of a lab, and how long it took in all.
type finished struct {
	*check.Result
	took time.Duration
}

// up counts all that comes before the traffic, such as finding the image.
func (f finished) up() float64 { return f.took.Seconds() - f.Seconds.Run - f.Seconds.Down }

// lab runs an experiment as `orchestrator run` does: with its trace on disk, its checker and its report's timeline.
// It is an error if the experiment does not pass.
func (b *bench) lab(on backend.Backend, text string, adjust ...func(*run.Plan)) (finished, error) {
	x, err := parse(text)
	if err != nil {
		return finished{}, err
	}
	plan := run.Plan{
		Experiment: x,
		Backend:    on,
		Progress:   backend.Silent{},
		Watchers:   []run.Watcher{report.NewTimeline(x, family.Panel{}).Observe},
	}
	for _, change := range adjust {
		change(&plan)
	}
	if plan.Protocol, err = builtin.Catalog().Find(x.Protocol.Name); err != nil {
		return finished{}, err
	}
	dir, err := run.Claim(b.file("run"))
	if err != nil {
		return finished{}, err
	}
	defer os.RemoveAll(dir.Path)
	began := time.Now()
	result, err := dir.Store(b.ctx, plan)
	f := finished{result, time.Since(began)}
	if err != nil {
		return f, err
	}
	outcome := run.Compare(x, result)
	if reasons := slices.Concat(outcome.Unexpected, outcome.Doubts); len(reasons) > 0 {
		return f, fmt.Errorf("a lab did not pass: %s\n%s", strings.Join(reasons, "; "), text)
	}
	return f, nil
}

// A cost is what a command took, in seconds and in MB at its peak.
type cost struct{ seconds, memory sample }

// orchestrate runs a command of the built orchestrator on a file, in the simulator. It must pass.
func (b *bench) orchestrate(into *cost, verb, text string, flags ...string) func(int) error {
	return func(int) error {
		if err := os.WriteFile(b.file("input.yaml"), []byte(text), 0o644); err != nil {
			return err
		}
		defer os.RemoveAll(b.file("out"))
		args := append([]string{verb, b.file("input.yaml"), "--backend", "sim", "--out", b.file("out")}, flags...)
		var err error
		began := time.Now()
		peak := peakOfChildren(func() {
			_, err = b.command(b.file("orchestrator"), args...)
			into.seconds.add(time.Since(began).Seconds())
		})
		into.memory.add(peak)
		return err
	}
}
