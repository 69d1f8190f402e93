package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"byzlab/faults"
	"byzlab/internal/node"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/keys"
	"byzlab/topologies"
)

// noAlarm is the wakeAt of a router that has no wake event in the queue.
const noAlarm = math.MaxInt64

// simRouter is one router through all its starts. It is the node's Host.
type simRouter struct {
	sim     *simulation
	id      topologies.ID
	node    *node.Node
	crashes []experiment.FaultID
	wakeAt  time.Duration
	up      bool // it has started, and has neither crashed nor stopped
}

// router returns a router, and starts it on first use.
func (s *simulation) router(id topologies.ID) *simRouter {
	r := s.routers[id]
	if r == nil {
		r = &simRouter{sim: s, id: id, wakeAt: noAlarm}
		s.routers[id] = r
		s.started = append(s.started, r)
		r.start()
	}
	return r
}

func (r *simRouter) start() {
	s := r.sim
	partners := map[topologies.ID]*keys.Ring{}
	for _, id := range s.Experiment.Partners(r.id) {
		partners[id] = s.dealer.Ring(id)
	}
	config := node.Config{
		Experiment: s.Experiment,
		Protocol:   s.Protocol,
		Settings:   s.Settings,
		Self:       r.id,
		Epoch:      uint64(len(r.crashes) + 1),
		Keys:       s.dealer.Ring(r.id),
		Partners:   partners,
		Crashes:    r.crashes,
		Capture:    s.Capture,
		Logs:       s.Logs,
	}
	r.enter()
	started := node.Start(config, r, s.now)
	s.dog.Return()
	r.node = started
	r.setAlarm()
}

// enter gives the router control, under the watchdog's eye.
func (r *simRouter) enter() {
	r.sim.active = r.id
	r.sim.dog.Leave()
}

// setAlarm schedules a wake event for the router's next timer, unless an earlier one is in the queue.
func (r *simRouter) setAlarm() {
	if due, ok := r.node.NextDue(); ok && due < r.wakeAt {
		r.wakeAt = due
		r.sim.schedule(event{at: due, action: wake, to: r.id})
	}
}

func (r *simRouter) Transmit(to topologies.ID, packet []byte, arrival time.Duration) {
	r.sim.dog.Return()
	defer r.sim.dog.Leave()
	r.sim.schedule(event{at: arrival + r.noise(), action: arrive, to: to, from: r.id, packet: packet})
}

func (r *simRouter) Tunnel(partner topologies.ID, t faults.Tunnelled) {
	r.sim.dog.Return()
	defer r.sim.dog.Leave()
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
	r.sim.dog.Return()
	defer r.sim.dog.Leave()
	r.sim.Recorder.Record(e)
	r.up = e.Kind != trace.Crash && e.Kind != trace.Stop
	if e.Kind == trace.Crash {
		r.crashes = append(r.crashes, e.Fault)
		if downtime := r.sim.Experiment.Fault(e.Fault).For; downtime > 0 {
			r.sim.schedule(event{at: e.Time + downtime + 100*r.noise(), action: restart, to: r.id})
		}
	}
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
