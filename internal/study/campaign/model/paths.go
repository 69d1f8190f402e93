package model

import (
	"context"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/protocols"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

// paths looks for k link-disjoint paths between every two routers, by each method.
type paths struct {
	graph *topologies.Graph
	k     int
}

func decodePaths(n yamldoc.Node, seed uint64) paths {
	m := paths{network(n.Keys("kind", "topology", "k"), seed), 2}
	yamldoc.Read(n.Get("k"), &m.k, yamldoc.Between(1, 1000))
	return m
}

// means keeps a sum and a count for each metric.
type means map[string][2]float64

func (m means) add(name string, value float64) {
	m[name] = [2]float64{m[name][0] + value, m[name][1] + 1}
}

func (m paths) Measure(ctx context.Context, _ protocols.Set) (Metrics, error) {
	all, routers := means{}, topologies.ID(len(m.graph.Routers()))
	for from := range routers {
		for to := from + 1; to < routers && ctx.Err() == nil; to++ {
			m.compare(all, from, to)
		}
	}
	metrics := Metrics{"degree": 2 * float64(len(m.graph.Links())) / float64(routers)}
	for name, sum := range all {
		metrics[name] = sum[0] / sum[1]
	}
	return metrics, context.Cause(ctx)
}

func (m paths) compare(all means, from, to topologies.ID) {
	all.add("hops_dijkstra", float64(m.graph.ShortestPath(from, to).Hops()))
	complete := map[string]float64{}
	methods := []irpr.Method{irpr.IRPR, irpr.DPRRS, irpr.Optimal}
	for _, method := range methods {
		name, hops, success := string(method), 0, 0.0
		found := irpr.Search{Method: method, K: m.k}.Paths(m.graph, from, to)
		for _, p := range found {
			all.add("hops_"+name, float64(p.Hops()))
			hops += p.Hops()
		}
		if len(found) == m.k {
			success, complete[name] = 1, float64(hops)/float64(m.k)
		}
		all.add("success_"+name, success)
	}
	// A method that finds fewer paths leaves out the longest, and would look better for it.
	if len(complete) == len(methods) {
		for name, hops := range complete {
			all.add("matched_hops_"+name, hops)
		}
	}
}
