// Package daemon is the router's command line.
package daemon

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/node/agent"
	"byzlab/internal/node/serve"
	"byzlab/router"
)

const usage = `Runs one byzlab router, and writes its events to standard output as JSON Lines.

Usage:
  router --config FILE --keys FILE

Make both files with "orchestrator provision". "orchestrator run" starts routers by itself.

Flags:
`

// Main runs the router that the command line describes, and exits. It knows the built-in protocols, and those that it is given.
func Main(own ...router.Definition) {
	catalog, err := builtin.Catalog().With(own...)
	if err == nil {
		err = run(catalog)
	}
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "router:", err)
	if _, badInput := errors.AsType[*input.Error](err); badInput {
		os.Exit(2)
	}
	os.Exit(3)
}

func run(catalog *family.Catalog) error {
	flags := flag.NewFlagSet("router", flag.ExitOnError)
	flags.Usage = func() {
		fmt.Fprint(flags.Output(), usage)
		flags.PrintDefaults()
	}
	config := flags.String("config", "", "the router's config `file`")
	keys := flags.String("keys", "", "the router's key `file`, with mode 0600")
	var controlled, agentAt netip.AddrPort
	flags.TextVar(&controlled, "controlled", controlled, "for the orchestrator: listen at this `address` and take commands on standard input")
	flags.TextVar(&agentAt, "agent", agentAt, "for Swarm and Compose: wait at this `address` for an orchestrator that has the secret's key")
	secretPath := flags.String("secret", "", "for Swarm and Compose: the router's secret `file`")
	once := flags.Bool("once", false, "with --agent: exit after one run")
	gateway := flags.Bool("gateway", false, "for Swarm: carry the orchestrator's connections from standard input into this network")
	err := flags.Parse(os.Args[1:])
	var secret agent.Secret
	if err == nil && *secretPath != "" {
		secret, err = agent.ReadSecret(*secretPath)
	}
	if err != nil {
		return err
	}
	// A lab has many routers to a core. Threads that look for work would only take it from each other.
	runtime.GOMAXPROCS(1)
	switch {
	case controlled.IsValid():
		return serve.Controlled(catalog, controlled, secret.Keys, os.Stdin, os.Stdout)
	case *gateway:
		return agent.Gateway(context.Background(), standardStreams{os.Stdin, os.Stdout})
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	switch {
	case agentAt.IsValid() && *secretPath != "":
		return serveAgent(ctx, agentAt, *secretPath, secret, *once)
	case *config == "", *keys == "", flags.NArg() > 0:
		return input.Errorf("give --config FILE and --keys FILE, and nothing else (see router --help)")
	}
	return serve.ByHand(ctx, catalog, *config, *keys, os.Stdout)
}

type standardStreams struct {
	io.Reader
	io.WriteCloser
}

func serveAgent(ctx context.Context, at netip.AddrPort, secretPath string, secret agent.Secret, once bool) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	listener, err := net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(at))
	if err != nil {
		return err
	}
	a := agent.Agent{Secret: secret, Log: os.Stderr, Router: func(ip net.IP) *exec.Cmd {
		return exec.CommandContext(ctx, self, "--controlled", net.JoinHostPort(ip.String(), "0"), "--secret", secretPath)
	}}
	if once {
		a.Once = 10 * time.Minute
	}
	return a.Serve(ctx, listener)
}
