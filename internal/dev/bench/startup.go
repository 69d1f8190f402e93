package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"byzlab/internal/backend"
	"byzlab/internal/backend/engine"
)

func (b *bench) containers() (err error) {
	const routers = 50
	on, err := b.onDocker()
	if err != nil {
		return err
	}
	var cold, bare, next sample
	dockerRun := func(int) error { return b.bareContainers(routers, &bare) }
	coldStart := func(round int) error {
		f, err := b.lab(on, regular(routers, round+1, 1, ""))
		if err == nil {
			cold.add(f.up())
		}
		return err
	}
	if err := b.inTurn(dockerRun, coldStart); err != nil {
		return err
	}
	printBeside("50 containers wired, keyed and ready", "s", cold, "`docker run`", bare, atMost(1))

	reusing, release := on.Reusing()
	defer func() { err = errors.Join(err, release(b.ctx, backend.Silent{})) }()
	for round := range b.runs + 1 {
		f, err := b.lab(reusing, regular(routers, round+1, 1, ""))
		if err != nil {
			return err
		}
		if round > 0 { // the first round starts the containers
			next.add(f.up() + f.Seconds.Down)
		}
	}
	printBeside("The next scenario in those containers, on another graph", "s", next, "cold start", cold, atMost(0.05))
	return nil
}

// bareContainers starts idle routers with the Docker CLI, four at a time.
func (b *bench) bareContainers(count int, into *sample) error {
	e, err := engine.Connect(b.ctx)
	if err != nil {
		return err
	}
	image, err := e.Image(b.ctx, b.file("router"), backend.Silent{})
	if err != nil {
		return err
	}
	var starts errgroup.Group
	starts.SetLimit(4)
	run := engine.NewRun()
	names := make([]string, count)
	began := time.Now()
	for i := range names {
		names[i] = run.Name(strconv.Itoa(i))
		args := []string{"run", "--detach", "--interactive", "--network", "none", "--name", names[i]}
		for key, value := range run.Labels() {
			args = append(args, "--label", key+"="+value)
		}
		starts.Go(func() error {
			_, err := b.command("docker", append(args, image, "--controlled", "127.0.0.1:0")...)
			return err
		})
	}
	err = starts.Wait()
	into.add(time.Since(began).Seconds())
	cleaner := &bench{ctx: context.WithoutCancel(b.ctx)} // the containers must go even after an interrupt
	_, removeErr := cleaner.command("docker", append([]string{"rm", "--force"}, names...)...)
	return errors.Join(err, removeErr)
}

//go:embed mininet.py
var mininetScript string

func (b *bench) processes() error {
	for _, routers := range []int{50, 250} {
		var ours, theirs sample
		upAndDown := func(round int) error {
			f, err := b.lab(b.onProcesses(), regular(routers, round+1, 1, ""))
			if err == nil {
				ours.add(f.up() + f.Seconds.Down)
			}
			return err
		}
		mininet := func(round int) error { return b.mininet(regular(routers, round+1, 1, ""), &theirs) }
		if err := b.inTurn(upAndDown, mininet); err != nil {
			return err
		}
		printBeside(fmt.Sprintf("%d processes, up and down", routers), "s", ours, "Mininet", theirs, atMost(0.25))
	}
	return nil
}

func (b *bench) mininet(text string, into *sample) error {
	x, err := parse(text)
	if err != nil {
		return err
	}
	args := []string{"-c", mininetScript, strconv.Itoa(len(x.Graph.Routers()))}
	for _, l := range x.Graph.Links() {
		args = append(args, fmt.Sprintf("%d-%d", l.A, l.B))
	}
	out, err := b.command("/usr/bin/python3", args...)
	if err != nil {
		return fmt.Errorf("the baseline needs root and Debian's mininet: %w", err)
	}
	seconds, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	into.add(seconds)
	return err
}
