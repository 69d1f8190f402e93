package serve

import (
	"context"
	"errors"
	"io"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/node/control"
	"byzlab/internal/node/udp"
	"byzlab/internal/spec/trace"
	"byzlab/keys"
)

// ErrCrashed says that one of the experiment's crash faults ended the router.
var ErrCrashed = errors.New("crashed, as the experiment asks")

// ByHand runs a router from a config and a key file until ctx ends, and writes its events to out.
func ByHand(ctx context.Context, catalog Catalog, configPath, keysPath string, out io.Writer) error {
	config, err := ReadConfig(configPath, catalog)
	if err != nil {
		return err
	}
	x := config.Experiment
	bundle, err := keys.ReadFile(keysPath)
	if err != nil {
		return err
	}
	fits := len(bundle.Public) == len(x.Graph.Routers()) && bundle.Scheme == x.Protocol.Signature
	if bundle.Owner != config.Router || !fits {
		return input.Place{File: keysPath}.Errorf(
			"these are not the keys of router %q in this experiment; use the file that was provisioned with the config",
			x.Graph.Name(config.Router))
	}
	socket, err := udp.Listen(config.Listen)
	if err != nil {
		return err
	}
	settings := x.Settings(control.Allowance)
	header := trace.Header{Backend: "by-hand", Delta: settings.Delta, SigningTime: settings.SigningTime}
	events := trace.NewWriter(out, x, header)

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	l := newLoop(catalog, socket, func(r control.Report) {
		err := r.Events.Each(func(e *trace.Event) error {
			e.Router = config.Router
			events.Write(e)
			return nil
		})
		err = errors.Join(err, events.Flush())
		if err != nil {
			stop(err)
		} else if r.Verb == control.Halted {
			stop(ErrCrashed)
		}
	})
	now := time.Now().UnixNano()
	// Nothing else outlives the process, so the wall clock supplies an epoch that is higher at each start.
	l.command(control.Command{Verb: control.Boot, Setup: &control.Setup{
		Network:  control.Pack(x.Graph),
		Script:   x.Script,
		Settings: settings,
		Epoch:    uint64(now / int64(time.Millisecond)),
		Keys:     bundle,
	}})
	l.command(control.Command{Verb: control.Peers, Peers: config.Peers})
	l.command(control.Command{Verb: control.Start, Origin: now})
	context.AfterFunc(ctx, func() {
		l.command(control.Command{Verb: control.Stop})
		l.command(control.Command{Verb: control.Exit})
	})
	err = l.runWatched()
	err = errors.Join(err, events.Flush())
	if err == nil && errors.Is(context.Cause(ctx), ErrCrashed) {
		return ErrCrashed
	}
	return err
}
