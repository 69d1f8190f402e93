package docker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strconv"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/client"
	"github.com/docker/docker/pkg/stdcopy"

	"byzlab/internal/backend"
	"byzlab/internal/backend/live"
	"byzlab/internal/control"
	"byzlab/topologies"
)

const (
	routerPort = 7000
	nobody     = "65534:65534"
)

// A wiring joins the containers of one run.
type wiring interface {
	// configure sets up a container's network before it is created.
	configure(ctx context.Context, run string, c *container.Config, host *container.HostConfig) error
	// attach and detach bracket each start of a container.
	attach(id topologies.ID, c container.InspectResponse, hello control.Report) error
	detach(ctx context.Context, id topologies.ID) error
	connect(ctx context.Context, link topologies.LinkID) error
	address(link topologies.LinkID, end topologies.ID) netip.Addr
	// remove comes after the containers' removal.
	remove(ctx context.Context) error
}

type platform struct {
	engine  *client.Client
	graph   *topologies.Graph
	image   string
	run     string
	wiring  wiring
	created []bool // by router
}

// name uses the router's number, as its own name may be any text.
func (p *platform) name(id topologies.ID) string {
	return "byzlab-" + p.run + "-" + strconv.Itoa(int(id))
}

// uninterrupted is for a request that makes something. The engine would finish
// one that we had abandoned, perhaps after our clean-up.
func uninterrupted(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 2*time.Minute)
}

func (p *platform) Launch(ctx context.Context, id topologies.ID, log io.Writer) (io.ReadWriteCloser, error) {
	ctx, cancel := uninterrupted(ctx)
	defer cancel()
	if !p.created[id] {
		if err := p.create(ctx, id); err != nil {
			return nil, err
		}
	}
	attached, err := p.engine.ContainerAttach(ctx, p.name(id), container.AttachOptions{Stream: true, Stdin: true, Stdout: true, Stderr: true})
	if err != nil {
		return nil, fmt.Errorf("attaching to its container: %w", err)
	}
	if err := p.engine.ContainerStart(ctx, p.name(id), container.StartOptions{}); err != nil {
		attached.Close()
		return nil, fmt.Errorf("starting its container: %w", err)
	}
	return newChannel(attached, log), nil
}

func (p *platform) create(ctx context.Context, id topologies.ID) error {
	config := &container.Config{
		Image: p.image, User: nobody,
		Cmd:    []string{"--controlled", netip.AddrPortFrom(netip.IPv4Unspecified(), routerPort).String()},
		Labels: map[string]string{runLabel: p.run, routerLabel: p.graph.Name(id)},
		// StdinOnce closes the router's input when we are gone, and it then exits.
		OpenStdin: true, StdinOnce: true, AttachStdin: true, AttachStdout: true, AttachStderr: true,
	}
	host := &container.HostConfig{
		ReadonlyRootfs: true, CapDrop: []string{"ALL"}, SecurityOpt: []string{"no-new-privileges"},
		IpcMode:   container.IPCModeNone,
		LogConfig: container.LogConfig{Type: "none"}, // its output is the control channel
	}
	if err := p.wiring.configure(ctx, p.run, config, host); err != nil {
		return err
	}
	p.created[id] = true // even a request that fails may have made it
	if _, err := p.engine.ContainerCreate(ctx, config, host, nil, nil, p.name(id)); err != nil {
		return fmt.Errorf("creating its container: %w", err)
	}
	return nil
}

// A channel is a container's standard input and output.
type channel struct {
	*io.PipeReader
	attached types.HijackedResponse
}

func newChannel(attached types.HijackedResponse, log io.Writer) channel {
	reader, writer := io.Pipe()
	go func() {
		_, err := stdcopy.StdCopy(writer, log, attached.Reader)
		writer.CloseWithError(err)
	}()
	return channel{reader, attached}
}

func (c channel) Write(data []byte) (int, error) { return c.attached.Conn.Write(data) }

func (c channel) Close() error {
	c.attached.Close()
	return c.PipeReader.Close()
}

func (p *platform) Greeted(ctx context.Context, id topologies.ID, hello control.Report) error {
	inspected, err := p.engine.ContainerInspect(ctx, p.name(id))
	if err != nil {
		return fmt.Errorf("inspecting its container: %w", err)
	}
	return p.wiring.attach(id, inspected, hello)
}

func (p *platform) Connect(ctx context.Context, link topologies.LinkID) error {
	if err := p.wiring.connect(ctx, link); err != nil {
		l := p.graph.Links()[link]
		return fmt.Errorf("linking %q and %q: %w (--wiring network needs no veth pairs)", p.graph.Name(l.A), p.graph.Name(l.B), err)
	}
	return nil
}

func (p *platform) Address(link topologies.LinkID, end topologies.ID) netip.AddrPort {
	return netip.AddrPortFrom(p.wiring.address(link, end), routerPort)
}

func (p *platform) Kill(ctx context.Context, id topologies.ID) error {
	ended, failed := p.engine.ContainerWait(ctx, p.name(id), container.WaitConditionNotRunning)
	if err := p.engine.ContainerKill(ctx, p.name(id), "KILL"); err != nil {
		return err
	}
	select {
	case <-ended:
		return p.wiring.detach(ctx, id)
	case err := <-failed:
		return err
	}
}

// Remove goes on after an error, to leave as little as it can.
func (p *platform) Remove(ctx context.Context, progress backend.Progress) error {
	var names []string
	for id, created := range p.created {
		if created {
			names = append(names, p.name(topologies.ID(id)))
		}
	}
	progress.Begin(backend.Removing, len(names))
	failures := make([]error, len(names))
	timedOut := live.ForEach(ctx, len(names), func(ctx context.Context, i int) error {
		defer progress.Advance(1)
		if err := p.engine.ContainerRemove(ctx, names[i], container.RemoveOptions{Force: true}); !cerrdefs.IsNotFound(err) {
			failures[i] = err
		}
		return nil
	})
	failures = slices.DeleteFunc(failures, func(err error) bool { return err == nil })
	if err := errors.Join(append(failures[:min(1, len(failures))], timedOut, p.wiring.remove(ctx))...); err != nil {
		return fmt.Errorf("not all with the label %s=%s could be removed: %w", runLabel, p.run, err)
	}
	return nil
}
