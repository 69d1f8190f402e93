package main

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/campaign/worst"
	"byzlab/internal/study/run"
)

// A cell is what one class of attack did to one protocol.
type cell struct {
	goal worst.Goal
	// baseline and worst are the metric's values. worst is nil if no attack both fired and left a value.
	baseline, worst *float64
	attack          *experiment.Experiment
	// stopped says that some attack let nothing arrive.
	stopped bool
	// violated has the first scenario that violated each property.
	violated map[experiment.Property]*experiment.Experiment
}

// measure runs the search that a campaign would. It shrinks nothing, which would take most of the time.
func measure(ctx context.Context, protocol string, c class) (cell, error) {
	file, err := campfile.Parse(c.title, []byte(c.campaign(protocol)), builtin.Catalog(), campfile.Overrides{})
	if err != nil {
		return cell{}, err
	}
	file.Problem.Only = c.only
	plan := run.Plan{Backend: sim.Backend{}, Progress: backend.Silent{}}
	if plan.Protocol, err = builtin.Catalog().Find(protocol); err != nil {
		return cell{}, err
	}
	budget := c.budget(plan.Protocol.Profile)
	how := worst.Plan{Seed: file.Seed, Budget: budget, Shards: 1, Allowance: plan.Backend.Allowance()}
	search := worst.NewSearch(file.Problem, how)
	found := cell{goal: *file.Goal, violated: map[experiment.Property]*experiment.Experiment{}}
	for left := budget; left > 0; {
		generation := search.Next()
		if len(generation) == 0 {
			break
		}
		generation = generation[:min(left, len(generation))]
		left -= len(generation)
		outcomes := make([]worst.Outcome, len(generation))
		for i, a := range generation {
			plan.Experiment = a.On(search.Experiment)
			result, err := plan.Execute(ctx, nil, nil)
			if err != nil {
				return cell{}, err
			}
			outcomes[i] = search.Outcome(a, result)
			found.add(plan.Experiment, result, outcomes[i])
		}
		for i, a := range generation {
			search.Learn(a, outcomes[i])
		}
	}
	if found.baseline == nil || (c.metric == delivery && *found.baseline < 1) {
		return cell{}, errors.New("messages are lost with no attack, so the experiment does not suit it")
	}
	return found, nil
}

func (c *cell) add(x *experiment.Experiment, r *check.Result, o worst.Outcome) {
	for property, verdict := range r.Verdicts {
		if verdict == experiment.Violated && c.violated[property] == nil {
			c.violated[property] = x
		}
	}
	if o.IsBaseline() {
		c.baseline = o.Value
	}
	c.stopped = c.stopped || r.Delivered == 0
	if o.Fired && c.goal.Harm(o.Value) > c.goal.Harm(c.worst) {
		c.worst = o.Value
		c.attack = x
	}
}

func (c *cell) violations() []experiment.Property { return slices.Sorted(maps.Keys(c.violated)) }

// save writes the cell's worst attack and its violations to a directory, unless that is "".
func (c *cell) save(dir, name string) error {
	if dir == "" || c.attack == nil {
		return nil
	}
	write := func(suffix string, x *experiment.Experiment) error {
		return os.WriteFile(filepath.Join(dir, strings.ToLower(name)+suffix+".yaml"), expfile.Format(x), 0o644)
	}
	err := errors.Join(os.MkdirAll(dir, 0o755), write("", c.attack))
	for property, x := range c.violated {
		err = errors.Join(err, write("-"+string(property), x))
	}
	return err
}
