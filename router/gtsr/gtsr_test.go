package gtsr_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"byzlab/internal/dev/testkit"
	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

func agree(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-6*math.Abs(b) }

func scanOf(g gtsr.OfflineGame, from, to topologies.ID) float64 {
	if link, linked := g.Graph.LinkBetween(from, to); linked {
		return g.LinkScan(link)
	}
	return g.RouterScan(from)
}

// achieved follows the policy hop by hop, and returns the most that the attacker could catch. A cycle makes it NaN.
func achieved(g gtsr.OfflineGame, policy gtsr.Policy) (worst float64) {
	caught := map[[2]topologies.ID]float64{}
	here := map[topologies.ID]float64{g.From: 1}
	for hop := 0; len(here) > 0; hop++ {
		next := map[topologies.ID]float64{}
		for id, weight := range here {
			total := 0.0
			for _, h := range policy[id] {
				total += h.Probability
				caught[[2]topologies.ID{id, h.Router}] += weight * h.Probability
				if h.Router != g.To {
					caught[[2]topologies.ID{h.Router, h.Router}] += weight * h.Probability
					next[h.Router] += weight * h.Probability * (1 + g.Epsilon)
				}
			}
			if !agree(total, 1) || hop > len(policy) {
				return math.NaN()
			}
		}
		here = next
	}
	for target, weight := range caught {
		worst = max(worst, weight*scanOf(g, target[0], target[1]))
	}
	return worst
}

// certified returns what the attack catches on the safest path, by Bellman–Ford.
func certified(g gtsr.OfflineGame, attack []router.Target) float64 {
	caught := map[[2]topologies.ID]float64{}
	total := 0.0
	for _, t := range attack {
		caught[[2]topologies.ID{t.From, t.To}] = t.Probability * scanOf(g, t.From, t.To)
		total += t.Probability
	}
	least := slices.Repeat([]float64{math.Inf(1)}, len(g.Graph.Routers()))
	for changed := true; changed; {
		changed = false
		for id := range topologies.ID(len(least)) {
			for _, n := range g.Graph.Neighbours(id) {
				cost := caught[[2]topologies.ID{id, n.Router}]
				if n.Router != g.To {
					cost += caught[[2]topologies.ID{n.Router, n.Router}] + (1+g.Epsilon)*least[n.Router]
				}
				if cost < least[id] {
					least[id] = cost
					changed = true
				}
			}
		}
	}
	return least[g.From] / max(1, total)
}

func expectSaddlePoint(t testkit.Failer, g gtsr.OfflineGame) gtsr.OfflineSolution {
	t.Helper()
	s, err := g.Solve()
	testkit.Must(t, err)
	if upper, lower := achieved(g, s.Policy), certified(g, s.Attack); !agree(upper, s.Value) || !agree(lower, s.Value) {
		t.Fatalf("ε = %v: the value is %v, but the policy achieves %v and the attack proves %v",
			g.Epsilon, s.Value, upper, lower)
	}
	return s
}

func drawGraph(t *rapid.T) *topologies.Graph {
	kinds := []topologies.Kind{topologies.Regular, topologies.Grid, topologies.Geometric, topologies.Ring}
	recipe := topologies.Recipe{
		Kind:    rapid.SampledFrom(kinds).Draw(t, "kind"),
		Routers: 2 * rapid.IntRange(2, 40).Draw(t, "half"),
	}
	g, err := topologies.Generate(recipe, rapid.Uint64().Draw(t, "seed"))
	testkit.Must(t, err)
	return g
}

func TestTheOfflineSolutionIsASaddlePoint(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		g := drawGraph(t)
		last := len(g.Routers()) - 1
		attacks := []router.Attack{router.LinkAttack, router.NodeAttack, router.MixedAttack}
		settings := router.Game{
			Epsilon:    rapid.SampledFrom([]float64{0, 1e-9, 0.1, 1, 100}).Draw(t, "epsilon"),
			Scan:       1,
			Attack:     rapid.SampledFrom(attacks).Draw(t, "attack"),
			LinkScan:   map[topologies.LinkID]float64{},
			RouterScan: map[topologies.ID]float64{},
		}
		scans := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 0.7, 0.3, 0.01, 0}), 0, last).Draw(t, "scans")
		for i, scan := range scans {
			settings.LinkScan[topologies.LinkID(i)] = scan
			settings.RouterScan[topologies.ID(last-i)] = scan
		}
		game := gtsr.NewOfflineGame(g, settings, 0, topologies.ID(rapid.IntRange(1, last).Draw(t, "to")))
		if first, second := expectSaddlePoint(t, game), expectSaddlePoint(t, game); !reflect.DeepEqual(first, second) {
			t.Fatalf("two runs differ")
		}
	})
}

func linkGame(g *topologies.Graph, from, to topologies.ID, epsilon float64) gtsr.OfflineGame {
	return gtsr.NewOfflineGame(g, router.Game{Epsilon: epsilon, Attack: router.LinkAttack, Scan: 1}, from, to)
}

