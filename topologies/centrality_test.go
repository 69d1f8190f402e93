package topologies_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/testkit"
	"byzlab/topologies"
)

func TestBetweennessOnALineCountsThePairsOnEitherSide(t *testing.T) {
	const routers = 500
	g := generate(t, topologies.Recipe{Kind: topologies.Line, Routers: routers}, 1)
	for i, got := range g.Betweenness() {
		if want := float64(i * (routers - 1 - i)); got != want {
			t.Fatalf("router %d has %v, want %v", i, got, want)
		}
	}
}

// everyShortestPath tries all the paths without a loop. Costs are whole tenths, so it adds them exactly.
func everyShortestPath(g *topologies.Graph, from, to topologies.ID) (shortest []topologies.Path) {
	best := math.MaxInt
	var extend func(path topologies.Path, length int)
	extend = func(path topologies.Path, length int) {
		switch here := path[path.Hops()]; {
		case length > best:
		case here == to && length < best:
			best = length
			shortest = []topologies.Path{path}
		case here == to:
			shortest = append(shortest, path)
		default:
			for _, n := range g.Neighbours(here) {
				if path.Index(n.Router) < 0 {
					tenths := int(math.Round(10 * g.Links()[n.Link].Cost))
					extend(append(slices.Clone(path), n.Router), length+100*tenths+1) // hops break ties
				}
			}
		}
	}
	extend(topologies.Path{from}, 0)
	return shortest
}

func TestBetweennessAgreesWithListingEveryPath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		routers := make([]topologies.Router, rapid.IntRange(2, 8).Draw(t, "routers"))
		costs := rapid.SampledFrom([][]float64{{1}, {0}, {1, 2}, {0, 0.1, 0.2, 0.4, 0.5}}).Draw(t, "costs")
		var links []topologies.Link
		for a := range topologies.ID(len(routers)) {
			routers[a].Name = fmt.Sprint(a)
			for b := range a {
				if rapid.Bool().Draw(t, "linked") {
					l := topologies.NewLink(a, b)
					l.Cost = rapid.SampledFrom(costs).Draw(t, "cost")
					links = append(links, l)
				}
			}
		}
		g, err := topologies.New(routers, links)
		testkit.Must(t, err)
		want := make([]float64, len(routers))
		for a := range topologies.ID(len(routers)) {
			for b := range a {
				paths := everyShortestPath(g, a, b)
				for _, path := range paths {
					for _, relay := range path[1:path.Hops()] {
						want[relay] += 1 / float64(len(paths))
					}
				}
			}
		}
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
		if got := g.Betweenness(); !slices.EqualFunc(got, want, near) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func BenchmarkBetweenness(b *testing.B) {
	even := generate(b, topologies.Recipe{Kind: topologies.BarabasiAlbert, Routers: 2000, Attach: 2}, 1)
	links := slices.Clone(even.Links())
	for i := range links {
		links[i].Cost = float64(1 + i%9)
	}
	uneven, err := topologies.New(even.Routers(), links)
	testkit.Must(b, err)
	for name, g := range map[string]*topologies.Graph{"equal costs": even, "unequal costs": uneven} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				g.Betweenness()
			}
		})
	}
}
