// Package daemon is the router's command line.
package daemon

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"byzlab/internal/input"
	"byzlab/internal/protocols"
	"byzlab/internal/serve"
)

const usage = `Runs one byzlab router, and writes its events to standard output as JSON Lines.

Usage:
  router --config FILE --keys FILE

Make both files with "orchestrator provision". "orchestrator run" starts routers by itself.

Flags:
`

// Main runs the router that the command line describes, and exits.
func Main() {
	err := run()
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "router:", err)
	if _, badInput := errors.AsType[*input.Error](err); badInput {
		os.Exit(2)
	}
	os.Exit(3)
}

func run() error {
	flags := flag.NewFlagSet("router", flag.ExitOnError)
	flags.Usage = func() {
		fmt.Fprint(flags.Output(), usage)
		flags.PrintDefaults()
	}
	config := flags.String("config", "", "the router's config `file`")
	keys := flags.String("keys", "", "the router's key `file`, with mode 0600")
	var controlled netip.AddrPort
	flags.TextVar(&controlled, "controlled", controlled, "for the orchestrator: listen at this `address` and take commands on standard input")
	if err := flags.Parse(os.Args[1:]); err != nil {
		return err
	}
	// A lab has many routers to a core. Threads that look for work would only take it from each other.
	runtime.GOMAXPROCS(1)
	switch {
	case controlled.IsValid():
		return serve.Controlled(protocols.Builtin(), controlled, os.Stdin, os.Stdout)
	case *config == "", *keys == "", flags.NArg() > 0:
		return input.Errorf("give --config FILE and --keys FILE, and nothing else (see router --help)")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return serve.ByHand(ctx, protocols.Builtin(), *config, *keys, os.Stdout)
}
