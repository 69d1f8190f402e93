// Package serve runs one node in real time on a UDP socket.
//
// One goroutine owns the node:
//
//	commands ──▶ ┌──────┐ ──▶ reports
//	socket ────▶ │ loop │ ──▶ packets wait out their link's delay ──▶ socket
//	clock ─────▶ └──────┘
//
// Controlled and ByHand differ only in where commands come from and reports go.
package serve

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"byzlab/faults"
	"byzlab/internal/control"
	"byzlab/internal/node"
	"byzlab/internal/pqueue"
	"byzlab/internal/protocols"
	"byzlab/internal/trace"
	"byzlab/internal/udp"
	"byzlab/keys"
	"byzlab/topologies"
)

const (
	eventsPerReport = 512
	// packetsPerTurn keeps a flood from starving timers and commands.
	packetsPerTurn = 32
)

type loop struct {
	protocols protocols.Set
	socket    *udp.Socket
	commands  chan control.Command
	commanded chan struct{} // holds a token while there may be commands
	report    func(control.Report)

	// secret has the router's own keys and its first partners', if they are not in its Setup.
	secret    []keys.Bundle
	config    node.Config
	addresses map[topologies.ID]netip.AddrPort
	senders   map[netip.AddrPort]topologies.ID
	origin    time.Time // zero until Start
	node      *node.Node
	halted    bool

	inFlight pqueue.Queue[flight]
	flights  uint64
	events   []trace.Event
}

// A flight is a packet on its link.
type flight struct {
	arrival time.Duration
	order   uint64
	to      topologies.ID
	packet  []byte
}

func (f flight) Before(g flight) bool {
	return cmp.Or(cmp.Compare(f.arrival, g.arrival), cmp.Compare(f.order, g.order)) < 0
}

func newLoop(set protocols.Set, socket *udp.Socket, report func(control.Report)) *loop {
	return &loop{protocols: set, socket: socket, commands: make(chan control.Command, 64), commanded: make(chan struct{}, 1), report: report}
}

// command may be called from any goroutine.
func (l *loop) command(c control.Command) {
	l.commands <- c
	select {
	case l.commanded <- struct{}{}:
	default:
	}
	l.socket.Wake()
}

func (l *loop) now() time.Duration { return time.Since(l.origin) }

// run returns after Exit.
func (l *loop) run() error {
	for {
		for range len(l.commands) {
			c := <-l.commands
			if err := l.obey(c); err != nil || c.Verb == control.Exit {
				return err
			}
		}
		if l.running() {
			l.turn()
		}
		if err := l.idle(); err != nil {
			return err
		}
	}
}

// idle leaves the socket alone until the node has started, so that an early packet waits there for it.
func (l *loop) idle() error {
	if l.node != nil {
		return l.socket.Wait(l.idleTime())
	}
	if l.origin.IsZero() {
		<-l.commanded
		return nil
	}
	select {
	case <-l.commanded:
	case <-time.After(time.Until(l.origin)):
	}
	return nil
}

// running starts the node once its time has come.
func (l *loop) running() bool {
	if l.node == nil && !l.origin.IsZero() && l.now() >= 0 {
		l.node = node.Start(l.config, l, l.now())
	}
	return l.node != nil
}

func (l *loop) turn() {
	for range packetsPerTurn {
		d, ok := l.socket.Receive()
		if !ok {
			break
		}
		if d.Missed > 0 {
			l.node.Overflowed(l.now(), d.Missed)
		}
		if from, known := l.senders[d.From]; known {
			l.node.Receive(l.now(), from, bytes.Clone(d.Data))
		} else {
			l.node.Stray(l.now())
		}
		l.land()
	}
	l.node.Advance(l.now())
	l.land()
	if len(l.events) > 0 && l.now() >= l.events[0].Time+control.FlushInterval {
		l.flush()
	}
	// What a router sent before it crashed is on the wire, and must still arrive.
	if l.node.Crashed() && !l.halted && l.inFlight.Len() == 0 {
		l.halted = true
		l.flush()
		l.report(control.Report{Verb: control.Halted})
	}
}

func (l *loop) land() {
	for l.inFlight.Len() > 0 && l.inFlight.Peek().arrival <= l.now() {
		f := l.inFlight.Pop()
		if address, up := l.addresses[f.to]; up {
			l.socket.Send(address, f.packet)
		}
	}
}

func (l *loop) idleTime() time.Duration {
	next, busy := l.node.NextDue()
	if l.inFlight.Len() > 0 && (!busy || l.inFlight.Peek().arrival < next) {
		next, busy = l.inFlight.Peek().arrival, true
	}
	if len(l.events) > 0 && (!busy || l.events[0].Time+control.FlushInterval < next) {
		next, busy = l.events[0].Time+control.FlushInterval, true
	}
	if !busy {
		return udp.Forever
	}
	return max(0, next-l.now())
}

func (l *loop) obey(c control.Command) error {
	switch c.Verb {
	case control.Boot:
		if err := l.boot(c.Setup); err != nil {
			return err
		}
	case control.Peers:
		l.addresses, l.senders = c.Peers, make(map[netip.AddrPort]topologies.ID, len(c.Peers))
		for id, address := range c.Peers {
			l.senders[address] = id
		}
	case control.Start:
		// From here on the clock is monotonic, whatever happens to the wall clock.
		now := time.Now()
		l.origin = now.Add(time.Duration(c.Origin - now.UnixNano()))
		return nil
	case control.Tunnel:
		if l.running() {
			l.node.Tunnelled(l.now(), c.Packet)
		}
		return nil
	case control.Carry:
		if l.running() {
			l.node.Carry(l.now(), c.IP)
		}
		return nil
	case control.Update:
		if err := l.update(c.Setup); err != nil {
			return err
		}
	case control.Drain:
		if l.running() {
			l.node.Drain(l.now())
		}
	case control.Stop:
		if l.running() {
			l.node.Stop(l.now())
		}
	case control.Exit:
	default:
		return fmt.Errorf("command %d is not for a router", c.Verb)
	}
	l.flush()
	l.report(control.Report{Verb: control.Done, Clock: time.Now().UnixNano()})
	return nil
}

func (l *loop) flush() {
	if len(l.events) > 0 {
		l.report(control.Report{Verb: control.Events, Events: l.events})
		l.events = nil
	}
}

// Transmit, Tunnel and Record make the loop the node's Host.

func (l *loop) Transmit(to topologies.ID, packet []byte, arrival time.Duration) {
	l.flights++
	l.inFlight.Push(flight{arrival, l.flights, to, packet})
}

func (l *loop) Tunnel(partner topologies.ID, t faults.Tunnelled) {
	l.report(control.Report{Verb: control.Tunnel, Partner: partner, Packet: t})
}

func (l *loop) Record(e *trace.Event) {
	if l.events = append(l.events, *e); len(l.events) >= eventsPerReport {
		l.flush()
	}
}
