// Package lab is the orchestrator's command line.
package lab

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"byzlab/internal/cli"
	"byzlab/internal/protocols"
	"byzlab/internal/veth"
)

// Main runs the command that the command line names, and exits with its code.
func Main() {
	if veth.IsPluginCall() {
		veth.PluginMain()
		return
	}
	// Neither a second Ctrl-C nor a closed pipe may cut the clean-up short.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	code := cli.Run(ctx, protocols.Builtin(), os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(int(code))
}
