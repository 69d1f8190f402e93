package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/base/panics"
	"byzlab/internal/dev/planted/probe"
	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/run"
)

// A simulator runs what a campaign would, but keeps no journal and shrinks nothing.
type simulator struct {
	catalog  *family.Catalog
	searches map[string]campfile.File // by their text
}

func (s simulator) answer(r probe.Request) (probe.Outcome, error) {
	if r.Scenario > 0 {
		return s.scenario(r)
	}
	file, err := expfile.Parse(r.File, []byte(r.Experiment), s.catalog)
	if err != nil {
		return probe.Outcome{}, err
	}
	return s.run(file.Experiment)
}

func (s simulator) scenario(r probe.Request) (probe.Outcome, error) {
	search, err := s.search(r)
	if err != nil {
		return probe.Outcome{}, err
	}
	x, err := search.Scenario(r.Scenario, sim.Backend{}.Allowance())
	if err != nil {
		return probe.Outcome{}, err
	}
	outcome, err := s.run(x)
	if len(outcome.Violated) > 0 {
		outcome.Experiment = string(expfile.Format(x))
	}
	return outcome, err
}

// search returns the default search of a request's protocol.
func (s simulator) search(r probe.Request) (campfile.File, error) {
	text := fmt.Sprintf("protocols: [%s]\n", r.Protocol)
	if r.Vary != "" {
		text += fmt.Sprintf("vary: [%s]\n", r.Vary)
	}
	if search, known := s.searches[text]; known {
		return search, nil
	}
	search, err := campfile.Parse("search", []byte(text), s.catalog, campfile.Overrides{})
	if err == nil {
		s.searches[text] = search
	}
	return search, err
}

func (s simulator) run(x *experiment.Experiment) (probe.Outcome, error) {
	protocol, err := s.catalog.Find(x.Protocol.Name)
	if err != nil {
		return probe.Outcome{}, err
	}
	plan := run.Plan{Experiment: x, Protocol: protocol, Backend: sim.Backend{}, Progress: backend.Silent{}}
	result, err := plan.Execute(context.Background(), nil, io.Discard)
	if panicked, ok := errors.AsType[*panics.Panic](err); ok {
		return probe.Outcome{
			Violated:   []experiment.Property{campaign.Panic},
			Complaints: []string{panicked.Error()},
		}, nil
	}
	if err != nil {
		return probe.Outcome{}, err
	}
	compared := run.Compare(x, result)
	outcome := probe.Outcome{
		Complaints: slices.Concat(compared.Unexpected, compared.Doubts),
		Digest:     result.TraceDigest,
	}
	for property, verdict := range result.Verdicts {
		if verdict == experiment.Violated {
			outcome.Violated = append(outcome.Violated, property)
		}
	}
	slices.Sort(outcome.Violated)
	return outcome, nil
}
