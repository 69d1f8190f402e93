package campaign

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"byzlab/internal/backend"
	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/scenario"
)

// A Lab is what scenarios run with.
type Lab struct {
	Catalog *family.Catalog
	Backend backend.Backend
	Workers int
	// Report hears of each scenario that finishes, from one goroutine at a time.
	Report func(Progress)
}

// Progress is how far a campaign has come.
type Progress struct {
	Done, Planned int
	Violating     int           // scenarios of this start that had a violation
	Rate          float64       // scenarios a second
	Left          time.Duration // at that rate, or until the budget of time is spent
}

type runner struct {
	*Campaign
	Lab
	dir *Dir

	mutex     sync.Mutex
	began     time.Time
	before    time.Duration // of earlier starts
	next      int
	ran       int
	violating int
}

// Run runs the scenarios that the directory lacks, until the budget is spent or the host fails one.
func (c *Campaign) Run(ctx context.Context, d *Dir, lab Lab) error {
	r := &runner{Campaign: c, Lab: lab, dir: d, began: time.Now(), before: d.tally.elapsed}
	group, ctx := errgroup.WithContext(ctx)
	for range lab.Workers {
		group.Go(func() error {
			for number, ok := r.take(); ok; number, ok = r.take() {
				if err := cmp.Or(context.Cause(ctx), r.run(ctx, number)); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return d.finish(c.Shard)
}

func (r *runner) elapsed() time.Duration { return r.before + time.Since(r.began) }

func (r *runner) take() (number int, ok bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for r.Time == 0 || r.elapsed() < r.Time {
		number, r.next = r.number(r.next), r.next+1
		if _, round := r.place(number); round >= cmp.Or(r.Rounds, scenario.MaxRounds) {
			break
		}
		if !r.dir.tally.has(number) {
			return number, true
		}
	}
	return 0, false
}

func (r *runner) run(ctx context.Context, number int) error {
	if r.Modelled {
		return r.measure(ctx, number)
	}
	x, err := r.Scenario(number, r.Backend.Allowance())
	if err != nil {
		return r.commitImpossible(number, err)
	}
	t, err := try(ctx, r.Catalog, r.Backend, x)
	if err != nil {
		return fmt.Errorf("scenario %d: %w", number, err)
	}
	rec := record{number: number, points: t.points(x)}
	if r.Kind == Sweep && t.panicked == nil {
		rec.metrics = asMetrics(t.AllMetrics())
	}
	return r.commit(rec, x)
}

// commitImpossible lets the campaign go on, since the scenario would be as impossible after any restart.
func (r *runner) commitImpossible(number int, why error) error {
	return r.commit(record{number: number, points: []point{{class: impossible}}, experiment: why.Error()}, nil)
}

func (r *runner) commit(rec record, x *experiment.Experiment) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if rec.elapsed = r.elapsed(); x != nil && r.dir.tally.wantsExample(rec) {
		if r.Backend.Name() != backend.Sim {
			// The simulator, which shrinks it, would derive another Δ.
			x = x.Clone()
			x.Protocol.Delta = x.Settings(r.Backend.Allowance()).Delta
		}
		rec.experiment = string(expfile.Format(x))
	}
	if err := r.dir.commit(rec); err != nil {
		return err
	}
	if r.ran++; slices.ContainsFunc(rec.points, func(p point) bool { return p.class == violation }) {
		r.violating++
	}
	p := Progress{Done: r.dir.Done(), Planned: r.Planned(), Violating: r.violating, Rate: float64(r.ran) / time.Since(r.began).Seconds(), Left: math.MaxInt64}
	if p.Planned > 0 {
		p.Left = time.Duration(min(float64(p.Planned-p.Done)/p.Rate, 1e9) * float64(time.Second))
	}
	if r.Time > 0 {
		p.Left = max(0, min(p.Left, r.Time-rec.elapsed))
	}
	r.Report(p)
	return nil
}
