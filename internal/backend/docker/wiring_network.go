package docker

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"

	"byzlab/internal/backend/engine"
	"byzlab/internal/backend/live"
	"byzlab/internal/node/control"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// networkWiring puts all routers on one internal network, which needs only the
// engine's API. Each router ignores all addresses but its neighbours'.
type networkWiring struct {
	engine    *engine.Engine
	mutex     sync.Mutex
	name      string // empty until the network's creation has been requested
	createErr error
	addresses map[topologies.ID]netip.Addr
}

// bridgePorts is the most ports that a Linux bridge can have.
const bridgePorts = 1023

// check refuses a lab whose routers would fail to find each other on one network. Without NET_ADMIN they must
// learn their neighbours by ARP, and all namespaces share the kernel's neighbour table.
func (w *networkWiring) check(x *experiment.Experiment) error {
	needed := 2 * int64(len(x.Graph.Links()))
	limit := live.NeighbourLimit()
	if w.engine.Local() && needed > limit {
		return fmt.Errorf("on one Docker network this lab's links need %d entries "+
			"in the kernel's table of neighbours, which holds %d; "+
			"use veth wiring as root, raise net.ipv4.neigh.default.gc_thresh3, or use --backend process", needed, limit)
	}
	ports := live.Resource{Name: "ports on one Docker network", Each: 1, Available: bridgePorts, Unit: 1}
	return live.CheckCapacity(x, ports)
}

func (*networkWiring) arrange(context.Context, *topologies.Graph) error { return nil }

// configure puts a container on the lab's network. The first call creates the network.
func (w *networkWiring) configure(
	ctx context.Context, run engine.Run, _ *container.Config, host *container.HostConfig,
) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.name == "" {
		w.name = run.Name("")
		w.addresses = map[topologies.ID]netip.Addr{}
		_, w.createErr = w.engine.NetworkCreate(ctx, w.name, network.CreateOptions{
			Driver:   "bridge",
			Internal: true,
			Labels:   run.Labels(),
			// With no address on the bridge, the routers cannot reach the host either.
			Options: map[string]string{"com.docker.network.bridge.inhibit_ipv4": "true"},
		})
	}
	if w.createErr != nil {
		return fmt.Errorf("creating the lab's network: %w", w.createErr)
	}
	host.NetworkMode = container.NetworkMode(w.name)
	return nil
}

func (w *networkWiring) attach(id topologies.ID, c container.InspectResponse, _ control.Report) (err error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if c.NetworkSettings == nil || c.NetworkSettings.Networks[w.name] == nil {
		return fmt.Errorf("its container is not on the network %s", w.name)
	}
	if w.addresses[id], err = netip.ParseAddr(c.NetworkSettings.Networks[w.name].IPAddress); err != nil {
		return fmt.Errorf("its container has no address: %w", err)
	}
	return nil
}

func (*networkWiring) detach(context.Context, topologies.ID) error { return nil }

func (*networkWiring) connect(context.Context, topologies.LinkID) error { return nil }

func (w *networkWiring) address(_ topologies.LinkID, end topologies.ID) netip.Addr {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.addresses[end]
}

func (w *networkWiring) remove(ctx context.Context) error {
	if w.name == "" {
		return nil
	}
	if err := w.engine.NetworkRemove(ctx, w.name); !cerrdefs.IsNotFound(err) {
		return err
	}
	return nil
}
