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
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/run"
	"byzlab/internal/ui/report"
	"byzlab/topologies"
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
	_, routerErr := b.command("env", "CGO_ENABLED=0", "go", "build", "-ldflags=-s -w", "-o", b.dir+"/", "byzlab/cmd/router")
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

func parse(text string) (*experiment.Experiment, error) {
	file, err := expfile.Parse("benchmark", []byte(text), builtin.Catalog())
	return file.Experiment, err
}

// regular is an experiment on a random graph of degree 3, with a flow between routers that are far apart.
func regular(routers, seed, messages int, rest string) string {
	graph := fmt.Sprintf("topology: {generate: {kind: regular, routers: %d, degree: 3}}\nseed: %d\nprotocol: br1\n", routers, seed)
	far := topologies.ID(1)
	if x, err := parse(graph + "flows: [{from: r0, to: r1}]"); err == nil { // else the caller meets the error
		hops := x.Graph.HopsFrom(0)
		far = topologies.ID(slices.Index(hops, slices.Max(hops)))
	}
	return fmt.Sprintf("%sflows: [{from: r0, to: r%d, messages: %d}]\n%s", graph, far, messages, rest)
}

// line is an experiment on a path, whose flow has some settings.
func line(hops int, delay, protocol, flow string) string {
	var links []string
	for i := range hops {
		links = append(links, fmt.Sprintf("[r%d, r%d]", i, i+1))
	}
	return fmt.Sprintf("topology: {links: [%s], delay: %s}\nprotocol: %s\nflows: [{from: r0, to: r%d, %s}]", strings.Join(links, ", "), delay, protocol, hops, flow)
}

// A finished lab has passed.
type finished struct {
	*check.Result
	took time.Duration
}

// up counts all that comes before the traffic, such as finding the image.
func (f finished) up() float64 { return f.took.Seconds() - f.Seconds.Run - f.Seconds.Down }

// lab runs an experiment as `orchestrator run` does, with its trace on disk, its checker and its report's history. It must pass.
func (b *bench) lab(on backend.Backend, text string, adjust ...func(*run.Plan)) (finished, error) {
	x, err := parse(text)
	if err != nil {
		return finished{}, err
	}
	plan := run.Plan{Experiment: x, Backend: on, Progress: backend.Silent{}, Watchers: []run.Watcher{report.NewTimeline(x, family.Panel{}).Observe}}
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
	if o := run.Compare(x, result); len(o.Unexpected)+len(o.Doubts) > 0 {
		return f, fmt.Errorf("a lab did not pass: %s\n%s", strings.Join(slices.Concat(o.Unexpected, o.Doubts), "; "), text)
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
		var err error
		began := time.Now()
		peak := peakOfChildren(func() {
			_, err = b.command(b.file("orchestrator"), append([]string{verb, b.file("input.yaml"), "--backend", "sim", "--out", b.file("out")}, flags...)...)
			into.seconds.add(time.Since(began).Seconds())
		})
		into.memory.add(peak)
		return err
	}
}
