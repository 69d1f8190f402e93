package topologies_test

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/testkit"
	"byzlab/topologies"
)

func generate(t testkit.Failer, r topologies.Recipe, seed uint64) *topologies.Graph {
	t.Helper()
	g, err := topologies.Generate(r, seed)
	testkit.Must(t, err)
	return g
}

func TestGeneratorsMakeTheStatedShape(t *testing.T) {
	for _, c := range []struct {
		topologies.Recipe
		routers, links, hopsFromR0 int
	}{
		{topologies.Recipe{Kind: topologies.Line, Routers: 5}, 5, 4, 4},
		{topologies.Recipe{Kind: topologies.Ring, Routers: 7}, 7, 7, 3},
		{topologies.Recipe{Kind: topologies.Grid, Rows: 3, Columns: 4}, 12, 17, 5},
		{topologies.Recipe{Kind: topologies.Grid, Routers: 7}, 7, 8, 3},
		{topologies.Recipe{Kind: topologies.DisjointPaths, Paths: 3, Hops: 5}, 14, 15, 5},
		{topologies.Recipe{Kind: topologies.FatTree, Ports: 4}, 20, 32, 4},
		{topologies.Recipe{Kind: topologies.Regular, Routers: 6, Degree: 5}, 6, 15, 1},
		{topologies.Recipe{Kind: topologies.ErdosRenyi, Routers: 6, Probability: 1}, 6, 15, 1},
		{topologies.Recipe{Kind: topologies.Geometric, Routers: 6, Radius: 1.5}, 6, 15, 1},
	} {
		g := generate(t, c.Recipe, 1)
		hops := slices.Max(g.HopsFrom(0))
		if len(g.Routers()) != c.routers || len(g.Links()) != c.links || hops != c.hopsFromR0 {
			t.Errorf("%+v: got %d routers, %d links, %d hops", c, len(g.Routers()), len(g.Links()), hops)
		}
	}
}

func TestRandomNetworksAreConnectedAndFollowTheirSeed(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		n := 2 * rapid.IntRange(10, 40).Draw(t, "half")
		seed := rapid.Uint64().Draw(t, "seed")
		degree := rapid.IntRange(2, 6).Draw(t, "degree")
		sparse := rapid.Float64Range(0.001, 0.2).Draw(t, "density")
		for _, r := range []topologies.Recipe{
			{Kind: topologies.Regular, Routers: n, Degree: degree},
			{Kind: topologies.ErdosRenyi, Routers: n, Probability: sparse},
			{Kind: topologies.Waxman, Routers: n, Beta: sparse},
			{Kind: topologies.BarabasiAlbert, Routers: n, Attach: degree},
			{Kind: topologies.Geometric, Routers: n, Radius: sparse},
		} {
			g := generate(t, r, seed)
			if len(g.Routers()) != n || g.Components() != 1 || slices.Contains(g.HopsFrom(0), -1) {
				t.Fatalf("%+v has %d routers in %d parts", r, len(g.Routers()), g.Components())
			}
			if !reflect.DeepEqual(g, generate(t, r, seed)) || reflect.DeepEqual(g, generate(t, r, seed+1)) {
				t.Fatalf("%+v does not follow its seed", r)
			}
			for id := range topologies.ID(n) {
				if got := len(g.Neighbours(id)); r.Kind == topologies.Regular && got != degree {
					t.Fatalf("%+v has a router of degree %d", r, got)
				}
			}
		}
	})
}

func TestRandomNetworksHaveTheirModelsStatistics(t *testing.T) {
	// 0.02 × 499,500 pairs, with a standard deviation of 99.
	random := generate(t, topologies.Recipe{Kind: topologies.ErdosRenyi, Routers: 1000, Probability: 0.02}, 1)
	if links := len(random.Links()); math.Abs(float64(links)-9990) > 400 {
		t.Errorf("Erdős–Rényi has %d links", links)
	}
	g := generate(t, topologies.Recipe{Kind: topologies.BarabasiAlbert, Routers: 5000}, 1)
	hub := 0
	for id := range topologies.ID(5000) {
		hub = max(hub, len(g.Neighbours(id)))
	}
	// Attaching uniformly would give about 25.
	if hub < 70 || len(g.Links()) != 2*4998 {
		t.Errorf("Barabási–Albert has %d links, and its largest hub %d", len(g.Links()), hub)
	}
}

func TestImpossibleRecipesSayWhy(t *testing.T) {
	for want, r := range map[string]topologies.Recipe{
		`did you mean "ring"`:     {Kind: "rng"},
		"at least 3":              {Kind: topologies.Ring, Routers: 2},
		`no setting "degree"`:     {Kind: topologies.Line, Routers: 4, Degree: 2},
		"one of the two even":     {Kind: topologies.Regular, Routers: 5, Degree: 3},
		"cannot be connected":     {Kind: topologies.Regular, Routers: 4, Degree: 1},
		"limit of 4000000 links":  {Kind: topologies.ErdosRenyi, Routers: 100000, Probability: 0.5},
		"limit of 1000000":        {Kind: topologies.Grid, Rows: 1000000, Columns: 1000000},
		"between 0 and 1":         {Kind: topologies.Waxman, Routers: 4, Beta: math.NaN()},
		"2 rows of 2 are not 5":   {Kind: topologies.Grid, Rows: 2, Columns: 2, Routers: 5},
		"ports must be even":      {Kind: topologies.FatTree, Ports: 3},
		"hops must be at least 2": {Kind: topologies.DisjointPaths, Hops: 1},
	} {
		if _, err := topologies.Generate(r, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", r, err, want)
		}
	}
}

func TestShortestPathsAgreeWithBellmanFord(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		const n = 12
		g := generate(t, topologies.Recipe{Kind: topologies.ErdosRenyi, Routers: n}, rapid.Uint64().Draw(t, "seed"))
		links := slices.Clone(g.Links())[rapid.IntRange(0, 8).Draw(t, "links removed"):]
		for i := range links {
			links[i].Cost = float64(rapid.IntRange(0, 9).Draw(t, "cost"))
		}
		g, err := topologies.New(g.Routers(), links)
		testkit.Must(t, err)
		least := append([]float64{0}, slices.Repeat([]float64{math.Inf(1)}, n-1)...)
		for range n {
			for _, l := range links {
				least[l.A], least[l.B] = min(least[l.A], least[l.B]+l.Cost), min(least[l.B], least[l.A]+l.Cost)
			}
		}
		for to := range topologies.ID(n) {
			path := g.ShortestPath(0, to)
			cost := math.Inf(1)
			if path != nil && path[0] == 0 && path[path.Hops()] == to {
				cost = 0
			}
			for i := range path.Hops() {
				id, _ := g.LinkBetween(path[i], path[i+1])
				cost += links[id].Cost
			}
			if cost != least[to] {
				t.Fatalf("%v costs %v, want %v", path, cost, least[to])
			}
		}
	})
}
