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
	return oncePerPacket(func(s *stage, p *packet) {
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
	if p.Kind != router.Route || p.at <= 0 || !s.picks(p) {
		s.pass(p)
		return
	}
	members := s.membersOn(p)
	if p.at == members[len(members)-1] {
		s.deviate(dropped, p)
		return
	}
	b.covered.add(p.Attempt)
	s.pass(p)
}

func (b *cover) outbound(s *stage, p *packet) {
	switch {
	case p.Kind != router.Suspect || !p.atRelay() || !b.covered.has(p.Attempt):
		s.pass(p)
	case b.how == Replace && s.sign(router.Suspect, s.self(), p):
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
	default:
		if sent := s.tunnelAhead(p); !sent {
			s.pass(p)
		}
	}
}

func (b *wormhole) tunnelled(s *stage, p *packet) {
	if p.at >= 0 && p.Kind == router.Route {
		b.diverted.add(p.Attempt)
	}
	s.receiveTunnelled(p)
}

// receiveTunnelled takes a packet from a partner. A router on the packet's path treats it as if a neighbour had sent
// it. A router off the path injects it.
func (s *stage) receiveTunnelled(p *packet) {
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
	step := direction(p.Kind)
	if !p.outbound {
		p.stripOwnTag()
	}
	if position := p.Path.Index(partner); position >= 0 {
		if (position-p.at)*step > 0 {
			s.tunnelAlong(p, position, position-step)
		}
		return
	}
	if victim, found := s.farthestNeighbour(partner, p); found {
		s.tunnelTo(p, partner, victim, victim-step)
	}
}

// farthestNeighbour returns the position of the last router that p has still to pass and that is next to a partner.
func (s *stage) farthestNeighbour(partner topologies.ID, p *packet) (position int, found bool) {
	end := 0
	if p.Kind == router.Route {
		end = p.Path.Hops()
	}
	for position = end; position != p.at; position -= direction(p.Kind) {
		if _, adjacent := s.setup.Config.Graph.LinkBetween(partner, p.Path[position]); adjacent {
			return position, true
		}
	}
	return 0, false
}

// stripOwnTag removes the last tag of the MAC chain, as the honest router would before it passed the packet on.
func (p *packet) stripOwnTag() { p.Tags = p.Tags.First(max(0, p.Tags.Len()-1)) }

// skipTo strips the tags of the routers between this one and a position.
func (p *packet) skipTo(position int) {
	skipped := max(position-p.at, p.at-position) - 1
	p.Tags = p.Tags.First(max(0, p.Tags.Len()-max(0, skipped)))
}

// tunnelAlong sends p to the partner at a position on the path.
// The partner is to treat it as coming from the router at position claimedSender.
func (s *stage) tunnelAlong(p *packet, position, claimedSender int) {
	if position == p.at || claimedSender > p.Path.Hops() {
		s.pass(p)
		return
	}
	partner := p.Path[position]
	sender := p.Path[claimedSender]
	p.skipTo(position)
	s.deviateAs(partner, tunnelled, p)
	data := s.setup.Codec.Encode(&p.Packet, sender, partner, s.ring(partner))
	s.host.Tunnel(partner, Tunnelled{Fault: s.ID, Peer: sender, Packet: data})
}

// Rush has the first colluder on a path pass ROUTE on as it should, and also
// tunnel it to a partner next to a later router, which gets it early.
func Rush() Behaviour { return rush{} }

type rush struct{ faithful }

func (rush) outbound(s *stage, p *packet) {
	s.pass(p)
	members := s.membersOn(p)
	if p.Kind == router.Route && len(members) > 0 && p.at == members[0] && s.picks(p) {
		s.tunnelAhead(p)
	}
}

func (rush) tunnelled(s *stage, p *packet) { s.inject(p) }

// tunnelAhead has a partner send p to a later router, as if from that router's predecessor.
// It reports false if no partner is next to a later router.
func (s *stage) tunnelAhead(p *packet) bool {
	partner, victim, found := s.shortcut(p)
	if found {
		s.tunnelTo(p, partner, victim, victim-1)
	}
	return found
}

// tunnelTo has a partner send p to the router at position victim, as if from the one at position claimedSender.
func (s *stage) tunnelTo(p *packet, partner topologies.ID, victim, claimedSender int) {
	p.skipTo(victim)
	s.deviateAs(partner, tunnelled, p)
	data := s.setup.Codec.Encode(&p.Packet, p.Path[claimedSender], p.Path[victim], s.ring(partner))
	s.host.Tunnel(partner, Tunnelled{Fault: s.ID, Peer: p.Path[victim], Packet: data})
}

// shortcut finds a later router on the path that is next to a partner.
// It prefers a victim with an honest predecessor, which will accuse the victim when it ignores the true copy.
func (s *stage) shortcut(p *packet) (partner topologies.ID, victim int, found bool) {
	for position := p.at + 1; position < len(p.Path); position++ {
		for _, member := range s.Members {
			_, adjacent := s.setup.Config.Graph.LinkBetween(member, p.Path[position])
			if !adjacent || member == s.self() {
				continue
			}
			if !slices.Contains(s.Members, p.Path[position-1]) {
				return member, position, true
			}
			if !found {
				partner, victim = member, position
				found = true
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
