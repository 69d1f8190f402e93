package faults

import (
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// An Impostor is the honest protocol, run under another router's name with the corrupt router's own keys.
// It keeps the messages that are for that router, and invents messages for its flows.
type Impostor struct {
	As topologies.ID
	// Behind puts it at the far end of the link to As, behind the corrupt router, which goes on under its own name.
	// Otherwise it takes that router's place, and has its links.
	Behind bool
	// Flows are those that start at As.
	Flows []Flow
}

// A Flow is the traffic that an Impostor imitates.
type Flow struct {
	router.Flow
	To              topologies.ID
	Messages, Size  int
	Start, Interval time.Duration
}

// mostInvented bounds the messages that an impostor makes up for one flow.
const mostInvented = 1000

// Impersonate runs an impostor.
func Impersonate(i Impostor) Behaviour {
	return &impersonation{Impostor: i, invented: make([]int, len(i.Flows)), numbers: map[topologies.ID]uint64{}}
}

type impersonation struct {
	faithful
	Impostor
	fake secondCopy
	// broken says that it has panicked.
	broken bool
	// invented counts its messages for each flow, and numbers has the last for each destination.
	invented []int
	numbers  map[topologies.ID]uint64
	random   *rand.Rand
}

func (b *impersonation) begin(s *stage) {
	b.random = rand.New(rand.NewPCG(s.Schedule.Seed, 0))
	b.fake.deliver = func(router.Message) {}
	b.fake.send = func(to topologies.ID, data []byte) { b.emit(s, to, data) }
	s.whenActive(func() {
		b.call(s, func() {})
		for i := range b.Flows {
			b.awaitMessage(s, i)
		}
	})
}

// call runs some of the impostor's code, and starts it first if need be.
//
// An impostor believes packets that an honest router would refuse. If it panics on one, that is no fault of the
// protocol's, so it only falls silent.
func (b *impersonation) call(s *stage, do func()) {
	if b.broken || !s.active() {
		return
	}
	defer func() { b.broken = recover() != nil }()
	if b.fake.protocol == nil {
		b.fake.start(s, b.config(s))
	}
	do()
}

func (b *impersonation) config(s *stage) router.Config {
	c := s.setup.Config
	c.Self = b.As
	c.Keys = c.Keys.PosingAs(b.As)
	if !b.Behind {
		links := slices.Clone(c.Graph.Links())
		for i, l := range links {
			links[i].A, links[i].B = b.swap(s, l.A), b.swap(s, l.B)
		}
		c.Graph, _ = topologies.New(c.Graph.Routers(), links) // two routers that change places leave a graph valid
	}
	return c
}

// swap translates between the true network and the impostor's, in which the two routers have changed places.
func (b *impersonation) swap(s *stage, id topologies.ID) topologies.ID {
	switch id {
	case s.self():
		return b.As
	case b.As:
		return s.self()
	}
	return id
}

// crossing is how long a packet takes between the router and an impostor behind it. It is never 0, or two copies that
// answer each other at once would stop time.
func (b *impersonation) crossing(s *stage) time.Duration {
	graph := s.setup.Config.Graph
	link, _ := graph.LinkBetween(s.self(), b.As)
	return max(10*time.Microsecond, graph.Links()[link].Delay)
}

func (b *impersonation) divert(s *stage, p *packet) bool {
	switch {
	case !b.Behind && p.outbound:
		s.deviate(dropped, s.blamed(p))
	case !b.Behind:
		s.deviate(misrouted, s.blamed(p))
		b.call(s, func() { b.fake.protocol.Receive(&b.fake, b.swap(s, p.peer), p.data) })
	case p.outbound && p.peer == b.As:
		s.deviate(misrouted, s.blamed(p))
		s.host.After(b.crossing(s), func() {
			b.call(s, func() { b.fake.protocol.Receive(&b.fake, s.self(), p.data) })
		})
	default:
		return false
	}
	return true
}

// emit takes a packet that the impostor sends to one of the neighbours that it believes it has.
func (b *impersonation) emit(s *stage, to topologies.ID, data []byte) {
	switch {
	case !b.Behind:
		to = b.swap(s, to)
		s.deviate(forged, s.blamed(s.read(to, data, true)))
		s.enter(0, to, data, true)
	case to == s.self():
		s.host.After(b.crossing(s), func() {
			p := s.read(b.As, data, false)
			s.deviate(forged, s.blamed(p))
			if p.Kind == router.Route {
				// The router's honest code believes this, and may now refuse the true source's later attempts as old.
				s.deviate(poisoned, onNoAttempt())
			}
			s.enter(0, b.As, data, false)
		})
	}
}

func (b *impersonation) timeout(t router.Timer) bool {
	own := b.fake.owns(t)
	if own {
		b.call(b.fake.stage, func() { b.fake.protocol.Timeout(&b.fake, t) })
	}
	return own
}

// awaitMessage invents a flow's next message when the true one is due.
func (b *impersonation) awaitMessage(s *stage, flow int) {
	f := b.Flows[flow]
	if b.invented[flow] < min(f.Messages, mostInvented) {
		due := f.Start + time.Duration(b.invented[flow])*f.Interval
		s.host.After(max(0, due-s.host.Now()), func() { b.call(s, func() { b.invent(s, flow, 0) }) })
	}
}

// invent gives the impostor a flow's next message. While it is not ready, it is asked ever less often.
func (b *impersonation) invent(s *stage, flow int, waited time.Duration) {
	f := b.Flows[flow]
	if !b.fake.protocol.Ready(f.To) {
		wait := max(s.setup.Config.Delta, waited/4)
		s.host.After(wait, func() { b.call(s, func() { b.invent(s, flow, waited+wait) }) })
		return
	}
	b.invented[flow]++
	b.numbers[f.To]++
	stream := router.Stream{Source: b.As, Destination: f.To, Epoch: s.setup.Config.Epoch}
	// An empty payload would be the true one.
	payload := make([]byte, max(1, f.Size))
	for i := range payload {
		payload[i] = byte(b.random.Uint32())
	}
	m := router.Message{ID: router.MessageID{Stream: stream, Number: b.numbers[f.To]}, Payload: payload, Flow: f.Flow}
	m.Flow.Last = b.invented[flow] == f.Messages
	b.fake.protocol.Accept(&b.fake, m)
	b.awaitMessage(s, flow)
}
