package engine

import (
	"context"
	"fmt"
	"io"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"
)

// Confined returns the settings of a container that has no privileges, and whose standard streams we attach to.
func Confined(image string, labels map[string]string, args ...string) (*container.Config, *container.HostConfig) {
	config := &container.Config{
		Image:        image,
		User:         Nobody,
		Cmd:          args,
		Labels:       labels,
		OpenStdin:    true,
		StdinOnce:    true, // closes its input when we are gone, which makes it exit
		AttachStdin:  true,
		AttachStdout: true,
		AttachStderr: true,
	}
	host := &container.HostConfig{
		ReadonlyRootfs: true,
		CapDrop:        []string{"ALL"},
		SecurityOpt:    []string{"no-new-privileges"},
		IpcMode:        container.IPCModeNone,
		LogConfig:      container.LogConfig{Type: "none"},
	}
	return config, host
}

// StartAttached starts a container, and returns its standard input and output.
func (e *Engine) StartAttached(ctx context.Context, name string, log io.Writer) (io.ReadWriteCloser, error) {
	streams := container.AttachOptions{Stream: true, Stdin: true, Stdout: true, Stderr: true}
	attached, err := e.ContainerAttach(ctx, name, streams)
	if err != nil {
		return nil, fmt.Errorf("attaching to its container: %w", err)
	}
	if err := e.ContainerStart(ctx, name, container.StartOptions{}); err != nil {
		attached.Close()
		return nil, fmt.Errorf("starting its container: %w", err)
	}
	return newChannel(attached, log), nil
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
