package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"byzlab/internal/dev/planted/probe"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
)

// A bench is an orchestrator that has been built with some bugs. It is safe for concurrent use.
type bench struct {
	root, binary string
	timeout      time.Duration

	mutex sync.Mutex
	sound map[probe.Request]probe.Outcome // shared, since all bugs of a protocol meet the same scenarios
}

func newBench(root, binary string, timeout time.Duration) *bench {
	return &bench{root: root, binary: binary, timeout: timeout, sound: map[probe.Request]probe.Outcome{}}
}

// A trial compares one bug with the sound protocol. It must be closed.
type trial struct {
	bench         *bench
	bug           bug
	broken, sound *child
}

func (b *bench) try(planted bug) trial {
	return trial{
		bench:  b,
		bug:    planted,
		broken: &child{binary: b.binary, bug: planted.Name, timeout: b.timeout},
		sound:  &child{binary: b.binary, timeout: b.timeout},
	}
}

func (t trial) close() {
	t.broken.stop()
	t.sound.stop()
}

// runBoth makes a run without the bug, and then with it.
func (t trial) runBoth(ctx context.Context, r probe.Request) (sound, broken probe.Outcome, err error) {
	sound, err = t.runSound(ctx, r)
	if err != nil {
		return sound, broken, fmt.Errorf("without the bug, %w", err)
	}
	broken, err = t.broken.run(ctx, r)
	return sound, broken, err
}

func (t trial) runSound(ctx context.Context, r probe.Request) (probe.Outcome, error) {
	b := t.bench
	b.mutex.Lock()
	outcome, known := b.sound[r]
	b.mutex.Unlock()
	if known {
		return outcome, nil
	}
	outcome, err := t.sound.run(ctx, r)
	if err == nil {
		b.mutex.Lock()
		b.sound[r] = outcome
		b.mutex.Unlock()
	}
	return outcome, err
}

// A span is the scenarios from one number to another.
type span struct{ first, last int }

// A search is what some scenarios of the default search made of a bug.
type search struct {
	// violated is empty if the bug was missed. Otherwise counterexample is the scenario that found it.
	violated       []experiment.Property
	counterexample string
	// last is the number of the last scenario, and differed counts those whose trace the bug changed.
	last, differed int
	// err says why the last scenario gave no verdicts.
	err error
}

// A filter reports whether a violation counts.
type filter func(experiment.Property) bool

func anything(experiment.Property) bool { return true }

// only accepts one property. For "" it accepts any, but not a panic, which would show nothing about the judges.
func only(wanted experiment.Property) filter {
	return func(p experiment.Property) bool { return p == wanted || (wanted == "" && p != campaign.Panic) }
}

// search stops at the first violation that counts, unless the sound protocol has it in the same scenario.
func (t trial) search(ctx context.Context, scenarios span, counts filter) (s search) {
	for number := scenarios.first; number <= scenarios.last; number++ {
		s.last = number
		request := probe.Request{Protocol: t.bug.Protocol, Scenario: number, Vary: strings.Join(t.bug.Vary, ", ")}
		sound, broken, err := t.runBoth(ctx, request)
		if err != nil {
			s.err = err
			return s
		}
		if broken.Digest != sound.Digest {
			s.differed++
		}
		s.violated = slices.DeleteFunc(broken.Violated, func(p experiment.Property) bool {
			return !counts(p) || slices.Contains(sound.Violated, p)
		})
		if len(s.violated) > 0 {
			s.counterexample = broken.Experiment
			return s
		}
	}
	return s
}

// showAll returns an error for each of the bug's examples that does not show it.
func (t trial) showAll(ctx context.Context) (failures []error) {
	for i, e := range t.bug.ShownBy {
		if err := t.show(ctx, e); err != nil {
			failures = append(failures, fmt.Errorf("shown_by %d: %w", i+1, err))
		}
	}
	return failures
}

func (t trial) show(ctx context.Context, e example) error {
	r := probe.Request{File: "experiment", Experiment: e.Experiment}
	if e.File != "" {
		r.File = filepath.Join(t.bench.root, e.File)
		text, err := os.ReadFile(r.File)
		if err != nil {
			return err
		}
		r.Experiment = string(text)
	}
	sound, broken, err := t.runBoth(ctx, r)
	switch {
	case err != nil:
		return err
	case len(sound.Complaints) > 0:
		return errors.New("without the bug, " + strings.Join(sound.Complaints, "; "))
	case len(sound.Violated) > 0:
		return fmt.Errorf("without the bug, %s is violated", sound.Violated[0])
	case !slices.ContainsFunc(broken.Violated, only(e.Violates)):
		return fmt.Errorf("%s should be violated, but %s",
			cmp.Or(e.Violates, "a property"), cmp.Or(strings.Join(broken.Complaints, "; "), "the run passes"))
	}
	return nil
}
