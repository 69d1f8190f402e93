// Package sim runs routers as values in an event loop, in virtual time. It has
// one goroutine, so a seed gives one trace. A router is made when it is first
// needed, so an idle one costs nothing.
package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"byzlab/faults"
	"byzlab/internal/backend"
	"byzlab/internal/base/panics"
	"byzlab/internal/base/pqueue"
	"byzlab/internal/node"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/keys"
	"byzlab/topologies"
)

// Backend is the simulator.
type Backend struct {
	// Host, if it is set, makes the simulator imitate the delays of a real machine.
	Host *Host
}

// A Host is how a real machine disturbs a run.
type Host struct {
	Allowance time.Duration
	// Each packet takes up to Noise longer, and each restart up to a hundred times that.
	Noise time.Duration
	Seed  uint64
}

// noise returns the extra delay that the imitated host adds now.
// It is the same for all that a router does at one instant, because a real router sends its packets in order.
func (r *simRouter) noise() time.Duration {
	h := r.sim.host
	if h == nil {
		return 0
	}
	draw := rand.NewPCG(h.Seed<<32|uint64(r.id), uint64(r.sim.now)).Uint64()
	return time.Duration(draw % uint64(h.Noise+1))
}

// Name returns "sim".
func (Backend) Name() backend.Name { return backend.Sim }

// Allowance keeps Δ above 0 on links with no delay. Simulated routers take no time.
func (b Backend) Allowance() time.Duration {
	if b.Host != nil {
		return b.Host.Allowance
	}
	return time.Millisecond
}

// Run simulates a job.
func (b Backend) Run(ctx context.Context, job backend.Job) (footer trace.Footer, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			footer = trace.Footer{Ending: trace.HostFailed}
			err = panics.Recovered(fmt.Sprint(cause))
		}
	}()
	began := time.Now()
	x := job.Experiment
	dealer, err := keys.NewSeededDealer(x.Protocol.Signature, len(x.Graph.Routers()), x.Seed)
	if err != nil {
		return trace.Footer{Ending: trace.HostFailed}, err
	}
	s := &simulation{Job: job, host: b.Host, dealer: dealer, routers: map[topologies.ID]*simRouter{}}
	for _, id := range x.Actors() {
		s.router(id)
	}
	if job.Protocol.Proactive {
		for id := range x.Graph.Routers() {
			s.router(topologies.ID(id))
		}
	}
	job.Progress.Begin(backend.Traffic, x.Messages())
	up := time.Now()
	ending, err := s.run(ctx)
	if err == nil {
		for _, r := range s.started {
			r.node.Stop(s.now)
		}
	}
	seconds := trace.Seconds{Up: up.Sub(began).Seconds(), Run: time.Since(up).Seconds()}
	return trace.Footer{Ending: ending, Seconds: seconds}, err
}

type simulation struct {
	backend.Job
	host    *Host
	dealer  *keys.Dealer
	routers map[topologies.ID]*simRouter
	started []*simRouter
	queue   pqueue.Queue[event]
	now     time.Duration
	events  uint64
}

// An action is what an event does. At one instant they happen in this order, so a packet at a deadline is in time.
type action uint8

const (
	restart action = iota
	arrive
	tunnel
	wake
)

type event struct {
	at       time.Duration
	order    uint64
	action   action
	to, from topologies.ID
	fault    int
	packet   []byte
}

func (e event) Before(f event) bool {
	if e.at != f.at {
		return e.at < f.at
	}
	return e.action < f.action || (e.action == f.action && e.order < f.order)
}

func (s *simulation) schedule(e event) {
	s.events++
	e.order = s.events
	s.queue.Push(e)
}