func TestTheOfflinePolicyMakesNoNeedlessDetour(t *testing.T) {
	// The source hangs on a ring by a single link. That link bounds the value, so spreading beyond it gains nothing.
	ring, err := topologies.Generate(topologies.Recipe{Kind: topologies.Ring, Routers: 9}, 1)
	testkit.Must(t, err)
	routers := append(slices.Clone(ring.Routers()), topologies.Router{Name: "tail"})
	links := append(slices.Clone(ring.Links()), topologies.NewLink(9, 0))
	g, err := topologies.New(routers, links)
	testkit.Must(t, err)
	if s := expectSaddlePoint(t, linkGame(g, 9, 2, 0)); s.Value != 1 || len(s.Policy) != 3 {
		t.Errorf("got %+v", s)
	}
}

func TestAValueBeyondAllNumbersIsAnError(t *testing.T) {
	g, err := topologies.Generate(topologies.Recipe{Kind: topologies.Line, Routers: 400}, 1)
	testkit.Must(t, err)
	if _, err := linkGame(g, 0, 399, 100).Solve(); !errors.Is(err, gtsr.ErrOverflow) {
		t.Errorf("got %v", err)
	}
}

// At the fixed point each router's policy holds every attack to its value, and some attack holds every link to it.
func TestTheOnlineSolutionIsTheFixedPoint(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		g := drawGraph(t)
		stakes := rapid.SliceOfN(rapid.SampledFrom([]float64{4.5, 0.3, 20, 0}), 7, 7).Draw(t, "stakes")
		stake := func(id topologies.ID, l topologies.LinkID) float64 { return stakes[(int(id)+int(l))%7] }
		game := gtsr.OnlineGame{Graph: g, Stake: stake}
		s := game.Solve(0)
		for id := topologies.ID(1); int(id) < len(g.Routers()); id++ {
			var travel, caught, scanning float64
			for _, h := range s.NextHops[id] {
				link, _ := g.LinkBetween(id, h.Router)
				travel += h.Probability * (1 + s.CostToGo[h.Router])
				caught = max(caught, h.Probability*game.Stake(id, link))
			}
			for _, n := range g.Neighbours(id) {
				if gap := s.CostToGo[id] - 1 - s.CostToGo[n.Router]; gap > 1e-9 {
					scanning += gap / game.Stake(id, n.Link)
				}
			}
			if !agree(travel+caught, s.CostToGo[id]) || scanning > 1+1e-6 {
				t.Fatalf("router %d has %v, but its policy costs %v and the attack needs %v",
					id, s.CostToGo[id], travel+caught, scanning)
			}
		}
	})
}

// zoo returns a network of the Topology Zoo, and its two routers that are farthest apart.
func zoo(tb testing.TB, name string) (g *topologies.Graph, from, to topologies.ID) {
	tb.Helper()
	if testkit.Data("") == "" {
		tb.Skip(testkit.NoData)
	}
	imported, err := formats.ReadFile(testkit.Data("zoo/graphml/" + name + ".graphml"))
	testkit.Must(tb, err)
	g = imported.Graph
	farthest := 0
	for id := range topologies.ID(len(g.Routers())) {
		if hops := g.HopsFrom(id); slices.Max(hops) > farthest {
			farthest = slices.Max(hops)
			from, to = id, topologies.ID(slices.Index(hops, farthest))
		}
	}
	return g, from, to
}

var (
	largeNetworks = []string{"Geant2012", "Cogentco", "Kdl"}
	epsilons      = []float64{0, 0.1, 1, 100}
)

func TestTheFarthestRoutersOfLargeNetworksGetASaddlePoint(t *testing.T) {
	for _, name := range largeNetworks {
		g, from, to := zoo(t, name)
		for _, epsilon := range epsilons {
			expectSaddlePoint(t, linkGame(g, from, to, epsilon))
			expectSaddlePoint(t, linkGame(g, to, from, epsilon))
		}
	}
}

// againstDijkstra reports a solver's time as a multiple of as many shortest-path searches, measured in the same run.
func againstDijkstra(b *testing.B, searches int, search, solve func()) {
	b.Helper()
	for b.Loop() {
		solve()
	}
	const repeats = 100
	began := time.Now()
	for range repeats {
		search()
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N*searches)/(time.Since(began).Seconds()/repeats), "×dijkstra")
}

func BenchmarkOffline(b *testing.B) {
	for _, name := range largeNetworks {
		g, from, to := zoo(b, name)
		for _, epsilon := range epsilons {
			b.Run(fmt.Sprintf("%s/ε=%g", name, epsilon), func(b *testing.B) {
				againstDijkstra(b, 1, func() { g.ShortestPath(from, to) }, func() {
					_, err := linkGame(g, from, to, epsilon).Solve()
					testkit.Must(b, err)
				})
			})
		}
	}
}

func BenchmarkOnlineForAllOfKdl(b *testing.B) {
	g, from, to := zoo(b, "Kdl")
	game := gtsr.OnlineGame{Graph: g, Stake: router.Game{Scan: 0.1, Penalty: 45}.Stake}
	againstDijkstra(b, len(g.Routers()), func() { g.ShortestPath(from, to) }, func() {
		for id := range topologies.ID(len(g.Routers())) {
			game.Solve(id)
		}
	})
}
