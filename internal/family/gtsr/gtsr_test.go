package gtsr_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge/datagram"
	gtsrjudge "byzlab/internal/judge/gtsr"
	"byzlab/router"
	"byzlab/topologies"
)

func gamesOf(r simtest.Run) []gtsrjudge.Game {
	games, _ := gtsrjudge.Games.Get(r.Figures)
	return games
}

func TestEveryKindOfAttackHasItsValueMet(t *testing.T) {
	for settings, value := range map[string]float64{
		"attack: node": 1. / 3,
		"attack: mixed, routers: [{name: 6, scan: 1}], scan: 0.5":         1. / 5,
		"links: [{ends: [7, 6], scan: 0.25}, {ends: [6, 9], scan: 0.25}]": 1. / 6,
		"epsilon: 1": 1 / (1./2 + 1./4 + 1./8),
	} {
		r := simtest.Simulate(t, simtest.OverThreePaths(t, "{name: gtsr-offline, "+settings+"}", ""))
		r.Expect(t, simtest.Unpromised, "")
		g := gamesOf(r)[0]
		if math.Abs(g.Value/value-1) > 1e-9 || math.Abs(g.Measured/value-1) > 0.15 {
			t.Errorf("%s: got %+v, want %v", settings, g, value)
		}
	}
}

func TestDistanceVectorsConvergeAgainAfterACutAndARepair(t *testing.T) {
	for _, fault := range []string{
		"{kind: cut, link: [6, 9], at: 3s, for: 3s}",
		"{kind: crash, router: 6, at: 3s, for: 3s}",
	} {
		r := simtest.SimulateYAML(t, simtest.ThreePaths+`protocol: gtsr-online
flows: [{from: 7, to: 9, messages: 900, size: 0}]
faults: [`+fault+`]`)
		r.Expect(t, simtest.Unpromised, "")
		var values []float64
		for _, game := range gamesOf(r) {
			values = append(values, game.Value)
		}
		// Each hop with only one next hop costs 1 + 4.5. Without 6, the other two paths differ by more than a stake.
		if !slices.Equal(values, []float64{11, 16.5, 11}) || r.DeliveryRatio < 0.85 {
			t.Errorf("%s: delivered %v, games %+v", fault, r.DeliveryRatio, gamesOf(r))
		}
	}
}

func TestRoutersReachTheCentralSolution(t *testing.T) {
	value := func(solve string) float64 {
		r := simtest.SimulateYAML(t, `topology: {generate: {kind: regular, routers: 30}}
protocol: {name: gtsr-online, solve: `+solve+`, routers: [{name: r3, scan: 0}, {name: r4, scan: 1}]}
flows: [{from: r0, to: r9, start: 1s}]`)
		r.Expect(t, simtest.Unpromised, "")
		return gamesOf(r)[0].Measured
	}
	if central, distributed := value("central"), value("distributed"); math.Abs(central/distributed-1) > 0.05 {
		t.Errorf("measured %v and %v", central, distributed)
	}
}

const grid = `topology: {generate: {kind: grid, rows: 3, columns: 3}}
flows: [{from: r0, to: r8, messages: 300, size: 0}]
`

func TestACorruptRoutersDetoursAreNotBlamedOnTheProtocol(t *testing.T) {
	for _, protocol := range []string{"ecmp", "gtsr-offline", "gtsr-online"} {
		r := simtest.SimulateYAML(t, grid+"protocol: "+protocol+`
faults: [{kind: misroute, routers: [r1, r2], probability: 50%}]`)
		r.Expect(t, simtest.Unpromised, "")
	}
}

func TestECMPMustUseEveryNextHopOnAShortestPath(t *testing.T) {
	x := simtest.Parse(t, grid+"protocol: ecmp")
	simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")

	admitted := simtest.Misconfigured(t, "ecmp", func(c *router.Config) {
		c.Graph = simtest.WithLinks(t, c.Graph, func(links []topologies.Link) { links[0].Cost++ })
	})
	simtest.Simulate(t, x, admitted).Expect(t, simtest.Unpromised+", policy violated", "")

	hidden := simtest.Rerouting(func(c router.Config, p *router.Packet) []topologies.Path {
		if c.Self == p.Attempt.Source {
			p.Path[1] = c.Graph.Neighbours(c.Self)[0].Router
		}
		return []topologies.Path{p.Path}
	}).Of(t, "ecmp")
	// Nor does it help to report no plan, or to repeat it for each packet.
	evasive := simtest.Sabotage{Report: func(env router.Env, e router.Event) {
		env.Report(e)
		if a, ok := e.(router.Attempted); ok {
			hops := []router.NextHop{{Router: 1, Probability: 0.5}, {Router: 3, Probability: 0.5}}
			env.Report(router.Planned{Stream: a.Attempt.Stream, NextHops: hops, Value: 4})
		}
	}}
	for _, reports := range []simtest.Sabotage{{}, simtest.Omitting[router.Planned](), evasive} {
		simtest.Simulate(t, x, hidden, reports.Wrap).ExpectViolated(t, datagram.Policy.Property)
	}
}

