// Package docker runs each router in a container of its own.
package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/engine"
	"byzlab/internal/backend/live"
	"byzlab/internal/control"
	"byzlab/internal/experiment"
	"byzlab/internal/trace"
	"byzlab/internal/veth"
)

const (
	// shimMemory is what the engine's own process for a container takes.
	shimMemory = 3 << 20
	// bridgePorts is the most that a Linux bridge has.
	bridgePorts = 1023
)

// A Wiring is a way to join containers.
type Wiring string

// The wirings.
const (
	AutoWiring    Wiring = "auto"    // VethWiring where it is possible
	VethWiring    Wiring = "veth"    // a veth pair for each link
	NetworkWiring Wiring = "network" // one internal Docker network
)

// Options are the user's choices.
type Options struct {
	// RouterBinary is the router to run. If it is empty, one is built or found.
	RouterBinary string
	Wiring       Wiring
}

// Backend is a connection to a Docker engine.
type Backend struct {
	options Options
	engine  *engine.Engine
}

// Connect returns a backend if an engine that runs Linux containers answers.
func Connect(ctx context.Context, options Options) (*Backend, error) {
	e, err := engine.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &Backend{options, e}, nil
}

// Host returns the engine's address.
func (b *Backend) Host() string { return b.engine.Host }

// Name returns "docker".
func (*Backend) Name() backend.Name { return backend.Docker }

// Allowance returns that of all real routers.
func (*Backend) Allowance() time.Duration { return control.Allowance }

// Run runs a job.
func (b *Backend) Run(ctx context.Context, job backend.Job) (trace.Footer, error) {
	failed := trace.Footer{Ending: trace.HostFailed}
	if err := b.checkCapacity(ctx, job.Experiment); err != nil {
		return failed, err
	}
	image, err := b.engine.Image(ctx, b.options.RouterBinary, job.Progress)
	if err != nil {
		return failed, err
	}
	if b.options.Wiring != NetworkWiring {
		// Only a running container shows whether its namespace is within reach.
		footer, err := failed, b.vethPossible(job)
		if err == nil {
			footer, err = live.Run(ctx, job, b.newPlatform(job, image, &vethWiring{graph: job.Experiment.Graph}))
		}
		unreachable, ok := errors.AsType[outOfReach](err)
		if !ok || b.options.Wiring == VethWiring {
			return footer, err
		}
		job.Progress.Note("routers share one internal Docker network, because " + unreachable.Error())
	}
	if err := b.checkBridge(job.Experiment); err != nil {
		return failed, err
	}
	return live.Run(ctx, job, b.newPlatform(job, image, &networkWiring{engine: b.engine}))
}

func (b *Backend) checkCapacity(ctx context.Context, x *experiment.Experiment) error {
	// The question costs more than a small lab's wiring, and any engine holds one.
	const small = 32
	if len(x.Graph.Routers()) <= small {
		return nil
	}
	info, err := b.engine.Info(ctx)
	if err != nil {
		return fmt.Errorf("asking the engine about its host: %w", err)
	}
	return live.CheckCapacity(x, live.Memory(x, shimMemory, cmp.Or(info.MemTotal, math.MaxInt64)), live.Descriptors(1))
}

// checkBridge refuses a lab whose routers would fail to find each other on one network. Without NET_ADMIN they must
// learn their neighbours, and all namespaces share the kernel's table of those.
func (b *Backend) checkBridge(x *experiment.Experiment) error {
	if needed, most := 2*int64(len(x.Graph.Links())), live.NeighbourLimit(); b.engine.Local() && needed > most {
		return fmt.Errorf("on one Docker network this lab's links need %d entries in the kernel's table of neighbours, which holds %d; "+
			"use veth wiring as root, raise net.ipv4.neigh.default.gc_thresh3, or use --backend process", needed, most)
	}
	return live.CheckCapacity(x, live.Resource{Name: "ports on one Docker network", Each: 1, Available: bridgePorts, Unit: 1})
}

// outOfReach says why veth pairs cannot be made.
type outOfReach struct{ error }

func (b *Backend) vethPossible(job backend.Job) error {
	if err := veth.Permitted(); err != nil {
		return outOfReach{err}
	}
	if !b.engine.Local() {
		return outOfReach{errors.New("veth pairs need an engine on this machine")}
	}
	if links := len(job.Experiment.Graph.Links()); links > maxVethLinks {
		return outOfReach{fmt.Errorf("there are addresses for %d veth pairs, not %d", maxVethLinks, links)}
	}
	return nil
}

func (b *Backend) newPlatform(job backend.Job, image string, w wiring) *platform {
	x := job.Experiment
	return &platform{engine: b.engine, experiment: x, graph: x.Graph, image: image, wiring: w, run: engine.NewRun(), created: make([]bool, len(x.Graph.Routers()))}
}
