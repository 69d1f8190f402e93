package live

import (
	"context"
	"sync"

	"byzlab/internal/backend"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

// A Reusable platform can take another experiment while its routers rest.
type Reusable interface {
	Platform
	// Arrange comes before each run. It removes the links that the experiment lacks.
	Arrange(ctx context.Context, x *experiment.Experiment) error
}

// A Pool keeps a platform's routers from one run to the next. A router forgets all when
// it rests, and each run gives it new keys. One goroutine may use it at a time.
type Pool struct {
	platform Reusable
	resting  []*session // by router; nil for one that is not running
	readers  sync.WaitGroup
}

// NewPool returns a pool that has started no router yet.
func NewPool(platform Reusable) *Pool { return &Pool{platform: platform} }

// Run runs a job. After an error the pool is closed.
func (p *Pool) Run(ctx context.Context, job backend.Job) (trace.Footer, error) {
	return newLab(job, p.platform, &p.readers, p).carryOut(ctx)
}

// Close removes the routers.
func (p *Pool) Close(ctx context.Context, progress backend.Progress) error {
	resting := p.resting
	p.resting = nil
	return remove(ctx, p.platform, resting, &p.readers, progress)
}

// take returns a resting router, or nil.
func (p *Pool) take(id int) (s *session) {
	if p != nil && id < len(p.resting) {
		s, p.resting[id] = p.resting[id], nil
	}
	return s
}

// keep takes back the routers of a run that is over.
func (p *Pool) keep(sessions []*session) {
	p.resting = append(p.resting, make([]*session, max(0, len(sessions)-len(p.resting)))...)
	for id, s := range sessions {
		if s != nil {
			p.resting[id] = s
		}
	}
}
