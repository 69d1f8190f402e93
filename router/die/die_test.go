package die

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/router"
	"byzlab/topologies"
)

func network(t *testing.T, recipe topologies.Recipe, rates ...float64) *topologies.Graph {
	t.Helper()
	g, err := topologies.Generate(recipe, 1)
	testkit.Must(t, err)
	links := slices.Clone(g.Links())
	for i := range links {
		links[i].Rate = rates[i%len(rates)]
	}
	g, err = topologies.New(g.Routers(), links)
	testkit.Must(t, err)
	return g
}

func TestOnlyALoadBelowItsAverageIsOverstated(t *testing.T) {
	settings := router.LinkState{Alpha: 0.5, Beta: 0.75, Trigger: 0.9}
	for deceptive, want := range map[bool]string{true: "[8 3 20 4.5]", false: "[8 0 20 0]"} {
		a := newAdvertiser(settings, deceptive, 0, 1, 1)
		var got []float64
		for _, load := range []float64{8, 0, 20, 0} { // the averages are 8, 4, 12 and 6
			got = append(got, a.issue([]float64{load}).loads[0])
		}
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestOnlyALargeChangeTriggersAnUpdate(t *testing.T) {
	a := newAdvertiser(router.LinkState{Trigger: 0.9}, false, 0, 1, 2)
	a.issue([]float64{10, 0})
	for loads, want := range map[[2]float64]bool{
		{10, 0}: false,
		{19, 0}: false,
		{20, 0}: true,
		{1, 0}:  false,
		{0, 0}:  true,
		{10, 1}: true,
	} {
		if a.triggered(loads[:]) != want {
			t.Errorf("%v: want %v", loads, want)
		}
	}
}

func TestTheDatabaseKeepsTheNewestAdvertisementForItsLifetime(t *testing.T) {
	d := newDatabase(network(t, topologies.Recipe{Kind: topologies.Ring, Routers: 5}, 1e6), time.Minute)
	loaded := []float64{5, 0}
	for i, step := range []struct {
		advertisement
		want router.Reason
	}{
		{advertisement{0, 1, 5, 0, nil}, ""},
		{advertisement{0, 1, 5, 0, nil}, router.Duplicate},
		{advertisement{0, 1, 4, 0, nil}, router.Duplicate},
		{advertisement{0, 2, 1, time.Second, loaded}, ""},
		{advertisement{0, 1, 9, 0, nil}, router.OldEpoch},
		{advertisement{0, 2, 2, time.Minute, nil}, router.TooOld},
	} {
		if got := d.accept(step.advertisement, 0); got != step.want {
			t.Errorf("step %d: got %q", i, got)
		}
	}
	fresh := d.route(0, 1, 58*time.Second)
	back := d.route(1, 0, 0)
	expired := d.route(0, 1, 59*time.Second)
	if fresh.Hops() != 4 || back.Hops() != 1 || expired.Hops() != 1 {
		t.Errorf("got %v, %v and %v", fresh, back, expired)
	}
}

func TestConnectionsShareMaxMinFairly(t *testing.T) {
	s := newSharing(network(t, topologies.Recipe{Kind: topologies.Line, Routers: 4}, 400e3, 1e6, 8e6))
	for _, path := range []topologies.Path{{0, 1}, {0, 1, 2}, {1, 2, 3}, {2, 3}, {1, 0}} {
		s.open(&connection{}, path)
	}
	starving := s.share()
	var rates []float64
	for _, c := range s.active {
		rates = append(rates, c.rate/1e3)
	}
	if fmt.Sprint(rates) != "[200 200 800 1000 400]" || starving != nil {
		t.Errorf("got %v kb/s", rates)
	}
	for range 7 {
		s.open(&connection{}, topologies.Path{0, 1})
	}
	if s.share() != s.channels[0][0] {
		t.Error("nine connections on 400 kb/s do not starve")
	}
}

func TestAFullQueueDelaysAndLosesAsMM1kSays(t *testing.T) {
	idleWait, idleLoss := queueAt(0)
	halfWait, _ := queueAt(0.5)
	fullWait, fullLoss := queueAt(1)
	if idleWait != 0 || idleLoss != 0 || math.Abs(halfWait-1) > 1e-12 || fullWait != 50.5 || fullLoss != 1./102 {
		t.Errorf("got %v %v, %v, %v %v", idleWait, idleLoss, halfWait, fullWait, fullLoss)
	}
}

func evaluate(t *testing.T, load float64) map[Routing]Evaluation {
	t.Helper()
	m := Model{
		Graph:    network(t, topologies.Recipe{Kind: topologies.Regular, Routers: 24}, 8e6),
		Load:     load,
		Duration: 2000 * time.Second,
		Seed:     1,
		LinkState: router.LinkState{
			Update:   200 * time.Second,
			Poll:     65 * time.Second,
			Lifetime: 600 * time.Second,
			Trigger:  0.9,
			Alpha:    0.99,
			Beta:     0.9,
		},
	}
	results := map[Routing]Evaluation{}
	for _, r := range Routings() {
		var err error
		results[r], err = m.Evaluate(t.Context(), r)
		testkit.Must(t, err)
	}
	return results
}

func TestAnIdleNetworkGivesEveryConnectionItsAccessRate(t *testing.T) {
	for r, e := range evaluate(t, 50e3) {
		wrongRate := e.Throughput < 0.999*accessRate || e.Throughput > accessRate
		if wrongRate || e.Starvation != 0 || e.Connections < 90 || e.Connections > 150 {
			t.Errorf("%s: %+v", r, e)
		}
	}
}

func TestDeceptionCalmsStaleRouting(t *testing.T) {
	e := evaluate(t, 3.7e6)
	sp, ideal, stale, die := e[ShortestPath], e[IdealMD], e[StaleMD], e[Deceptive]
	if ideal.Throughput <= die.Throughput || die.Throughput <= stale.Throughput || ideal.Throughput <= sp.Throughput {
		t.Errorf("the throughputs are out of order: %+v", e)
	}
	if die.Swing >= stale.Swing || die.Flapping >= stale.Flapping || sp.Flapping != 0 {
		t.Errorf("the routings' stability is out of order: %+v", e)
	}
	if sp.Connections != die.Connections {
		t.Errorf("the routings met different connections: %+v", e)
	}
}
