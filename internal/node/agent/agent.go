package agent

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os/exec"
	"sync"
	"time"

	"github.com/hashicorp/yamux"
)

// Port is where agents in containers listen.
const Port = 7001

// Multiplexing is the same for both ends. A host that is silent for about ten seconds is lost.
func Multiplexing() *yamux.Config {
	config := yamux.DefaultConfig()
	config.KeepAliveInterval, config.ConnectionWriteTimeout, config.LogOutput = 2*time.Second, 8*time.Second, io.Discard
	return config
}

// An Agent serves one router.
type Agent struct {
	Secret Secret
	// Router returns the command that starts the router, listening at an address of this host.
	Router func(at net.IP) *exec.Cmd
	// Once has it return after one run, or if none has begun after that long. 0 has it serve one run after another.
	Once time.Duration
	Log  io.Writer
}

// Serve returns when ctx ends.
func (a Agent) Serve(ctx context.Context, listener net.Listener) error {
	config, err := a.Secret.TLS(0)
	if err != nil {
		return err
	}
	defer listener.Close()
	// Handshakes go on side by side, so that a stranger cannot hold the door.
	authenticated := make(chan *tls.Conn)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go a.greet(ctx, tls.Server(conn, config), authenticated)
		}
	}()
	var unwanted <-chan time.Time
	if a.Once > 0 {
		unwanted = time.After(a.Once)
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-unwanted:
			return fmt.Errorf("no orchestrator has come in %v", a.Once)
		case conn := <-authenticated:
			if err := a.serveRun(ctx, conn); err != nil || a.Once > 0 {
				return err
			}
		}
	}
}

func (a Agent) greet(ctx context.Context, conn *tls.Conn, authenticated chan<- *tls.Conn) {
	const patience = 30 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := conn.HandshakeContext(ctx)
	if err == nil {
		select {
		case authenticated <- conn:
			return
		case <-ctx.Done():
			err = errors.New("another run is going on")
		}
	}
	// A neighbour that only tries its link says nothing.
	if _ = conn.Close(); !errors.Is(err, io.EOF) {
		fmt.Fprintf(a.Log, "refused %v: %v\n", conn.RemoteAddr(), err)
	}
}

// A Purpose is the first line of a stream to an agent.
type Purpose string

// A router starts with a Channel stream, and its standard error goes to the Log stream before it.
// A Reach stream goes on as one to a gateway.
const (
	Log     Purpose = "log"
	Channel Purpose = "channel"
	Reach   Purpose = "reach"
)

// Open starts a stream to an agent.
func Open(session *yamux.Session, purpose Purpose) (net.Conn, error) {
	stream, err := session.Open()
	if err == nil {
		_, err = fmt.Fprintln(stream, purpose)
	}
	return stream, err
}

func (a Agent) serveRun(ctx context.Context, conn net.Conn) error {
	session, err := yamux.Server(conn, Multiplexing())
	if err != nil {
		return err
	}
	var lives sync.WaitGroup
	defer lives.Wait()
	defer session.Close()
	defer context.AfterFunc(ctx, func() { _ = session.Close() })()
	var lastLog net.Conn
	for stream, ended := session.Accept(); ended == nil; stream, ended = session.Accept() {
		purpose, _ := readLine(stream)
		switch log := lastLog; {
		case Purpose(purpose) == Log:
			lastLog = stream
		case Purpose(purpose) == Reach:
			go forward(ctx, stream)
		case Purpose(purpose) == Channel && log != nil:
			lives.Go(func() {
				if err := a.live(a.Router(conn.LocalAddr().(*net.TCPAddr).IP), stream, log); err != nil {
					fmt.Fprintln(log, "agent:", err)
				}
				_, _ = log.Close(), stream.Close() // they fail only once the session has ended
			})
		default:
			return fmt.Errorf("the orchestrator asks for %.40q, so it is of another release", purpose)
		}
	}
	return nil
}

// live runs the router until it exits, and kills it if its channel closes first.
func (a Agent) live(router *exec.Cmd, channel io.ReadWriter, log io.Writer) error {
	router.Stdout, router.Stderr = channel, log
	commands, err := router.StdinPipe()
	if err == nil {
		err = router.Start()
	}
	if err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(commands, channel) // however it ends, the router must
		_ = router.Process.Kill()
	}()
	return router.Wait()
}
