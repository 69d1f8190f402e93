package irpr_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/testkit"
	"byzlab/router/irpr"
	"byzlab/topologies"
)

// clash reports whether two paths share a link or, if byRelay is set, a relay.
func clash(a, b topologies.Path, byRelay bool) bool {
	for i := range a.Hops() {
		if b.Crosses(a[i], a[i+1]) || (byRelay && i > 0 && b.Index(a[i]) >= 0) {
			return true
		}
	}
	return false
}

func simplePaths(g *topologies.Graph, start topologies.Path, to topologies.ID) (paths []topologies.Path) {
	if start[start.Hops()] == to {
		return []topologies.Path{slices.Clone(start)}
	}
	for _, n := range g.Neighbours(start[start.Hops()]) {
		if start.Index(n.Router) < 0 {
			paths = append(paths, simplePaths(g, append(start, n.Router), to)...)
		}
	}
	return paths
}

// cheapest returns the least cost of exactly k disjoint paths among some, by trying all.
func cheapest(g *topologies.Graph, paths []topologies.Path, k int, byRelay bool) float64 {
	if k == 0 {
		return 0
	}
	least := math.Inf(1)
	for i, p := range paths {
		clashes := func(q topologies.Path) bool { return clash(p, q, byRelay) }
		rest := slices.DeleteFunc(slices.Clone(paths[i+1:]), clashes)
		least = min(least, g.Cost(p)+cheapest(g, rest, k-1, byRelay))
	}
	return least
}

// isBest reports whether no set of as many disjoint paths is cheaper, and no larger set of up to k exists.
func isBest(g *topologies.Graph, paths, all []topologies.Path, k int, byRelay bool) bool {
	cost := 0.0
	for _, p := range paths {
		cost += g.Cost(p)
	}
	if cost > cheapest(g, all, len(paths), byRelay)+1e-9 {
		return false
	}
	return len(paths) >= k || math.IsInf(cheapest(g, all, len(paths)+1, byRelay), 1)
}

func TestPathsAreDisjointAndAsCheapAsTheMethodPromises(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		recipe := topologies.Recipe{Kind: topologies.ErdosRenyi, Routers: 8, Probability: 0.4}
		g, err := topologies.Generate(recipe, rapid.Uint64().Draw(t, "seed"))
		testkit.Must(t, err)
		links := slices.Clone(g.Links())
		for i := range links {
			links[i].Cost = float64(rapid.IntRange(0, 5).Draw(t, "cost")) / 10
		}
		g, err = topologies.New(g.Routers(), links)
		testkit.Must(t, err)
		all := simplePaths(g, topologies.Path{0}, 7)
		k := rapid.IntRange(1, 4).Draw(t, "k")
		byRelay := rapid.Bool().Draw(t, "node-disjoint")
		for method, optimalUpTo := range map[irpr.Method]int{irpr.Optimal: 4, irpr.IRPR: 2, irpr.DPRRS: 1} {
			paths := irpr.Search{Method: method, K: k, NodeDisjoint: byRelay}.Paths(g, 0, 7)
			for i, p := range paths {
				if !slices.ContainsFunc(all, func(q topologies.Path) bool { return slices.Equal(p, q) }) ||
					slices.ContainsFunc(paths[:i], func(q topologies.Path) bool { return clash(p, q, byRelay) }) {
					t.Fatalf("%s gives %v", method, paths)
				}
			}
			if len(paths) == 0 || len(paths) > k {
				t.Fatalf("%s gives %v for k = %d", method, paths, k)
			}
			if k <= optimalUpTo && !isBest(g, paths, all, k, byRelay) {
				t.Fatalf("%s gives %v for k = %d, which is not the best", method, paths, k)
			}
		}
	})
}
