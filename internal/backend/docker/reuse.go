package docker

import (
	"context"
	"errors"
	"sync"

	"byzlab/internal/backend"
	"byzlab/internal/backend/live"
	"byzlab/internal/spec/trace"
)

// reusing is a Backend whose containers outlive their run. Runs that overlap each get a pool of their own.
type reusing struct {
	*Backend
	mutex sync.Mutex
	idle  []*wiredPool
	image string
	// knownCapacity is the most routers that the host is known to hold.
	knownCapacity int
}

// A wiredPool is a pool of containers, and the wiring that joins them.
type wiredPool struct {
	*live.Pool
	wiring wiring
}

// Reusing returns a backend that keeps its containers for the next run, and the function that removes them.
func (b *Backend) Reusing() (backend.Backend, func(context.Context, backend.Progress) error) {
	r := &reusing{Backend: b}
	return r, func(ctx context.Context, progress backend.Progress) (err error) {
		for _, w := range r.idle {
			err = errors.Join(err, w.Close(ctx, progress))
		}
		r.idle = nil
		return err
	}
}

// Run runs a job on an idle pool, or on a new one.
// A lab that carries IP gets fresh containers instead, because it needs other privileges.
func (r *reusing) Run(ctx context.Context, job backend.Job) (trace.Footer, error) {
	if job.Experiment.HasIP() {
		return r.Backend.Run(ctx, job)
	}
	w, err := r.take(ctx, job)
	if err != nil {
		return trace.Footer{Ending: trace.HostFailed}, err
	}
	if w != nil {
		return r.runOn(ctx, w, job)
	}
	return r.withWiring(job, func(chosen wiring) (trace.Footer, error) {
		p := r.newPlatform(job, r.image, chosen)
		p.reused = true
		return r.runOn(ctx, &wiredPool{live.NewPool(p), chosen}, job)
	})
}

// take returns an idle pool, or nil if there is none. It first checks the host's capacity and prepares the image.
func (r *reusing) take(ctx context.Context, job backend.Job) (w *wiredPool, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if routers := len(job.Experiment.Graph.Routers()); routers > r.knownCapacity {
		if err := r.checkCapacity(ctx, job.Experiment); err != nil {
			return nil, err
		}
		r.knownCapacity = routers
	}
	if r.image == "" {
		r.image, err = r.engine.Image(ctx, r.options.RouterBinary, job.Progress)
	}
	last := len(r.idle) - 1
	if err != nil || last < 0 {
		return nil, err
	}
	if err := r.idle[last].wiring.check(job.Experiment); err != nil {
		return nil, err
	}
	w = r.idle[last]
	r.idle = r.idle[:last]
	return w, nil
}

// runOn runs a job on a pool, and keeps the pool for the next run. A pool whose run fails has closed itself.
func (r *reusing) runOn(ctx context.Context, w *wiredPool, job backend.Job) (trace.Footer, error) {
	footer, err := w.Run(ctx, job)
	if err == nil {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.idle = append(r.idle, w)
	}
	return footer, err
}
