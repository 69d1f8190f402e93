package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/api/types/swarm"

	"byzlab/internal/backend/live"
	"byzlab/internal/base/owner"
)

// A Kind is a kind of thing that runs make.
type Kind string

// The kinds, in the order in which they can be removed.
const (
	Service   Kind = "service"
	Container Kind = "container"
	Secret    Kind = "secret"
	Network   Kind = "network"
)

// A thing is one that has our labels.
type thing struct {
	kind    Kind
	id      string
	labels  map[string]string
	made    time.Time
	running bool
}

func (e *Engine) list(ctx context.Context, label string, inSwarm bool) (all []thing, err error) {
	ours := filters.NewArgs(filters.Arg("label", label))
	containers, containersErr := e.ContainerList(ctx, container.ListOptions{All: true, Filters: ours})
	for _, c := range containers {
		all = append(all, thing{Container, c.ID, c.Labels, time.Unix(c.Created, 0), c.State == container.StateRunning || c.State == container.StatePaused})
	}
	networks, networksErr := e.NetworkList(ctx, network.ListOptions{Filters: ours})
	for _, n := range networks {
		all = append(all, thing{Network, n.ID, n.Labels, n.Created, false})
	}
	if err = errors.Join(containersErr, networksErr); err != nil || !inSwarm {
		return all, err
	}
	services, servicesErr := e.ServiceList(ctx, swarm.ServiceListOptions{Filters: ours, Status: true})
	for _, s := range services {
		all = append(all, thing{Service, s.ID, s.Spec.Labels, s.CreatedAt, s.ServiceStatus != nil && s.ServiceStatus.RunningTasks > 0})
	}
	secrets, secretsErr := e.SecretList(ctx, swarm.SecretListOptions{Filters: ours})
	for _, s := range secrets {
		all = append(all, thing{Secret, s.ID, s.Spec.Labels, s.CreatedAt, false})
	}
	return all, errors.Join(servicesErr, secretsErr)
}

func (e *Engine) remove(ctx context.Context, t thing) (err error) {
	switch t.kind {
	case Service:
		err = e.ServiceRemove(ctx, t.id)
	case Container:
		err = e.ContainerRemove(ctx, t.id, container.RemoveOptions{Force: true})
	case Secret:
		err = e.SecretRemove(ctx, t.id)
	case Network:
		err = e.NetworkRemove(ctx, t.id)
	}
	if cerrdefs.IsNotFound(err) {
		return nil
	}
	return err
}

// Removed counts what was removed, by kind.
type Removed map[Kind]int

// removeAll goes on until list has nothing. A Swarm ends tasks in its own time, and until then their network is in use.
func (e *Engine) removeAll(ctx context.Context, list func() ([]thing, error), removed Removed) error {
	const patience, pause = time.Minute, 100 * time.Millisecond
	seen := map[string]bool{}
	for progressed := time.Now(); ; {
		left, err := list()
		if err != nil || len(left) == 0 {
			return err
		}
		failures := make([]error, len(left))
		for _, kind := range []Kind{Service, Container, Secret, Network} {
			if err := live.ForEach(ctx, len(left), func(ctx context.Context, i int) error {
				if left[i].kind == kind {
					failures[i] = e.remove(ctx, left[i])
				}
				return nil
			}); err != nil {
				return err
			}
		}
		for i, t := range left {
			if failures[i] == nil && !seen[t.id] {
				seen[t.id], removed[t.kind], progressed = true, removed[t.kind]+1, time.Now()
			}
		}
		if time.Since(progressed) > patience {
			return fmt.Errorf("the %s %.12s is still there after %v: %w", left[0].kind, left[0].id, patience, cmp.Or(errors.Join(failures...), errors.New("the engine said that it was removed")))
		}
		time.Sleep(pause)
	}
}

// RemoveRun removes all that a run has made in a Swarm.
func (e *Engine) RemoveRun(ctx context.Context, r Run) error {
	return e.removeAll(ctx, func() ([]thing, error) { return e.list(ctx, RunLabel+"="+r.ID, true) }, Removed{})
}

// Clean removes what dead runs have left. It goes by labels alone, and also returns how many runs it spared.
func (e *Engine) Clean(ctx context.Context) (removed Removed, spared int, err error) {
	info, err := e.Info(ctx)
	if err != nil {
		return nil, 0, err
	}
	list := func() ([]thing, error) {
		all, err := e.list(ctx, ownerLabel, info.Swarm.ControlAvailable)
		alive := liveRuns(all, time.Now())
		spared = len(alive)
		return slices.DeleteFunc(all, func(t thing) bool { return alive[t.labels[RunLabel]] || t.labels[RunLabel] == "" }), err
	}
	// The engine finishes the requests of a run that has just been killed, so what they make may not be listed yet.
	const settling = time.Second
	removed = Removed{}
	if err = e.removeAll(ctx, list, removed); err == nil {
		time.Sleep(settling)
		err = e.removeAll(ctx, list, removed)
	}
	return removed, spared, err
}

// liveRuns takes a run of another machine for dead once nothing of it has run or been made for a while, as routers exit without their orchestrator.
func liveRuns(all []thing, now time.Time) map[string]bool {
	const startingUp = 10 * time.Minute
	alive := map[string]bool{}
	for _, t := range all {
		if state := owner.ID(t.labels[ownerLabel]).State(); state == owner.Alive || (state == owner.Elsewhere && (t.running || now.Sub(t.made) < startingUp)) {
			alive[t.labels[RunLabel]] = true
		}
	}
	return alive
}
