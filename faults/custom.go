package faults

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// Custom carries out an attack that was written for one protocol. It sees every packet, control packets included.
// It records as a deviation whatever the attacker does to a packet.
func Custom(attacker router.Attacker) Behaviour { return &custom{attacker: attacker} }

// longestHold outlasts any run, and is safe to add to a time.
const longestHold = 365 * 24 * time.Hour

type custom struct {
	faithful
	holder
	attacker router.Attacker
}

// An envelope is a Codec that carries the protocol's own packet inside one of its own.
type envelope interface {
	// Open returns the protocol's packet.
	Open(p *router.Packet) []byte
	// Reseal returns another packet under p's label, for the link to or from a neighbour.
	Reseal(p router.Packet, neighbour topologies.ID, packet []byte) []byte
}

func (b *custom) outbound(s *stage, p *packet) { b.inbound(s, p) }

func (b *custom) inbound(s *stage, p *packet) {
	own := p.data
	wrapper, enveloped := s.setup.Codec.(envelope)
	if enveloped {
		own = wrapper.Open(&p.Packet)
	}
	if (enveloped && p.Kind == 0) || !b.picks(s, p) {
		s.pass(p)
		return
	}
	given := router.Transit{Outbound: p.outbound, Peer: p.peer, Packet: bytes.Clone(own)}
	results := b.attacker(s.host.Now(), given)
	given.Packet = own
	if len(results) == 0 {
		s.deviate(dropped, s.blamed(p))
	}
	for i, action := range compare(given, results) {
		b.release(s, p, results[i], action)
	}
}

func (b *custom) picks(s *stage, p *packet) bool {
	if p.Attempt.Epoch == 0 {
		return s.picksAfresh(p)
	}
	return s.picks(p)
}

// blamed returns the packet that a deviation is recorded on. A lie in a control packet can bear on any later attempt,
// so it is recorded on none.
func (s *stage) blamed(p *packet) *packet {
	graph := s.setup.Config.Graph
	if p.Kind == router.Control || !graph.Has(p.Attempt.Source) || !graph.Has(p.Attempt.Destination) {
		return &packet{}
	}
	return p
}

// compare says how each result departs from the packet given. The action is "" for that packet itself.
func compare(given router.Transit, results []router.Transit) []Action {
	sameBytes := func(t router.Transit) bool {
		return t.Outbound == given.Outbound && bytes.Equal(t.Packet, given.Packet)
	}
	original := slices.IndexFunc(results, func(t router.Transit) bool { return sameBytes(t) && t.Peer == given.Peer })
	actions := make([]Action, len(results))
	for i, t := range results {
		switch {
		case i == original:
		case original >= 0 || i > 0:
			actions[i] = injected
		case sameBytes(t):
			actions[i] = misrouted
		default:
			actions[i] = altered
		}
	}
	return actions
}

// release lets one of the attacker's results go on, in place of the packet that it was given.
func (b *custom) release(s *stage, given *packet, t router.Transit, action Action) {
	p := given
	if action != "" {
		p = s.wrap(given, t)
		s.deviate(action, s.blamed(given))
		if made := s.blamed(p); made.Attempt != s.blamed(given).Attempt {
			s.deviate(forged, made) // it passes for a packet of another attempt
		}
	}
	switch {
	case t.Delay > 0:
		b.holdAs(s, p, s.blamed(p), min(t.Delay, longestHold))
	case given.outbound && !p.outbound:
		// The protocol is still sending, and must not be entered twice.
		s.host.After(0, func() { s.pass(p) })
	default:
		s.pass(p)
	}
}

// wrap makes a packet of what an attacker has returned.
func (s *stage) wrap(given *packet, t router.Transit) *packet {
	const largest = 56 << 10 // as for the protocol itself
	graph := s.setup.Config.Graph
	isPeer := func(n topologies.Neighbour) bool { return n.Router == t.Peer }
	if t.Peer != given.peer && !slices.ContainsFunc(graph.Neighbours(s.self()), isPeer) {
		panic(fmt.Sprintf("the attack returned a packet for router %d, which is no neighbour of %d", t.Peer, s.self()))
	}
	if len(t.Packet) > largest {
		panic(fmt.Sprintf("the attack returned a packet of %d bytes, more than the limit of %d",
			len(t.Packet), largest))
	}
	data := bytes.Clone(t.Packet)
	if wrapper, enveloped := s.setup.Codec.(envelope); enveloped {
		data = wrapper.Reseal(given.Packet, t.Peer, data)
	}
	return s.read(t.Peer, data, t.Outbound)
}
