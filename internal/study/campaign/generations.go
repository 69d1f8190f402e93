package campaign

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/base/input"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/worst"
)

// A generation is the scenarios of a worst-case campaign that can run at once.
type generation struct {
	manifest *Manifest
	search   *worst.Search
	// first is the index in the shard of the first of the attacks.
	first   int
	attacks []worst.Attack
}

// firstGeneration returns the one that has only the baseline.
func (c *Campaign) firstGeneration(allowance time.Duration) *generation {
	search := worst.NewSearch(c.Problem, worst.Plan{
		Seed:      c.Seed,
		Budget:    c.Planned(),
		Shard:     c.Shard.Index - 1,
		Shards:    c.Shard.Count,
		Allowance: allowance,
	})
	return &generation{manifest: &c.Manifest, search: search, attacks: search.Next()}
}

// end returns the index in the shard that follows the generation's last.
func (g *generation) end() int { return g.first + len(g.attacks) }

func (g *generation) attack(number int) worst.Attack {
	_, round := g.manifest.place(number)
	return g.attacks[round/g.manifest.Shard.Count-g.first]
}

func (g *generation) scenario(number int) *experiment.Experiment {
	return g.attack(number).On(g.search.Experiment)
}

// advance moves on to the next generation. It reports false if the outcomes, by scenario, lack one of this one.
func (g *generation) advance(outcomes map[int]worst.Outcome) bool {
	for i := range g.attacks {
		if _, known := outcomes[g.manifest.number(g.first+i)]; !known {
			return false
		}
	}
	for i, a := range g.attacks {
		g.search.Learn(a, outcomes[g.manifest.number(g.first+i)])
	}
	g.first = g.end()
	g.attacks = g.search.Next()
	return true
}

// runGenerations runs a worst-case campaign. When it resumes, it plans the earlier generations again, and finds their
// outcomes in the journal.
func (r *runner) runGenerations(ctx context.Context) error {
	r.generation = r.firstGeneration(r.Backend.Allowance())
	for len(r.generation.attacks) > 0 {
		if err := r.runAll(ctx); err != nil {
			return err
		}
		if !r.generation.advance(r.dir.tally.attacks.outcomes) {
			return nil // the scenarios or the time have run out
		}
	}
	r.dir.manifest.Exhausted = true
	return nil
}

// scenario returns the scenario with a number.
func (r *runner) scenario(number int) (*experiment.Experiment, error) {
	if r.generation == nil {
		return r.Scenario(number, r.Backend.Allowance())
	}
	return r.generation.scenario(number), nil
}

// outcome sums up a scenario of the generation. The result is nil if the protocol panicked.
func (g *generation) outcome(number int, result *check.Result) *attackRecord {
	a := g.attack(number)
	return &attackRecord{Outcome: g.search.Outcome(a, result), Faults: len(a), Panicked: result == nil}
}

// keepAttack adds its experiment to a record that may be reported. It needs the mutex.
func (r *runner) keepAttack(rec record) {
	if rec.attack != nil && r.dir.tally.attacks.wants(rec.number, *rec.attack) {
		rec.attack.Experiment = string(expfile.Format(r.generation.scenario(rec.number)))
	}
}

// Recall is Scenario for a worst-case campaign, in which each scenario depends on the outcomes of those before it.
// It takes these from the campaign's directory, and simulates any that are not there. It stores nothing.
func (c *Campaign) Recall(ctx context.Context, dir string, number int, lab Lab) (*experiment.Experiment, error) {
	_, round := c.place(number)
	if shard := (Shard{round%c.Shard.Count + 1, c.Shard.Count}); shard != c.Shard {
		return nil, input.Errorf("scenario %d belongs to shard %v, not %v", number, shard, c.Shard)
	}
	outcomes, err := c.storedOutcomes(dir)
	if err != nil {
		return nil, err
	}
	g := c.firstGeneration(lab.Backend.Allowance())
	for round/c.Shard.Count >= g.end() {
		if len(g.attacks) == 0 {
			return nil, input.Errorf("there is no scenario %d, as no new attack is left after %d", number, g.first)
		}
		if err := g.complete(ctx, outcomes, lab); err != nil {
			return nil, err
		}
		g.advance(outcomes)
	}
	return g.scenario(number), nil
}

// storedOutcomes returns those in a directory, by scenario, if this build has run this campaign there.
func (c *Campaign) storedOutcomes(dir string) (map[int]worst.Outcome, error) {
	outcomes := map[int]worst.Outcome{}
	held, _ := readManifest(dir)
	if held == nil || c.difference(held) != "" || held.Shard != c.Shard || held.Build != c.Build {
		return outcomes, nil
	}
	return outcomes, readJournal(dir, held, func(r record) error {
		outcomes[r.number] = r.attack.Outcome
		return nil
	})
}

// complete simulates the generation's scenarios that have no outcome yet.
func (g *generation) complete(ctx context.Context, outcomes map[int]worst.Outcome, lab Lab) error {
	for i, a := range g.attacks {
		number := g.manifest.number(g.first + i)
		if _, known := outcomes[number]; known {
			continue
		}
		if lab.Backend.Name() != backend.Sim {
			return input.Errorf("this scenario depends on the outcome of scenario %d on %s; "+
				"run the campaign first, and give the same --out", number, lab.Backend.Name())
		}
		t, err := try(ctx, lab.Catalog, lab.Backend, a.On(g.search.Experiment))
		if err = cmp.Or(context.Cause(ctx), err); err != nil {
			return fmt.Errorf("scenario %d: %w", number, err)
		}
		outcomes[number] = g.search.Outcome(a, t.Result)
	}
	return nil
}
