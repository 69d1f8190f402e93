// Package agents is the platform of routers that have an agent each, as in a Swarm or a Compose project.
package agents

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/yamux"

	"byzlab/internal/backend"
	"byzlab/internal/backend/live"
	"byzlab/internal/node/agent"
	"byzlab/internal/node/control"
	"byzlab/topologies"
)

// A Dialer connects to a router's agent, and gives the address that other routers reach it at.
type Dialer func(ctx context.Context, id topologies.ID) (net.Conn, netip.Addr, error)

// A hopelessError from a Dialer says that waiting will not help.
type hopelessError struct{ error }

// GiveUp marks an error as hopeless.
func GiveUp(err error) error { return hopelessError{err} }

// A Platform is a live.Platform whose routers have their keys already.
type Platform struct {
	graph   *topologies.Graph
	secret  agent.Secret
	dial    Dialer
	routers []remote
}

type remote struct {
	session *yamux.Session
	address netip.Addr
	port    uint16 // of the router, which is another at each start
	life    *life
}

// New returns a platform for the routers that a secret knows.
func New(g *topologies.Graph, secret agent.Secret, dial Dialer) *Platform {
	return &Platform{g, secret, dial, make([]remote, len(secret.Peers))}
}

// connect waits for an agent to come up, which nothing announces.
func (p *Platform) connect(ctx context.Context, id topologies.ID) error {
	const patience, pause = 3 * time.Minute, 100 * time.Millisecond
	conn, address, err := p.dial(ctx, id)
	for began := time.Now(); err != nil; conn, address, err = p.dial(ctx, id) {
		if _, hopeless := errors.AsType[hopelessError](err); hopeless || ctx.Err() != nil || time.Since(began) > patience {
			return fmt.Errorf("its agent cannot be reached: %w", err)
		}
		time.Sleep(pause)
	}
	config, err := p.secret.TLS(int(id))
	secured := tls.Client(conn, config)
	if err == nil {
		handshaking, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		err = secured.HandshakeContext(handshaking)
	}
	if err == nil {
		p.routers[id].session, err = yamux.Client(secured, agent.Multiplexing())
	}
	if err != nil {
		return errors.Join(fmt.Errorf("securing its control channel: %w", err), conn.Close())
	}
	p.routers[id].address = address
	return nil
}

// A life is the control channel of one start of a router.
type life struct {
	net.Conn
	session *yamux.Session
	ended   chan struct{} // once its standard error has
}

// Read lets the log finish first, and tells a lost host from a router that ended.
func (l *life) Read(data []byte) (int, error) {
	n, err := l.Conn.Read(data)
	if err == nil {
		return n, nil
	}
	if <-l.ended; l.session.IsClosed() {
		err = errors.New("its host was lost, or its agent ended")
	}
	return n, err
}

// Launch has the agent start its router.
func (p *Platform) Launch(ctx context.Context, id topologies.ID, log io.Writer) (io.ReadWriteCloser, error) {
	r := &p.routers[id]
	if r.session == nil {
		if err := p.connect(ctx, id); err != nil {
			return nil, err
		}
	}
	stderr, stderrErr := agent.Open(r.session, agent.Log)
	channel, channelErr := agent.Open(r.session, agent.Channel)
	if err := errors.Join(channelErr, stderrErr); err != nil {
		return nil, fmt.Errorf("its agent has gone: %w", err)
	}
	l := &life{channel, r.session, make(chan struct{})}
	go func() {
		defer close(l.ended)
		defer stderr.Close()
		_, _ = io.Copy(log, stderr) // an error shows on the channel too
	}()
	r.life = l
	return l, nil
}

// Greeted notes the router's port.
func (p *Platform) Greeted(_ context.Context, id topologies.ID, hello control.Report) error {
	p.routers[id].port = hello.Port
	return nil
}

// Connect only tries a link: one network joins all routers, and each ignores all but its neighbours.
// An overlay learns of a new task by gossip, and until then it would lose the run's first packets.
func (p *Platform) Connect(_ context.Context, link topologies.LinkID) error {
	l := p.graph.Links()[link]
	stream, err := agent.Open(p.routers[l.A].session, agent.Reach)
	if err == nil {
		stream, err = agent.Onward(stream, netip.AddrPortFrom(p.routers[l.B].address, agent.Port).String())
	}
	if err != nil {
		return fmt.Errorf("%q cannot reach %q: %w; a Swarm's hosts need ports 7946 and 4789 open to each other", p.graph.Name(l.A), p.graph.Name(l.B), err)
	}
	return stream.Close()
}

// Address is the same on all of a router's links.
func (p *Platform) Address(_ topologies.LinkID, end topologies.ID) netip.AddrPort {
	return netip.AddrPortFrom(p.routers[end].address, p.routers[end].port)
}

// Kill closes the router's channel, at which its agent kills it.
func (p *Platform) Kill(ctx context.Context, id topologies.ID) error {
	l := p.routers[id].life
	if err := l.Close(); err != nil {
		return err
	}
	select {
	case <-l.ended:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Remove lets the agents go.
func (p *Platform) Remove(context.Context, backend.Progress) error {
	for _, r := range p.routers {
		if r.session != nil {
			_ = r.session.Close() // its host may be lost
		}
	}
	return nil
}

// Traits says that the routers have their keys.
func (*Platform) Traits() live.Traits { return live.Traits{Keyed: true} }
