package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"byzlab/internal/dev/planted/active"
	"byzlab/internal/dev/planted/probe"
)

// A child runs experiments with one bug, or with none. Its process starts when it is needed, and anew after a failure.
type child struct {
	binary, bug string
	timeout     time.Duration // for each run

	command  *exec.Cmd // nil while there is no process
	requests *json.Encoder
	outcomes *json.Decoder
	stderr   strings.Builder
}

func (c *child) start(ctx context.Context) error {
	command := exec.CommandContext(ctx, c.binary, probe.Argument)
	command.Env = append(os.Environ(), active.Variable+"="+c.bug)
	c.stderr.Reset()
	command.Stderr = &c.stderr
	in, err := command.StdinPipe()
	if err != nil {
		return err
	}
	out, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	c.command = command
	c.requests = json.NewEncoder(in)
	c.outcomes = json.NewDecoder(out)
	return nil
}

func (c *child) stop() {
	if c.command != nil {
		_ = c.command.Process.Kill() // it may have ended already
		_ = c.command.Wait()
		c.command = nil
	}
}

// run returns an error if the run gave no verdicts.
func (c *child) run(ctx context.Context, r probe.Request) (outcome probe.Outcome, err error) {
	if c.command == nil {
		if err := c.start(ctx); err != nil {
			return outcome, err
		}
	}
	process := c.command.Process
	deadline := time.AfterFunc(c.timeout, func() { _ = process.Kill() })
	err = c.requests.Encode(r)
	if err == nil {
		err = c.outcomes.Decode(&outcome)
	}
	switch inTime := deadline.Stop(); {
	case !inTime:
		c.stop()
		return outcome, fmt.Errorf("the run did not end within %v", c.timeout)
	case err != nil:
		c.stop()
		lastWords, _, _ := strings.Cut(c.stderr.String(), "\n")
		return outcome, errors.New(cmp.Or(lastWords, "the orchestrator died"))
	case outcome.Error != "":
		return outcome, errors.New(outcome.Error)
	}
	return outcome, nil
}
