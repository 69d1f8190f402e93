package live

import (
	"context"
	"sync"

	"byzlab/internal/backend"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// A Reusable platform can switch to another experiment while its routers rest between runs.
type Reusable interface {
	Platform
	// Arrange is called before each run. It removes the links that the experiment lacks.
	Arrange(ctx context.Context, x *experiment.Experiment) error
}

// A Pool keeps a platform's routers from one run to the next. A resting router forgets all its state,
// and each run gives it new keys. A Pool is not safe for concurrent use.
type Pool struct {
	platform Reusable
	resting  []*session // by router; nil for one that is not running
	readers  sync.WaitGroup
}

// NewPool returns a pool that has started no router yet.
func NewPool(platform Reusable) *Pool { return &Pool{platform: platform} }

// Run runs a job. After an error the pool is closed.
func (p *Pool) Run(ctx context.Context, job backend.Job) (trace.Footer, error) {
	return newLab(job, p.platform, &p.readers, p).execute(ctx)
}

// Close removes the routers.
func (p *Pool) Close(ctx context.Context, progress backend.Progress) error {
	resting := p.resting
	p.resting = nil
	return remove(ctx, p.platform, resting, &p.readers, progress)
}

// take returns a resting router, or nil. A nil pool has none.
func (p *Pool) take(id int) *session {
	if p == nil || id >= len(p.resting) {
		return nil
	}
	s := p.resting[id]
	p.resting[id] = nil
	return s
}

// keep takes back the routers of a run that is over.
func (p *Pool) keep(sessions []*session) {
	added := max(0, len(sessions)-len(p.resting))
	p.resting = append(p.resting, make([]*session, added)...)
	for id, s := range sessions {
		if s != nil {
			p.resting[id] = s
		}
	}
}