func TestAPoorPlanIsCaughtWithFewPackets(t *testing.T) {
	x := simtest.Parse(t, `topology: {generate: {kind: grid, rows: 3, columns: 3}}
protocol: {name: gtsr-online, solve: central}
flows: [{from: r0, to: r8, messages: 1}]`)
	simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
	lopsided := simtest.Rewriting(func(e *router.Planned) {
		e.NextHops = slices.Clone(e.NextHops)
		if len(e.NextHops) == 2 {
			e.NextHops[0].Probability = 0.6
			e.NextHops[1].Probability = 0.4
		}
	})
	simtest.Simulate(t, x, lopsided.Wrap).Expect(t, simtest.Unpromised+", cost violated", "")
}

func TestOneLostUpdateDoesNotExcuseTheWholeRun(t *testing.T) {
	x := simtest.Parse(t, simtest.ThreePaths+`protocol: gtsr-online
flows: [{from: 7, to: 9, messages: 300, size: 0}]
faults: [{kind: cut, link: [4, 8], for: 100ms, direction: backward}]`)
	simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
	higherCost := simtest.Rewriting(func(e *router.Planned) { e.Value++ })
	simtest.Simulate(t, x, higherCost.Wrap).ExpectViolated(t, gtsrjudge.Cost.Property)
}

func TestASourceWithNoWayToItsDestinationMayWait(t *testing.T) {
	r := simtest.SimulateYAML(t, simtest.ThreePaths+`protocol: gtsr-online
flows: [{from: 7, to: 9}, {from: 7, to: 2}]
faults: [{kind: crash, router: 9}]`)
	r.Expect(t, simtest.Unpromised, "")
}

func TestTheCostIsJudgedOnEvidenceOnly(t *testing.T) {
	for _, c := range []struct{ messages, faults, want string }{
		{"1", "", ""},
		{"500", "{kind: crash, router: 9, for: 4s}", ""},
		{"100", "{kind: drop, routers: [6, 10, 3]}", ", arrival not-applicable, cost inconclusive"},
		{"500", "{kind: cut, link: [6, 9], at: 100ms, direction: backward}", ", cost inconclusive"},
	} {
		r := simtest.SimulateYAML(t, simtest.ThreePaths+fmt.Sprintf(`protocol: gtsr-online
flows: [{from: 7, to: 9, messages: %s}]
faults: [%s]`, c.messages, c.faults))
		r.Expect(t, simtest.Unpromised+c.want, "")
	}
}

func TestSpreadingHidesPacketsFromEavesdroppers(t *testing.T) {
	simtest.ExpectExposure(t, "gtsr-offline", [4]float64{1. / 3, 1. / 3, 2. / 3, 1})
	simtest.ExpectExposure(t, "{name: gtsr-offline, epsilon: 100}", [4]float64{0.99, 0.99, 1, 1})
	simtest.ExpectExposure(t, "ecmp", [4]float64{1, 1, 1, 1})
}

func TestBiasedRandomnessBreaksThePolicyAndWhatRestsOnIt(t *testing.T) {
	const online = `{name: gtsr-online, solve: central, scan: 1, penalty: 500,
  routers: [{name: 6, scan: 0}, {name: 10, scan: 0}, {name: 2, scan: 0}]}`
	for protocol, want := range map[string]string{
		"gtsr-offline": ", policy violated, interception violated",
		online:         ", policy violated, cost violated",
	} {
		r := simtest.Simulate(t, simtest.OverThreePaths(t, protocol, ""), simtest.BiasRandomness)
		r.Expect(t, simtest.Unpromised+want, "")
	}
}

func TestAFalseValueOrCertificateIsCaught(t *testing.T) {
	halfTheValue := simtest.Rewriting(func(e *router.Planned) { e.Value /= 2 })
	simtest.ExpectCaught(t, "gtsr-offline", "interception", halfTheValue)
	partOfTheAttack := simtest.Rewriting(func(e *router.Certified) { e.Attack = e.Attack[:1] })
	simtest.ExpectCaught(t, "gtsr-offline", "interception", partOfTheAttack)
	higherCost := simtest.Rewriting(func(e *router.Planned) { e.Value++ })
	simtest.ExpectCaught(t, "gtsr-online", "cost", higherCost)
}
