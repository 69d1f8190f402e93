package gtsr_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge/datagram"
	gtsrjudge "byzlab/internal/judge/gtsr"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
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

func TestABiasedRouterIsCaught(t *testing.T) {
	x := simtest.Parse(t, `topology: {generate: {kind: grid, rows: 3, columns: 3}}
protocol: ecmp
flows: [{from: r0, to: r8, messages: 2000, size: 0, interval: 1ms}]
faults: [{kind: misroute, router: r2, probability: 2%}]`)
	r := simtest.Simulate(t, x)
	policy := datagram.Policy.Property
	if r.Verdicts[policy] != experiment.Violated || r.Evidence[policy].Findings[0].Routers[0] != "r2" {
		t.Errorf("got %+v", r.Evidence)
	}
}

func TestTheCostIsJudgedOnEvidenceOnly(t *testing.T) {
	for _, c := range []struct{ messages, faults, want string }{
		{"1", "", ""},
		{"500", "{kind: crash, router: 9, for: 4s}", ""},
		{"100", "{kind: drop, routers: [6, 10, 3]}", ", cost inconclusive"},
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
