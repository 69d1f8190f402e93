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
	local      bool // the engine is on this machine
	graph      *topologies.Graph
	mutex      sync.Mutex // guards namespaces
	namespaces map[topologies.ID]netns
	pairs      map[ends]*pair // one for each link of the graph
}

// ends are a link's routers, the lower first.
type ends [2]topologies.ID

func endsOf(a, b topologies.ID) ends { return ends{min(a, b), max(a, b)} }

// A pair is the veth pair of one link.
type pair struct {
	subnet uint32 // the index of its /31
	made   bool
}

// A vethUnavailableError says why veth pairs cannot be made. AutoWiring then falls back to a Docker network.
type vethUnavailableError struct{ error }

func newVethWiring(local bool, g *topologies.Graph) *vethWiring {
	w := &vethWiring{local: local, namespaces: map[topologies.ID]netns{}, pairs: map[ends]*pair{}}
	w.assignSubnets(g)
	return w
}

func (w *vethWiring) check(x *experiment.Experiment) error {
	if err := veth.Permitted(); err != nil {
		return vethUnavailableError{err}
	}
	if !w.local {
		return vethUnavailableError{errors.New("veth pairs need an engine on this machine")}
	}
	if links := len(x.Graph.Links()); links > maxVethLinks {
		return vethUnavailableError{fmt.Errorf("there are addresses for %d veth pairs, not %d", maxVethLinks, links)}
	}
	return nil
}

// assignSubnets makes g the current graph, and gives each of its new links the lowest free subnet.
func (w *vethWiring) assignSubnets(g *topologies.Graph) {
	w.graph = g
	taken := map[uint32]bool{}
	for _, p := range w.pairs {
		taken[p.subnet] = true
	}
	var next uint32
	for _, l := range g.Links() {
		if e := endsOf(l.A, l.B); w.pairs[e] == nil {
			for taken[next] {
				next++
			}
			w.pairs[e] = &pair{subnet: next}
			taken[next] = true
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
	w.assignSubnets(g)
	return nil
}

// disconnect deletes many pairs at once, because a deletion mostly waits for the kernel's RCU readers to finish.
func (w *vethWiring) disconnect(ctx context.Context, links []ends) error {
	const atOnce = 128
	var group errgroup.Group
	group.SetLimit(atOnce)
	for _, e := range links {
		if p := w.pairs[e]; p.made {
			p.made = false
			group.Go(func() error { return veth.Delete(ctx, w.netns(e[0]).container, w.end(e[0], e[1])) })
		}
	}
	return group.Wait()
}

// A netns is a container's network namespace. It is held open, so that a reused process ID cannot lead to another.
type netns struct {
	container string
	namespace *os.File
}

func (s netns) path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), s.namespace.Fd()) }

// configure asks for an empty namespace. With NetworkDisabled the engine skips its own slow set-up of it.
func (*vethWiring) configure(_ context.Context, _ engine.Run, c *container.Config, host *container.HostConfig) error {
	c.NetworkDisabled = true
	host.NetworkMode = network.NetworkNone
	return nil
}

// attach opens a container's namespace, and checks that it is the one that the router reported.
// If the engine is in a virtual machine, or we are in a container, the engine's process ID means another process here.
func (w *vethWiring) attach(id topologies.ID, c container.InspectResponse, hello control.Report) error {
	hidden := vethUnavailableError{errors.New("the containers' network namespaces cannot be reached from here")}
	namespace, err := os.Open(fmt.Sprintf("/proc/%d/ns/net", c.State.Pid))
	if err != nil {
		return hidden
	}
	s := netns{c.ID, namespace}
	if hello.Namespace == "" || control.Namespace(s.path()) != hello.Namespace {
		return errors.Join(hidden, namespace.Close())
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.namespaces[id] = s
	return nil
}

func (w *vethWiring) netns(id topologies.ID) netns {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.namespaces[id]
}

// end describes a router's interface to a neighbour. The interface is named after the neighbour's number.
func (w *vethWiring) end(at, peer topologies.ID) veth.End {
	return veth.End{
		Namespace: w.netns(at).path(),
		Interface: "to" + strconv.Itoa(int(peer)),
		Address:   netip.PrefixFrom(w.addressFor(at, peer), 31),
	}
}

func (w *vethWiring) connect(ctx context.Context, link topologies.LinkID) error {
	l := w.graph.Links()[link]
	p := w.pairs[endsOf(l.A, l.B)]
	if p.made {
		return nil
	}
	p.made = true
	return veth.Add(ctx, w.netns(l.A).container, w.end(l.A, l.B), w.end(l.B, l.A))
}

// detach deletes the pairs now. The kernel would do it some time after the
// namespace has gone, and until then a restarted router's pairs could not be made.
func (w *vethWiring) detach(ctx context.Context, id topologies.ID) error {
	s := w.netns(id)
	var links []ends
	for _, n := range w.graph.Neighbours(id) {
		links = append(links, endsOf(id, n.Router))
	}
	if err := w.disconnect(ctx, links); err != nil {
		return err
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	delete(w.namespaces, id)
	return s.namespace.Close()
}

func (w *vethWiring) address(link topologies.LinkID, end topologies.ID) netip.Addr {
	l := w.graph.Links()[link]
	peer := l.A + l.B - end
	return w.addressFor(end, peer)
}

func (w *vethWiring) addressFor(at, peer topologies.ID) netip.Addr {
	number := vethBase + 2*w.pairs[endsOf(at, peer)].subnet
	if at > peer {
		number++
	}
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, number)))
}

// remove closes the namespaces. The kernel then deletes their pairs.
func (w *vethWiring) remove(context.Context) (err error) {
	for _, s := range w.namespaces {
		err = errors.Join(err, s.namespace.Close())
	}
	return err
}