// run handles events until the run is over. It asks the Recorder whether that is so once every Δ.
// While nothing happens the interval doubles, so a long silence costs little.
func (s *simulation) run(ctx context.Context) (trace.Ending, error) {
	end := cmp.Or(s.Experiment.Duration, math.MaxInt64/4)
	step := s.Settings.Delta
	for {
		until := min(s.now+step, end)
		step *= 2
		for s.queue.Len() > 0 && s.queue.Peek().at <= until && ctx.Err() == nil {
			s.handle(s.queue.Pop())
			step = s.Settings.Delta
			until = min(until, s.now+step)
		}
		s.now = until
		finished, err := s.Recorder.Finished(s.now)
		switch {
		case err != nil:
			return trace.HostFailed, err
		case ctx.Err() != nil:
			return trace.Interrupted, context.Cause(ctx)
		case finished:
			return trace.Settled, nil
		case s.now == end:
			return trace.OutOfTime, nil
		}
	}
}

func (s *simulation) handle(e event) {
	s.now = e.at
	r := s.router(e.to)
	switch e.action {
	case restart:
		r.start()
	case arrive:
		r.node.Receive(s.now, e.from, e.packet)
	case tunnel:
		r.node.Tunnelled(s.now, faults.Tunnelled{Fault: e.fault, Peer: e.from, Packet: e.packet})
	case wake:
		if e.at == r.wakeAt {
			r.wakeAt = noAlarm
		}
		r.node.Advance(s.now)
	}
	r.setAlarm()
}

// noAlarm is the wakeAt of a router that has no wake event in the queue.
const noAlarm = math.MaxInt64

// simRouter is one router through all its starts. It is the node's Host.
type simRouter struct {
	sim     *simulation
	id      topologies.ID
	node    *node.Node
	crashes []experiment.FaultID
	wakeAt  time.Duration
}

// router returns a router, and starts it on first use.
func (s *simulation) router(id topologies.ID) *simRouter {
	r := s.routers[id]
	if r == nil {
		r = &simRouter{sim: s, id: id, wakeAt: noAlarm}
		s.routers[id] = r
		s.started = append(s.started, r)
		r.start()
		r.setAlarm()
	}
	return r
}

func (r *simRouter) start() {
	s := r.sim
	partners := map[topologies.ID]*keys.Ring{}
	for _, id := range s.Experiment.Partners(r.id) {
		partners[id] = s.dealer.Ring(id)
	}
	r.node = node.Start(node.Config{
		Experiment: s.Experiment,
		Protocol:   s.Protocol,
		Settings:   s.Settings,
		Self:       r.id,
		Epoch:      uint64(len(r.crashes) + 1),
		Keys:       s.dealer.Ring(r.id),
		Partners:   partners,
		Crashes:    r.crashes,
		Capture:    s.Capture,
	}, r, s.now)
}

// setAlarm schedules a wake event for the router's next timer, unless an earlier one is in the queue.
func (r *simRouter) setAlarm() {
	if due, ok := r.node.NextDue(); ok && due < r.wakeAt {
		r.wakeAt = due
		r.sim.schedule(event{at: due, action: wake, to: r.id})
	}
}

func (r *simRouter) Transmit(to topologies.ID, packet []byte, arrival time.Duration) {
	r.sim.schedule(event{at: arrival + r.noise(), action: arrive, to: to, from: r.id, packet: packet})
}

func (r *simRouter) Tunnel(partner topologies.ID, t faults.Tunnelled) {
	r.sim.schedule(event{
		at:     r.sim.now + r.noise(),
		action: tunnel,
		to:     partner,
		from:   t.Peer,
		fault:  t.Fault,
		packet: t.Packet,
	})
}

func (r *simRouter) Record(e *trace.Event) {
	r.sim.Recorder.Record(e)
	if e.Kind == trace.Crash {
		r.crashes = append(r.crashes, e.Fault)
		if downtime := r.sim.Experiment.Fault(e.Fault).For; downtime > 0 {
			r.sim.schedule(event{at: e.Time + downtime + 100*r.noise(), action: restart, to: r.id})
		}
	}
}
