package docker

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"sync"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"

	"byzlab/internal/backend/engine"
	"byzlab/internal/control"
	"byzlab/internal/veth"
	"byzlab/topologies"
)

// Each link has a /31 of 198.18.0.0/15, the range for network tests. The
// addresses exist only in the routers' namespaces, so they clash with nothing.
const (
	vethBase     = 198<<24 | 18<<16
	maxVethLinks = 1 << 16
)

// vethWiring gives a router one interface for each neighbour, and no other.
type vethWiring struct {
	graph *topologies.Graph
	mutex sync.Mutex
	sites map[topologies.ID]site
}

// A site keeps a container's namespace open, so that a process ID that is reused cannot mislead us.
type site struct {
	container string
	namespace *os.File
}

func (s site) path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), s.namespace.Fd()) }

// configure asks for an empty namespace. With NetworkDisabled the engine skips its own slow set-up of it.
func (*vethWiring) configure(_ context.Context, _ engine.Run, c *container.Config, host *container.HostConfig) error {
	c.NetworkDisabled, host.NetworkMode = true, network.NetworkNone
	return nil
}

// attach makes sure that the namespace is the router's. With the engine in a
// virtual machine, or us in a container, that process ID is some other process's.
func (w *vethWiring) attach(id topologies.ID, c container.InspectResponse, hello control.Report) error {
	hidden := outOfReach{errors.New("the containers' network namespaces cannot be reached from here")}
	namespace, err := os.Open(fmt.Sprintf("/proc/%d/ns/net", c.State.Pid))
	if err != nil {
		return hidden
	}
	s := site{c.ID, namespace}
	if hello.Namespace == "" || control.Namespace(s.path()) != hello.Namespace {
		return errors.Join(hidden, namespace.Close())
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.sites == nil {
		w.sites = map[topologies.ID]site{}
	}
	w.sites[id] = s
	return nil
}

func (w *vethWiring) site(id topologies.ID) site {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.sites[id]
}

// end names an interface by the number of the neighbour that it leads to.
func (w *vethWiring) end(link topologies.LinkID, at, peer topologies.ID) veth.End {
	return veth.End{Namespace: w.site(at).path(), Interface: "to" + strconv.Itoa(int(peer)), Address: netip.PrefixFrom(w.address(link, at), 31)}
}

func (w *vethWiring) connect(ctx context.Context, link topologies.LinkID) error {
	l := w.graph.Links()[link]
	return veth.Add(ctx, w.site(l.A).container, w.end(link, l.A, l.B), w.end(link, l.B, l.A))
}

// detach deletes the pairs now. The kernel would do it some time after the
// namespace has gone, and until then a restarted router's pairs could not be made.
func (w *vethWiring) detach(ctx context.Context, id topologies.ID) error {
	s := w.site(id)
	for _, n := range w.graph.Neighbours(id) {
		if err := veth.Delete(ctx, s.container, w.end(n.Link, id, n.Router)); err != nil {
			return err
		}
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	delete(w.sites, id)
	return s.namespace.Close()
}

func (w *vethWiring) address(link topologies.LinkID, end topologies.ID) netip.Addr {
	number := vethBase + 2*uint32(link)
	if end == w.graph.Links()[link].B {
		number++
	}
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, number)))
}

// remove lets go of the namespaces, and the pairs go with them.
func (w *vethWiring) remove(context.Context) (err error) {
	for _, s := range w.sites {
		err = errors.Join(err, s.namespace.Close())
	}
	return err
}
