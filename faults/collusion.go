package faults

import (
	"slices"

	"byzlab/router"
	"byzlab/topologies"
)

// membersOn returns the positions of the coalition on p's path, in order. The
// source is left out, as it has nobody to deceive.
func (s *stage) membersOn(p *packet) []int {
	var positions []int
	for i, id := range p.Path[1:] {
		if slices.Contains(s.Members, id) {
			positions = append(positions, i+1)
		}
	}
	return positions
}

// TakeTurns has the colluders on a path drop in rotation, one for each attempt.
func TakeTurns() Behaviour {
	return once(func(s *stage, p *packet) {
		members := s.membersOn(p)
		if len(members) > 0 && members[(p.Attempt.Sequence-1)%uint64(len(members))] == p.at {
			s.deviate(dropped, p)
		} else {
			s.pass(p)
		}
	})
}

// A Concealment is what a colluder does with the SUSPECT that would expose its partner.
type Concealment int

// The ways to conceal.
const (
	Swallow Concealment = iota // send nothing
	Replace                    // accuse its own successor instead
)

// Cover has the colluder farthest along the path drop, and those before it conceal that.
func Cover(how Concealment) Behaviour { return &cover{how: how} }

type cover struct {
	faithful
	how     Concealment
	covered attemptSet
}

func (b *cover) inbound(s *stage, p *packet) {
	if p.Kind == router.Route && p.at > 0 {
		if members := s.membersOn(p); p.at == members[len(members)-1] {
			if s.picks(p) {
				s.deviate(dropped, p)
				return
			}
		} else if s.picks(p) {
			b.covered.add(p.Attempt)
		}
	}
	s.pass(p)
}

func (b *cover) outbound(s *stage, p *packet) {
	switch {
	case p.Kind != router.Suspect || !p.atRelay() || !b.covered.has(p.Attempt):
		s.pass(p)
	case b.how == Replace:
		s.sign(router.Suspect, s.self(), p)
	default:
		s.deviate(dropped, p)
	}
}

// Wormhole carries packets between two colluders through their side channel,
// past the routers between them. The sender makes the hop MAC that its partner
// expects with the partner's keys. A partner off the path can only Rush.
func Wormhole() Behaviour { return &wormhole{} }

type wormhole struct {
	faithful
	diverted attemptSet // attempts that came through the tunnel, whose answers go back through it
}

func (b *wormhole) outbound(s *stage, p *packet) {
	members := s.membersOn(p)
	switch {
	case len(members) == 0:
		s.pass(p)
	case p.Kind != router.Route && b.diverted.has(p.Attempt):
		s.tunnelAlong(p, members[0], members[0]+1)
	case p.Kind != router.Route || p.at != members[0] || !s.picks(p):
		s.pass(p)
	case len(members) > 1:
		exit := members[len(members)-1]
		s.tunnelAlong(p, exit, exit-1)
	case !s.tunnelAhead(p):
		s.pass(p)
	}
}

func (b *wormhole) tunnelled(s *stage, p *packet) {
	if p.at >= 0 && p.Kind == router.Route {
		b.diverted.add(p.Attempt)
	}
	s.emerge(p)
}

// emerge takes a packet from a partner: as if from a neighbour if this router is on its path, or else to inject.
func (s *stage) emerge(p *packet) {
	if p.at < 0 {
		s.inject(p)
		return
	}
	s.deviate(injected, p)
	s.pass(p)
}

// hand gives a copy of p to a partner that lies ahead of it on the path. A partner
// off the path sends it to the farthest router ahead that it is next to.
func (s *stage) hand(partner topologies.ID, p *packet) {
	step, end := -1, 0
	if p.Kind == router.Route {
		step, end = 1, p.Path.Hops()
	}
	if !p.outbound {
		p.stripOwnTag()
	}
	if position := p.Path.Index(partner); position >= 0 {
		if (position-p.at)*step > 0 {
			s.tunnelAlong(p, position, position-step)
		}
		return
	}
	for victim := end; victim != p.at; victim -= step {
		if _, adjacent := s.setup.Config.Graph.LinkBetween(partner, p.Path[victim]); adjacent {
			s.tunnelTo(p, partner, victim, victim-step)
			return
		}
	}
}

func (p *packet) stripOwnTag() { p.Tags = p.Tags.First(max(0, p.Tags.Len()-1)) }

// skipTo strips the tags of the routers between this one and a position.
func (p *packet) skipTo(position int) {
	skipped := max(position-p.at, p.at-position) - 1
	p.Tags = p.Tags.First(max(0, p.Tags.Len()-max(0, skipped)))
}

// tunnelAlong sends p to the partner at a position, as if from its neighbour at another.
func (s *stage) tunnelAlong(p *packet, position, seeming int) {
	if position == p.at || seeming > p.Path.Hops() {
		s.pass(p)
		return
	}
	partner, sender := p.Path[position], p.Path[seeming]
	p.skipTo(position)
	s.deviateAs(partner, tunnelled, p)
	s.host.Tunnel(partner, Tunnelled{s.ID, sender, s.setup.Codec.Encode(&p.Packet, sender, partner, s.ring(partner))})
}

// Rush has the first colluder on a path pass ROUTE on as it should, and also
// tunnel it to a partner next to a later router, which gets it early.
func Rush() Behaviour { return rush{} }

type rush struct{ faithful }

func (rush) outbound(s *stage, p *packet) {
	s.pass(p)
	if members := s.membersOn(p); p.Kind == router.Route && len(members) > 0 && p.at == members[0] && s.picks(p) {
		s.tunnelAhead(p)
	}
}

func (rush) tunnelled(s *stage, p *packet) { s.inject(p) }

// tunnelAhead has a partner send p to a later router, as if from that router's predecessor.
func (s *stage) tunnelAhead(p *packet) bool {
	partner, victim, found := s.shortcut(p)
	if found {
		s.tunnelTo(p, partner, victim, victim-1)
	}
	return found
}

// tunnelTo has a partner send p to the router at a position, as if from the one at another.
func (s *stage) tunnelTo(p *packet, partner topologies.ID, victim, seeming int) {
	p.skipTo(victim)
	s.deviateAs(partner, tunnelled, p)
	data := s.setup.Codec.Encode(&p.Packet, p.Path[seeming], p.Path[victim], s.ring(partner))
	s.host.Tunnel(partner, Tunnelled{s.ID, p.Path[victim], data})
}

// shortcut finds a later router next to a partner. The best has an honest
// predecessor, which would accuse it of ignoring the true copy.
func (s *stage) shortcut(p *packet) (partner topologies.ID, victim int, found bool) {
	for position := p.at + 1; position < len(p.Path); position++ {
		for _, member := range s.Members {
			if _, adjacent := s.setup.Config.Graph.LinkBetween(member, p.Path[position]); !adjacent || member == s.self() {
				continue
			}
			if !slices.Contains(s.Members, p.Path[position-1]) {
				return member, position, true
			}
			if !found {
				partner, victim, found = member, position, true
			}
		}
	}
	return partner, victim, found
}

// inject sends a partner's packet to the neighbour that the partner chose.
func (s *stage) inject(p *packet) {
	s.deviate(injected, p)
	s.host.Send(p.peer, p.data)
}
