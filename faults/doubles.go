package faults

import (
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// A double is a Behaviour that runs a second copy of the honest protocol. The copy stands beside the first, so the
// router's other faults act on the packets of both.
type double interface {
	// divert reports whether it has taken a packet that was for the first copy, or from it.
	divert(s *stage, p *packet) bool
	// timeout reports whether a timer was the second copy's.
	timeout(t router.Timer) bool
}

// diverts offers a packet to each double that is active.
func (a *Adversary) diverts(peer topologies.ID, data []byte, outbound bool) bool {
	for _, s := range a.stages {
		if d, ok := s.Behaviour.(double); ok && s.active() && d.divert(s, a.read(peer, data, outbound)) {
			return true
		}
	}
	return false
}

func (s *stage) active() bool { return s.Schedule.active(s.host.Now()) }

// A secondCopy is an instance of the protocol, with its environment. What it reports stays out of the trace, where it
// would pass for the first copy's word.
type secondCopy struct {
	*stage
	protocol router.Protocol
	timers   map[router.Timer]bool
	// send and deliver take what it sends and delivers while its fault is active.
	send    func(to topologies.ID, data []byte)
	deliver func(m router.Message)
}

// start makes the copy. It draws other random numbers than the first.
func (c *secondCopy) start(s *stage, config router.Config) {
	config.Random = rand.New(rand.NewPCG(s.Schedule.Seed, config.Epoch))
	c.stage = s
	c.timers = map[router.Timer]bool{}
	c.protocol = s.setup.NewCopy(config)
	if starter, ok := c.protocol.(router.Starter); ok {
		starter.Start(c)
	}
}

// whenActive calls do at the fault's start, unless it is over by then.
func (s *stage) whenActive(do func()) {
	s.host.After(max(0, s.Schedule.At-s.host.Now()), func() {
		if s.active() {
			do()
		}
	})
}

// owns reports whether a timer is the copy's, and forgets it.
func (c *secondCopy) owns(t router.Timer) bool {
	own := c.timers[t]
	delete(c.timers, t)
	return own
}

func (c *secondCopy) Now() time.Duration { return c.host.Now() }

func (c *secondCopy) Send(to topologies.ID, data []byte) {
	if c.active() {
		c.send(to, data)
	}
}

func (c *secondCopy) Deliver(m router.Message) { c.deliver(m) }

func (c *secondCopy) SetTimer(after time.Duration) router.Timer {
	t := c.host.SetTimer(after)
	c.timers[t] = true
	return t
}

func (c *secondCopy) CancelTimer(t router.Timer) {
	if c.owns(t) {
		c.host.CancelTimer(t)
	}
}

func (*secondCopy) Report(router.Event) {}

func (*secondCopy) Declare(_ router.Attempt, truth router.Offer) router.Offer { return truth }

// Twins runs two honest copies of a router, with the same name and keys. The neighbours in second talk to the second
// copy, and the others to the first. If second is empty, every other neighbour is in it.
func Twins(second []topologies.ID) Behaviour { return &twins{second: second} }

type twins struct {
	faithful
	second []topologies.ID
	twin   secondCopy
}

func (b *twins) begin(s *stage) {
	if len(b.second) == 0 {
		for i, n := range s.setup.Config.Graph.Neighbours(s.self()) {
			if i%2 == 1 {
				b.second = append(b.second, n.Router)
			}
		}
	}
	b.twin.deliver = s.host.Deliver
	b.twin.send = func(to topologies.ID, data []byte) {
		p := s.read(to, data, true)
		if !slices.Contains(b.second, to) {
			s.deviate(dropped, s.blamed(p))
			return
		}
		s.deviate(injected, s.blamed(p))
		s.enter(0, to, data, true)
	}
	s.whenActive(func() { b.wake(s) })
}

// wake starts the second copy. A packet can come at the very instant at which the fault begins, before its timer.
func (b *twins) wake(s *stage) {
	if b.twin.protocol == nil {
		b.twin.start(s, s.setup.Config)
	}
}

func (b *twins) divert(s *stage, p *packet) bool {
	switch {
	case !slices.Contains(b.second, p.peer):
		return false
	case p.outbound:
		s.deviate(dropped, s.blamed(p))
	default:
		s.deviate(misrouted, s.blamed(p))
		b.wake(s)
		b.twin.protocol.Receive(&b.twin, p.peer, p.data)
	}
	return true
}

func (b *twins) timeout(t router.Timer) bool {
	own := b.twin.owns(t)
	if own && b.twin.active() {
		b.twin.protocol.Timeout(&b.twin, t)
	}
	return own
}
