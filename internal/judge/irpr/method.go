package irpr

import (
	"cmp"
	"fmt"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/topologies"
)

// A Method is how many paths a protocol finds at a time. Each such batch is the cheapest in what is left of the graph.
type Method int

// The methods. With the setting `optimal`, both find all k at once.
const (
	OneByOne Method = 1
	InPairs  Method = 2
)

func (m Method) batch(h *history.History) int {
	settings := h.Protocol().Paths
	if settings.Optimal {
		return settings.K
	}
	return min(int(m), settings.K)
}

func network(h *history.History, ends history.Ends) datagram.Network {
	return datagram.Network{Graph: h.Graph, Ends: ends, ByRelay: h.Protocol().Paths.NodeDisjoint}
}

// flaw says why the method cannot have found a set of disjoint paths, or returns "".
func (m Method) flaw(h *history.History, ends history.Ends, paths []topologies.Path) string {
	left, batch := network(h, ends), m.batch(h)
	paths = slices.Clone(paths)
	slices.SortStableFunc(paths, func(a, b topologies.Path) int {
		return cmp.Compare(h.Graph.Cost(a), h.Graph.Cost(b))
	})
	// Ties between pairs leave open what remained for the next pair, so only single paths are followed to the end.
	for done := 0; done == 0 || (batch == 1 && done < len(paths)); done++ {
		left.Taken = paths[:done]
		best := left.Cheapest(batch)
		if best.Long {
			return ""
		}
		if done+best.Count > len(paths) {
			return fmt.Sprintf("took %d of the %d disjoint paths that the protocol must find", len(paths), best.Count)
		}
		cost := 0.0
		for _, path := range paths[done : done+best.Count] {
			cost += h.Graph.Cost(path)
		}
		if judge.Exceeds(cost, best.Cost) {
			return fmt.Sprintf("took paths that cost %.6g, where the protocol must find some that cost %.6g",
				cost, best.Cost)
		}
	}
	left.Taken = paths
	if k := h.Protocol().Paths.K; len(paths) < k {
		if more := left.Cheapest(1); more.Count > 0 && !more.Long {
			return fmt.Sprintf("took %d of k = %d paths, though another is disjoint from them", len(paths), k)
		}
	}
	return ""
}

// PolicyRules returns those of a run: each plan gives even shares to the first hops of the router's paths.
func (m Method) PolicyRules(h *history.History) datagram.PolicyRules {
	return datagram.PolicyRules{AtSource: !h.Protocol().Paths.PerHop, HopLimit: hopLimit(h), Flaw: m.planFlaw}
}

func (m Method) planFlaw(h *history.History, at datagram.Chooser, plan *history.Plan) string {
	left, k := network(h, history.Ends{at.Router, at.Ends[1]}), h.Protocol().Paths.K
	first := left.Cheapest(m.batch(h))
	switch hops := len(plan.Hops); {
	case hops > k:
		return fmt.Sprintf("draws from %d next hops, more than k = %d", hops, k)
	case hops < first.Count && !first.Long:
		return fmt.Sprintf("draws from the first hops of %d of the %d paths that it must find", hops, first.Count)
	}
	return datagram.Uneven(h, plan)
}

// Design returns when the protocols may drop a packet.
func Design(h *history.History) datagram.Design { return datagram.Forwarding{HopLimit: hopLimit(h)} }

func hopLimit(h *history.History) int {
	if settings := h.Protocol().Paths; settings.PerHop {
		return settings.HopLimit
	}
	return 0
}
