package docker

import (
	"context"
	"errors"
	"sync"

	"byzlab/internal/backend"
	"byzlab/internal/backend/live"
	"byzlab/internal/spec/trace"
)

// reusing is a Backend whose containers outlive their run. It has a pool for each run at a time.
type reusing struct {
	*Backend
	mutex sync.Mutex
	idle  []*warm
	image string
	// fitted is the most routers that the host is known to hold.
	fitted int
}

type warm struct {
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

// Run gives a lab that carries IP containers of its own, as those need other rights.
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
	return r.eitherWiring(job, func(chosen wiring) (trace.Footer, error) {
		p := r.newPlatform(job, r.image, chosen)
		p.reused = true
		return r.runOn(ctx, &warm{live.NewPool(p), chosen}, job)
	})
}

// take returns an idle pool, or nil if there is none.
func (r *reusing) take(ctx context.Context, job backend.Job) (w *warm, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if routers := len(job.Experiment.Graph.Routers()); routers > r.fitted {
		if err := r.checkCapacity(ctx, job.Experiment); err != nil {
			return nil, err
		}
		r.fitted = routers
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
	w, r.idle = r.idle[last], r.idle[:last]
	return w, nil
}

func (r *reusing) runOn(ctx context.Context, w *warm, job backend.Job) (trace.Footer, error) {
	footer, err := w.Run(ctx, job)
	if err == nil {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.idle = append(r.idle, w)
	}
	return footer, err
}
