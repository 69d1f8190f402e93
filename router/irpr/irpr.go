package irpr

import (
	"byzlab/router"
	"byzlab/router/internal/datagram"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// Protocols returns irpr and dprrs.
func Protocols() []router.Definition {
	return []router.Definition{define(IRPR, wire.IRPR), define(DPRRS, wire.DPRRS)}
}

func define(method Method, protocol wire.Protocol) router.Definition {
	return datagram.Define(string(method), protocol, func(c *datagram.Core) datagram.Handler {
		n := &node{
			Core:   c,
			search: Search{Method: method, K: c.Paths.K, NodeDisjoint: c.Paths.NodeDisjoint},
			tables: map[topologies.ID]*table{},
		}
		if c.Paths.Optimal {
			n.search.Method = Optimal
		}
		if !c.Paths.PerHop {
			return n
		}
		// Every router draws a next hop of its own, as in the paper.
		// Two routers can each have the other among their next hops, so packets can loop.
		firstHops := func(s router.Stream) ([]router.NextHop, float64) { return n.table(s.Destination).firstHops, 0 }
		h := datagram.NewHopper(c, firstHops)
		h.HopLimit = c.Paths.HopLimit
		return h
	})
}

// A node picks each message's whole path at the source.
type node struct {
	*datagram.Core
	search Search
	tables map[topologies.ID]*table // by destination
}

// A table holds the disjoint paths to one destination.
type table struct {
	paths     []topologies.Path
	firstHops []router.NextHop
	reported  bool
}

func (n *node) table(destination topologies.ID) *table {
	t := n.tables[destination]
	if t != nil {
		return t
	}
	t = &table{}
	for _, path := range n.search.Paths(n.Graph, n.Self, destination) {
		if path.Hops() <= router.MaxHops {
			t.paths = append(t.paths, path)
		}
	}
	for _, path := range t.paths {
		t.firstHops = append(t.firstHops, router.NextHop{Router: path[1], Probability: 1 / float64(len(t.paths))})
	}
	n.tables[destination] = t
	return t
}

func (n *node) Accept(env router.Env, m router.Message) {
	t := n.table(m.ID.Destination)
	if len(t.paths) == 0 {
		datagram.Discard(env, router.NoRoute)
		return
	}
	if !t.reported {
		t.reported = true
		env.Report(router.Planned{Stream: m.ID.Stream, NextHops: t.firstHops})
	}
	n.Originate(env, m, t.paths[n.Random.IntN(len(t.paths))], nil)
}
