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
	"golang.org/x/sync/errgroup"

	"byzlab/internal/backend/engine"
	"byzlab/internal/backend/veth"
	"byzlab/internal/node/control"
	"byzlab/internal/spec/experiment"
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
	local bool // the engine is on this machine
	graph *topologies.Graph
	mutex sync.Mutex
	sites map[topologies.ID]site
	pairs map[ends]*pair // one for each link of the graph
}

// ends are a link's routers, the lower first.
type ends [2]topologies.ID

func endsOf(a, b topologies.ID) ends { return ends{min(a, b), max(a, b)} }

type pair struct {
	subnet uint32
	made   bool
}

// outOfReach says why veth pairs cannot be made.
type outOfReach struct{ error }

func newVethWiring(local bool, g *topologies.Graph) *vethWiring {
	w := &vethWiring{local: local, sites: map[topologies.ID]site{}, pairs: map[ends]*pair{}}
	w.number(g)
	return w
}

func (w *vethWiring) check(x *experiment.Experiment) error {
	if err := veth.Permitted(); err != nil {
		return outOfReach{err}
	}
	if !w.local {
		return outOfReach{errors.New("veth pairs need an engine on this machine")}
	}
	if links := len(x.Graph.Links()); links > maxVethLinks {
		return outOfReach{fmt.Errorf("there are addresses for %d veth pairs, not %d", maxVethLinks, links)}
	}
	return nil
}

// number gives each new link of a graph the lowest subnet that is free.
func (w *vethWiring) number(g *topologies.Graph) {
	taken, next := map[uint32]bool{}, uint32(0)
	for _, p := range w.pairs {
		taken[p.subnet] = true
	}
	w.graph = g
	for _, l := range g.Links() {
		if e := endsOf(l.A, l.B); w.pairs[e] == nil {
			for taken[next] {
				next++
			}
			w.pairs[e], taken[next] = &pair{subnet: next}, true
		}
	}
}

func (w *vethWiring) arrange(ctx context.Context, g *topologies.Graph) error {
	var spare []ends
	for e := range w.pairs {
		if _, linked := g.LinkBetween(e[0], e[1]); !linked {
			spare = append(spare, e)
		}
	}
	if err := w.disconnect(ctx, spare); err != nil {
		return err
	}
	for _, e := range spare {
		delete(w.pairs, e)
	}
	w.number(g)
	return nil
}

// disconnect deletes many pairs at once, as each spends its time waiting for the kernel's readers.
func (w *vethWiring) disconnect(ctx context.Context, links []ends) error {
	const atOnce = 128
	var group errgroup.Group
	group.SetLimit(atOnce)
	for _, e := range links {
		if p := w.pairs[e]; p.made {
			p.made = false
			group.Go(func() error { return veth.Delete(ctx, w.site(e[0]).container, w.end(e[0], e[1])) })
		}
	}
	return group.Wait()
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
	w.sites[id] = s
	return nil
}

func (w *vethWiring) site(id topologies.ID) site {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.sites[id]
}

// end names an interface by the number of the neighbour that it leads to.
func (w *vethWiring) end(at, peer topologies.ID) veth.End {
	return veth.End{Namespace: w.site(at).path(), Interface: "to" + strconv.Itoa(int(peer)), Address: netip.PrefixFrom(w.addressFor(at, peer), 31)}
}

func (w *vethWiring) connect(ctx context.Context, link topologies.LinkID) error {
	l := w.graph.Links()[link]
	p := w.pairs[endsOf(l.A, l.B)]
	if p.made {
		return nil
	}
	p.made = true
	return veth.Add(ctx, w.site(l.A).container, w.end(l.A, l.B), w.end(l.B, l.A))
}

// detach deletes the pairs now. The kernel would do it some time after the
// namespace has gone, and until then a restarted router's pairs could not be made.
func (w *vethWiring) detach(ctx context.Context, id topologies.ID) error {
	s := w.site(id)
	var links []ends
	for _, n := range w.graph.Neighbours(id) {
		links = append(links, endsOf(id, n.Router))
	}
	if err := w.disconnect(ctx, links); err != nil {
		return err
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	delete(w.sites, id)
	return s.namespace.Close()
}

func (w *vethWiring) address(link topologies.LinkID, end topologies.ID) netip.Addr {
	l := w.graph.Links()[link]
	return w.addressFor(end, l.A+l.B-end)
}

func (w *vethWiring) addressFor(at, peer topologies.ID) netip.Addr {
	number := vethBase + 2*w.pairs[endsOf(at, peer)].subnet
	if at > peer {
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
