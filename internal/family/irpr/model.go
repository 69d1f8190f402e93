package irpr

import (
	"context"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/spec/shape"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

// allPairs looks for k link-disjoint paths between every two routers, by each method.
type allPairs struct {
	graph *topologies.Graph
	k     int
}

func pathsModel() family.ModelType {
	return family.ModelType{
		Kind:   "paths",
		Fields: []shape.Field{{Key: "k", Shape: shape.Integer, Help: "For paths: how many disjoint paths to seek."}},
		Decode: func(n yamldoc.Node, g *topologies.Graph, _ uint64) family.Model {
			m := allPairs{graph: g, k: 2}
			yamldoc.Read(n.Get("k"), &m.k, yamldoc.Between(1, 1000))
			return m
		},
	}
}

// means keeps a sum and a count for each metric.
type means map[string]struct{ sum, count float64 }

func (m means) add(name string, value float64) {
	mean := m[name]
	mean.sum += value
	mean.count++
	m[name] = mean
}

func (m allPairs) Measure(ctx context.Context) (family.Metrics, error) {
	all, routers := means{}, topologies.ID(len(m.graph.Routers()))
	for from := range routers {
		for to := from + 1; to < routers && ctx.Err() == nil; to++ {
			m.compare(all, from, to)
		}
	}
	metrics := family.Metrics{"degree": 2 * float64(len(m.graph.Links())) / float64(routers)}
	for name, mean := range all {
		metrics[name] = mean.sum / mean.count
	}
	return metrics, context.Cause(ctx)
}

func (m allPairs) compare(all means, from, to topologies.ID) {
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
			success = 1
			complete[name] = float64(hops) / float64(m.k)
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
