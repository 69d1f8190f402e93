package campaign

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/family"
	"byzlab/internal/node/control"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/shrink"
)

// Where says on which backends a counterexample shows its violation.
type Where string

// The places.
const (
	Everywhere Where = "all"  // the simulator, also when it imitates a real host's timing
	SimOnly    Where = "sim"  // it depends on a race finer than real timers allow
	RealOnly   Where = "real" // the simulator does not show it, so it was not shrunk
)

// A counterexample is a scenario that has been shrunk.
type counterexample struct {
	*experiment.Experiment
	finding
	scenario int
	seed     uint64 // the scenario's
	where    Where
}

// compare puts first the one that a person would rather have.
func (c *counterexample) compare(d *counterexample) int {
	order := []Where{Everywhere, SimOnly, RealOnly}
	return cmp.Or(cmp.Compare(slices.Index(order, c.where), slices.Index(order, d.where)),
		cmp.Compare(len(c.Corrupt()), len(d.Corrupt())), cmp.Compare(len(c.Graph.Routers()), len(d.Graph.Routers())),
		cmp.Compare(len(c.Faults), len(d.Faults)), cmp.Compare(c.Messages(), d.Messages()), cmp.Compare(c.scenario, d.scenario))
}

// A reducer shrinks in the simulator, wherever the scenario ran.
type reducer struct {
	ctx     context.Context
	catalog *family.Catalog
}

func (r reducer) find(x *experiment.Experiment, on sim.Backend, wanted func(point) bool) (finding, bool) {
	if t, err := try(r.ctx, r.catalog, on, x); err == nil {
		for _, f := range t.findings() {
			if wanted(f.point) {
				return f, true
			}
		}
	}
	return finding{}, false
}

func (r reducer) shrink(x *experiment.Experiment, wanted func(point) bool) *experiment.Experiment {
	return shrink.Shrink(x, func(x *experiment.Experiment) bool {
		feasible := !slices.ContainsFunc(x.Flows, func(f experiment.Flow) bool { return x.Feasible(f) != nil })
		if !feasible || r.ctx.Err() != nil {
			return false
		}
		_, shows := r.find(x, sim.Backend{}, wanted)
		return shows
	})
}

// reduce shrinks an example for as long as it has the same cause, and then for as
// long as it has one that alike allows. A scenario with two deviants, say, often needs only one.
func (r reducer) reduce(e example, p point, alike func(point) bool) (*counterexample, error) {
	file, err := expfile.Parse(fmt.Sprintf("scenario %d", e.number), []byte(e.experiment), r.catalog)
	if err != nil {
		return nil, err
	}
	c, same := &counterexample{Experiment: file.Experiment, scenario: e.number, seed: file.Seed}, func(q point) bool { return q == p }
	c.Expect = nil
	if _, shows := r.find(c.Experiment, sim.Backend{}, same); !shows {
		c.finding, c.where = finding{p, "the simulator does not show it"}, RealOnly
		return c, nil
	}
	c.Experiment = r.shrink(r.shrink(c.Experiment, same), alike)
	var kept bool
	if c.finding, kept = r.find(c.Experiment, sim.Backend{}, same); !kept {
		c.finding, _ = r.find(c.Experiment, sim.Backend{}, alike)
	}
	r.coarsen(c)
	return c, nil
}

// coarsen slows a counterexample down until a real host's noise no longer matters, if a few seconds a hop will do.
func (r reducer) coarsen(c *counterexample) {
	const slowestHop = 2 * time.Second
	c.where = SimOnly
	candidates, delta := []*experiment.Experiment{c.Experiment}, c.Settings(sim.Backend{}.Allowance()).Delta
	for _, factor := range []time.Duration{1, 10, 40, 200} {
		if factor*delta <= slowestHop {
			roomier := shrink.Stretch(c.Experiment, delta, factor)
			roomier.Protocol.Delta += control.Allowance
			candidates = append(candidates, roomier, shrink.Stretch(c.Experiment, delta, factor))
		}
	}
	same := func(p point) bool { return p == c.point }
	for _, x := range candidates {
		if f, shows := r.find(x, sim.Backend{}, same); shows && r.survivesNoise(x, same) {
			c.Experiment, c.finding, c.where = x, f, Everywhere
			return
		}
	}
}

func (r reducer) survivesNoise(x *experiment.Experiment, wanted func(point) bool) bool {
	const runs = 4
	for seed, noise := range slices.Repeat([]time.Duration{100 * time.Microsecond, time.Millisecond, 4 * time.Millisecond, 10 * time.Millisecond}, runs) {
		if _, shows := r.find(x, sim.Backend{Host: &sim.Host{Allowance: control.Allowance, Noise: noise, Seed: uint64(seed)}}, wanted); !shows {
			return false
		}
	}
	return true
}

// reduceSome stops at the first example that keeps its cause and suits every backend.
func (r reducer) reduceSome(examples []example, p point, alike func(point) bool) (all []*counterexample, err error) {
	for _, e := range examples {
		c, err := r.reduce(e, p, alike)
		if err = cmp.Or(context.Cause(r.ctx), err); err != nil {
			return nil, err
		}
		if all = append(all, c); c.point == p && c.where == Everywhere {
			break
		}
	}
	return all, nil
}
