package campaign

import (
	"context"
	"errors"
	"slices"

	"byzlab/internal/backend"
	"byzlab/internal/base/panics"
	"byzlab/internal/family"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/run"
)

// A trial is one run, of which no trace is kept.
type trial struct {
	*check.Result // nil if it panicked
	panicked      *panics.Panic
	watcher       *watcher
}

// try returns an error if the host failed the run.
func try(ctx context.Context, catalog *family.Catalog, on backend.Backend, x *experiment.Experiment) (trial, error) {
	definition, err := catalog.Find(x.Protocol.Name)
	if err != nil {
		return trial{}, err
	}
	w := newWatcher(x)
	result, err := run.Plan{Experiment: x, Protocol: definition, Backend: on, Progress: backend.Silent{}, Watchers: []run.Watcher{w.watch}}.Execute(ctx, nil, nil)
	if panicked, ok := errors.AsType[*panics.Panic](err); ok {
		return trial{panicked: panicked}, nil
	}
	return trial{Result: result, watcher: w}, err
}

// A finding is a violation in a trial.
type finding struct {
	point
	text string
}

// findings has the first of each cause of each property.
func (t trial) findings() (all []finding) {
	if t.panicked != nil {
		return []finding{{point{violation, string(Panic), t.panicked.Function}, t.panicked.Error()}}
	}
	for _, property := range t.Details.Experiment().Properties() {
		if t.Verdicts[property] != experiment.Violated {
			continue
		}
		for _, f := range t.Evidence[property].Findings {
			p := point{violation, string(property), string(f.Cause)}
			if !slices.ContainsFunc(all, func(known finding) bool { return known.point == p }) {
				all = append(all, finding{p, f.Text})
			}
		}
	}
	return all
}

func (t trial) points(x *experiment.Experiment) (points []point) {
	for _, f := range t.findings() {
		if x.Expect[f.property()] != experiment.Violated {
			points = append(points, f.point)
		}
	}
	if t.panicked != nil {
		return points
	}
	for property, verdict := range t.Verdicts {
		points = append(points, point{verdictGiven, string(property), string(verdict)})
	}
	for property, want := range x.Expect {
		if got := t.Verdicts[property]; got != experiment.Violated && run.Complaint(property, got, want) != "" {
			points = append(points, point{class: unmet, name: string(property)})
		}
	}
	for _, f := range t.Faults {
		if f.Fired > 0 {
			points = append(points, point{class: faultFired, name: string(f.Kind)})
		}
	}
	if !slices.ContainsFunc(t.Faults, func(f check.FaultCount) bool { return f.Fired > 0 }) {
		points = append(points, point{class: testedNone})
	}
	for _, text := range t.Errors {
		points = append(points, parsePoint(string(unmeasured)+" "+text))
	}
	for reason := range t.Drops {
		points = append(points, point{class: dropReason, name: string(reason)})
	}
	points = append(points, t.watcher.points...)
	slices.SortFunc(points, point.compare)
	return slices.Compact(points)
}
