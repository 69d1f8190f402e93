package faults

import (
	"slices"

	"byzlab/router"
	"byzlab/topologies"
)

// This file rewrites paths. Each new path has real links and no loop, so that only cryptography can expose the lie.

// direction returns the step along the path of a kind of packet: ROUTE goes to the destination, and answers go back.
func direction(kind router.PacketKind) int {
	if kind == router.Route {
		return 1
	}
	return -1
}

// nextHop returns the router to which this one would pass a kind of packet on p's path.
func (p *packet) nextHop(kind router.PacketKind) (id topologies.ID, exists bool) {
	next := p.at + direction(kind)
	if p.at < 0 || next < 0 || next > p.Path.Hops() {
		return 0, false
	}
	return p.Path[next], true
}

func (s *stage) isNeighbour(id topologies.ID) bool {
	_, linked := s.setup.Config.Graph.LinkBetween(s.self(), id)
	return linked
}

// link returns the positions of the ends of the link on which p leaves, the one nearer the source first.
func (p *packet) link() (near, far int) {
	peer := min(max(0, p.at+direction(p.Kind)), p.Path.Hops())
	return min(p.at, peer), max(p.at, peer)
}

// pathAvoiding returns the best path between two routers that enters none of some others, or nil.
func (s *stage) pathAvoiding(from, to topologies.ID, avoided topologies.Path) topologies.Path {
	graph := s.setup.Config.Graph
	if !graph.Has(from) || !graph.Has(to) || slices.Contains(avoided, from) {
		return nil
	}
	return graph.BestPath(from, to, func(step topologies.Neighbour) topologies.Penalty {
		if slices.Contains(avoided, step.Router) {
			return topologies.Forbidden
		}
		return 0
	})
}

// setPath gives p the path that some parts make up, and its ends. It reports false if that is the same or too long.
func (s *stage) setPath(p *packet, parts ...topologies.Path) bool {
	path := slices.Concat(parts...)
	if path.Hops() < 1 || path.Hops() > router.MaxHops || slices.Equal(path, p.Path) {
		return false
	}
	p.Path = path
	p.Attempt.Source = path[0]
	p.Attempt.Destination = path[path.Hops()]
	p.at = path.Index(s.self())
	return true
}

// rewritePath replaces the travelled part of a packet's path. If there is no other way from the source, this router
// claims to be the source.
func (s *stage) rewritePath(p *packet) bool {
	if p.at == 0 {
		return false
	}
	graph := s.setup.Config.Graph
	ahead := p.Path[p.at+1:]
	arrivedBy, _ := graph.LinkBetween(p.Path[p.at-1], s.self())
	detour := graph.BestPath(p.Path[0], s.self(), func(step topologies.Neighbour) topologies.Penalty {
		if step.Link == arrivedBy || ahead.Index(step.Router) >= 0 {
			return topologies.Forbidden
		}
		return 0
	})
	if detour == nil {
		detour = topologies.Path{s.self()}
	}
	p.Path = slices.Concat(detour, ahead)
	p.at = detour.Hops()
	return true
}

// rewriteOnwardPath replaces the part of the path beyond the link on which p leaves. The new part leads through a
// partner, if one is given that the path lacks. Otherwise it begins with another link.
func (s *stage) rewriteOnwardPath(p *packet, through topologies.ID) bool {
	_, far := p.link()
	if far == p.Path.Hops() {
		return false
	}
	kept, destination := p.Path[:far], p.Path[p.Path.Hops()]
	if p.Path.Index(through) < 0 {
		there := s.pathAvoiding(p.Path[far], through, slices.Concat(kept, topologies.Path{destination}))
		if there == nil {
			return false
		}
		kept = slices.Concat(kept, there[:there.Hops()])
		onward := s.pathAvoiding(through, destination, kept)
		return onward != nil && s.setPath(p, kept, onward)
	}
	var best topologies.Path
	for _, n := range s.setup.Config.Graph.Neighbours(p.Path[far]) {
		onward := s.pathAvoiding(n.Router, destination, p.Path[:far+1])
		if onward != nil && n.Router != p.Path[far+1] && (best == nil || onward.Hops() < best.Hops()) {
			best = onward
		}
	}
	return best != nil && s.setPath(p, p.Path[:far+1], best)
}

// rewriteSource has p's path begin at another router.
func (s *stage) rewriteSource(p *packet, sent *archive) bool {
	near, _ := p.link()
	rest := p.Path[near+1:]
	for _, source := range s.otherEnds(p, sent, func(path topologies.Path) topologies.ID { return path[0] }) {
		if start := s.pathAvoiding(source, p.Path[near], rest); start != nil {
			return s.setPath(p, start, rest)
		}
	}
	return false
}

// rewriteDestination has p's path end at another router.
func (s *stage) rewriteDestination(p *packet, sent *archive) bool {
	_, far := p.link()
	start := p.Path[:far]
	last := func(path topologies.Path) topologies.ID { return path[path.Hops()] }
	for _, destination := range s.otherEnds(p, sent, last) {
		if rest := s.pathAvoiding(p.Path[far], destination, start); rest != nil {
			return s.setPath(p, start, rest)
		}
	}
	return false
}

// otherEnds lists routers that could pass for one end of p's path. That of another flow is best, since routers have
// state for it. The true end's neighbours follow.
func (s *stage) otherEnds(p *packet, sent *archive, end func(topologies.Path) topologies.ID) (ends []topologies.ID) {
	if other, found := earlierValue(sent, p, func(q *packet) topologies.ID { return end(q.Path) }); found {
		ends = append(ends, other)
	}
	if graph := s.setup.Config.Graph; graph.Has(end(p.Path)) {
		for _, n := range graph.Neighbours(end(p.Path)) {
			ends = append(ends, n.Router)
		}
	}
	return ends
}

// handRerouted has a partner off the path send a copy of p to the farthest router ahead that it is next to. The
// copy's path says that it came through the partner, so the router has no reason to refuse it but its proof.
func (s *stage) handRerouted(partner topologies.ID, p *packet) {
	victim, found := s.farthestNeighbour(partner, p)
	if !found || p.Path.Index(partner) >= 0 {
		return
	}
	if !p.outbound {
		p.stripOwnTag()
	}
	p.skipTo(victim)
	to := p.Path[victim]
	var before, after topologies.Path
	if p.Kind == router.Route {
		after = p.Path[victim:]
		before = s.pathAvoiding(p.Path[0], partner, after)
	} else {
		before = p.Path[:victim+1]
		after = s.pathAvoiding(partner, p.Path[p.Path.Hops()], before)
	}
	if before == nil || after == nil || !s.setPath(p, before, after) {
		return
	}
	if data := s.setup.Codec.Encode(&p.Packet, partner, to, s.ring(partner)); data != nil {
		s.deviateAs(partner, tunnelled, p)
		s.host.Tunnel(partner, Tunnelled{Fault: s.ID, Peer: to, Packet: data})
	}
}
