package campaign

import (
	"slices"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/node/jsonforge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/campaign/shrink"
	"byzlab/internal/study/run"
)

// nameLies puts the names of JSON fields in place of their numbers, where the violation then still shows.
func (r reducer) nameLies(x *experiment.Experiment, wanted filter) *experiment.Experiment {
	if !x.Protocol.Profile().JSON || !shrink.CountsFields(x) {
		return x
	}
	return shrink.NameLies(x, r.fieldNames(x), func(x *experiment.Experiment) bool {
		_, shows := r.find(x, sim.Backend{}, wanted)
		return shows
	})
}

// fieldNames runs an experiment, and lists the fields of the first packets that are sent.
func (r reducer) fieldNames(x *experiment.Experiment) (names []string) {
	const most = 64
	protocol, err := r.catalog.Find(x.Protocol.Name)
	if err != nil {
		return nil
	}
	collect := func(e *trace.Event) {
		if e.Kind != trace.Send || len(names) == most {
			return
		}
		for _, name := range jsonforge.FieldNames(x.Graph, e.Data) {
			if len(names) < most && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	plan := run.Plan{
		Experiment: x,
		Protocol:   protocol,
		Backend:    sim.Backend{},
		Progress:   backend.Silent{},
		Watchers:   []run.Watcher{collect},
		Capture:    true,
	}
	_, _ = plan.Execute(r.ctx, nil, nil) // a run that fails only gives fewer names
	return names
}
