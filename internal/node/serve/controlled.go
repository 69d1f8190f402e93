package serve

import (
	"bufio"
	"encoding/gob"
	"fmt"
	"io"
	"net/netip"

	"byzlab/internal/node/control"
	"byzlab/internal/node/udp"
	"byzlab/keys"
)

// Controlled runs a router for an orchestrator, until it says Exit or its channel closes.
// secret, if it is not empty, holds the router's own keys and then those of its partners.
func Controlled(catalog Catalog, listen netip.AddrPort, secret []keys.Bundle, in io.Reader, out io.Writer) error {
	socket, err := udp.Listen(listen)
	if err != nil {
		return err
	}
	// The socket lives as long as the process, since the reader below cannot be interrupted.
	if _, err := io.WriteString(out, control.Greeting); err != nil {
		return err
	}
	// The buffer keeps a slow orchestrator from delaying packets, and bounds the memory that it costs.
	reports := make(chan control.Report, 32)
	written := make(chan error)
	go func() { written <- writeReports(out, reports) }()
	namespace := control.Namespace("/proc/self/ns/net")
	reports <- control.Report{Verb: control.Hello, Port: socket.Port(), Namespace: namespace}

	l := newLoop(catalog, socket, func(r control.Report) { reports <- r })
	l.secret = secret
	l.inLab = true
	go l.readCommands(in)
	err = l.runWatched()
	close(reports)
	if writeErr := <-written; err == nil && writeErr != nil {
		return fmt.Errorf("the control channel broke: %w", writeErr)
	}
	return err
}

// readCommands passes the orchestrator's commands to the loop. The end of the channel counts as Exit.
func (l *loop) readCommands(in io.Reader) {
	decoder := gob.NewDecoder(bufio.NewReader(in))
	for {
		var c control.Command
		if decoder.Decode(&c) != nil {
			l.abortProgram()
			l.command(control.Command{Verb: control.Exit})
			return
		}
		l.command(c)
	}
}

// writeReports drains the channel even after an error, so that the loop never blocks on it.
func writeReports(out io.Writer, reports <-chan control.Report) (err error) {
	encoder := gob.NewEncoder(out)
	for r := range reports {
		if err == nil {
			err = encoder.Encode(r)
		}
	}
	return err
}
