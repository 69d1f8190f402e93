package simtest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/datagram"
	gtsrjudge "byzlab/internal/judge/gtsr"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// unpromised starts the exceptions of every datagram protocol.
const unpromised = "liveness not-applicable, detection not-applicable, accuracy not-applicable"

// threePaths joins 7 to 9 over two, three and four hops.
const threePaths = "topology: {links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 4], [4, 8], [8, 9]]}\n"

func gamesOf(r simtest.Run) []gtsrjudge.Game {
	games, _ := gtsrjudge.Games.Get(r.Figures)
	return games
}

func overThreePaths(t *testing.T, protocol, faults string) *experiment.Experiment {
	t.Helper()
	return simtest.Parse(t, fmt.Sprintf("%sprotocol: %s\nflows: [{from: 7, to: 9, messages: 2000, size: 0, interval: 1ms}]\nfaults: [%s]", threePaths, protocol, faults))
}

func TestDatagramProtocolsKeepTheirPromisesOnRandomScenarios(t *testing.T) {
	for _, protocol := range builtin.Catalog().Profiles().Names()[7:] {
		t.Run(protocol, func(t *testing.T) {
			testkit.Property(t, func(t *rapid.T) {
				x := drawFeasible(t, protocol)
				// A router that sends packets elsewhere is biased, and is rightly caught.
				redirected := slices.ContainsFunc(x.Faults, func(f experiment.Fault) bool {
					return f.Kind == experiment.Misroute || f.Tunnels() || f.Variant == experiment.Path
				})
				r := simtest.Simulate(t, x)
				for property, verdict := range r.Verdicts {
					if verdict == experiment.Violated && (property == experiment.Safety || !redirected) {
						t.Fatalf("%s: %s\n%s", property, r.Evidence[property].Summary, expfile.Format(x))
					}
				}
				if len(r.Drops) == 0 && len(r.Corrupt) == 0 && r.DeliveryRatio != 1 {
					t.Fatalf("nothing was dropped, but %d of %d were delivered\n%s", r.Delivered, r.Accepted, expfile.Format(x))
				}
			})
		})
	}
}

func TestLiesAboutADatagramAreDropped(t *testing.T) {
	for _, protocol := range builtin.Catalog().Profiles().Names()[7:] {
		for fault, reason := range map[string]router.Reason{"replay": router.Duplicate, "tamper": router.BadTag, "forge": router.BadTag} {
			r := simulate(t, protocol, "messages: 20", "{kind: "+fault+", routers: [b, v2]}")
			// A market reads its note first, and tamper changes just that.
			if r.Verdicts[experiment.Safety] != experiment.Held || r.Drops[trace.Reason(reason)]+r.Drops[trace.Reason(router.Malformed)] == 0 {
				t.Errorf("%s with %s: safety is %s, drops %v", protocol, fault, r.Verdicts[experiment.Safety], r.Drops)
			}
		}
	}
}

func TestSpreadingHidesPacketsFromEavesdroppers(t *testing.T) {
	for protocol, want := range map[string][4]float64{
		"gtsr-offline":                       {1. / 3, 1. / 3, 2. / 3, 1},
		"{name: gtsr-offline, epsilon: 100}": {0.99, 0.99, 1, 1},
		"ecmp":                               {1, 1, 1, 1},
		"{name: irpr, k: 2}":                 {0.5, 0.5, 1, 1},
	} {
		e := simtest.Simulate(t, overThreePaths(t, protocol, "{kind: eavesdrop, link: [6, 9]}")).Expect(t, unpromised, "").Exposure
		for i, got := range []float64{*e.Tapped, e.Worst[0].Share, e.Worst[1].Share, e.Worst[2].Share} {
			if math.Abs(got-want[i]) > 0.035 {
				t.Errorf("%s: got %v and %+v, want %v", protocol, *e.Tapped, e.Worst, want)
			}
		}
	}
}

func TestAnEavesdropperDoesNotSpoilItsLink(t *testing.T) {
	r := simulate(t, "br1", "messages: 5", "{kind: eavesdrop, link: [a, b]}, {kind: eavesdrop, link: [v1, v2]}").Expect(t, "", "")
	if *r.Exposure.Tapped != 1 || r.Faults[0].Fired != 5 {
		t.Errorf("got %+v, %+v", r.Exposure, r.Faults)
	}
}

func TestEveryKindOfAttackHasItsValueMet(t *testing.T) {
	for settings, value := range map[string]float64{
		"attack: node": 1. / 3,
		"attack: mixed, routers: [{name: 6, scan: 1}], scan: 0.5":         1. / 5,
		"links: [{ends: [7, 6], scan: 0.25}, {ends: [6, 9], scan: 0.25}]": 1. / 6,
		"epsilon: 1": 1 / (1./2 + 1./4 + 1./8),
	} {
		g := gamesOf(simtest.Simulate(t, overThreePaths(t, "{name: gtsr-offline, "+settings+"}", "")).Expect(t, unpromised, ""))[0]
		if math.Abs(g.Value/value-1) > 1e-9 || math.Abs(g.Measured/value-1) > 0.15 {
			t.Errorf("%s: got %+v, want %v", settings, g, value)
		}
	}
}

func TestDistanceVectorsConvergeAgainAfterACutAndARepair(t *testing.T) {
	for _, fault := range []string{"{kind: cut, link: [6, 9], at: 3s, for: 3s}", "{kind: crash, router: 6, at: 3s, for: 3s}"} {
		x := simtest.Parse(t, threePaths+"protocol: gtsr-online\nflows: [{from: 7, to: 9, messages: 900, size: 0}]\nfaults: ["+fault+"]")
		r := simtest.Simulate(t, x).Expect(t, unpromised, "")
		// Each hop with one way on costs 1 + 4.5. Without 6, the other two paths differ by more than a stake.
		if len(gamesOf(r)) != 3 || gamesOf(r)[0].Value != 11 || gamesOf(r)[1].Value != 16.5 || gamesOf(r)[2].Value != 11 || r.DeliveryRatio < 0.85 {
			t.Errorf("%s: delivered %v, games %+v", fault, r.DeliveryRatio, gamesOf(r))
		}
	}
}

func TestRoutersReachTheCentralSolution(t *testing.T) {
	value := func(solve string) float64 {
		return gamesOf(simtest.Simulate(t, simtest.Parse(t, `topology: {generate: {kind: regular, routers: 30}}
protocol: {name: gtsr-online, solve: `+solve+`, routers: [{name: r3, scan: 0}, {name: r4, scan: 1}]}
flows: [{from: r0, to: r9, start: 1s}]`)).Expect(t, unpromised, ""))[0].Measured
	}
	if central, distributed := value("central"), value("distributed"); math.Abs(central/distributed-1) > 0.05 {
		t.Errorf("measured %v and %v", central, distributed)
	}
}

func TestChoosingHopByHopLoops(t *testing.T) {
	r := simtest.Simulate(t, overThreePaths(t, "{name: irpr, choice: per-hop, hop_limit: 12}", "")).
		Expect(t, unpromised+", loop-freedom violated, disjointness not-applicable", "")
	if r.Drops[trace.Reason(router.HopLimit)] != r.Accepted-r.Delivered || r.DeliveryRatio == 1 {
		t.Errorf("delivered %v, drops %v", r.DeliveryRatio, r.Drops)
	}
}

func TestMorePathsSpreadTheLoadMoreEvenly(t *testing.T) {
	fairness := func(k string) float64 {
		return simtest.Simulate(t, overThreePaths(t, "{name: dprrs, k: "+k+"}", "")).Load.Fairness
	}
	// With one path, three of eight routers handle 1, 2 and 1 packets for each message.
	if one, three := fairness("1"), fairness("3"); math.Abs(one-16./6/8) > 0.001 || three < 0.9 {
		t.Errorf("got %v and %v", one, three)
	}
}

func TestABiasedRouterIsCaught(t *testing.T) {
	x := simtest.Parse(t, `topology: {generate: {kind: grid, rows: 3, columns: 3}}
protocol: ecmp
flows: [{from: r0, to: r8, messages: 2000, size: 0, interval: 1ms}]
faults: [{kind: misroute, router: r2, probability: 2%}]`)
	if r := simtest.Simulate(t, x); r.Verdicts[datagram.Policy.Property] != experiment.Violated || r.Evidence[datagram.Policy.Property].Findings[0].Routers[0] != "r2" {
		t.Errorf("got %+v", r.Evidence)
	}
}

// skewed is a source of randomness that favours small numbers.
type skewed struct{ *rand.Rand }

func (s skewed) Uint64() uint64 {
	if s.IntN(4) == 0 {
		return 1 << 20
	}
	return s.Rand.Uint64()
}

func TestLoadedDiceBreakThePolicyAndWhatRestsOnIt(t *testing.T) {
	for protocol, want := range map[string]string{
		"gtsr-offline": "policy violated, interception violated",
		"{name: gtsr-online, solve: central, scan: 1, penalty: 500, routers: [{name: 6, scan: 0}, {name: 10, scan: 0}, {name: 2, scan: 0}]}": "policy violated, cost violated",
		"{name: dprrs, k: 3}": "policy violated",
	} {
		load := func(c router.Config, p router.Protocol) router.Protocol {
			*c.Random = *rand.New(skewed{rand.New(rand.NewPCG(1, 1))})
			return p
		}
		simtest.Simulate(t, overThreePaths(t, protocol, ""), load).Expect(t, unpromised+", "+want, "")
	}
}

func rewriting[E router.Event](change func(*E)) sabotage {
	return sabotage{report: func(env router.Env, e router.Event) {
		if wanted, ok := e.(E); ok {
			change(&wanted)
			e = wanted
		}
		env.Report(e)
	}}
}

func TestABrokenDatagramProtocolIsCaught(t *testing.T) {
	detour := rewriting(func(e *router.Attempted) {
		if e.Message == 9 {
			e.Path = topologies.Path{0, 1, 2, 3, 11, 5}
		}
	})
	for _, c := range []struct {
		protocol, violated string
		sabotage
	}{
		{"gtsr-offline", "interception", rewriting(func(e *router.Planned) { e.Value /= 2 })},
		{"gtsr-offline", "interception", rewriting(func(e *router.Certified) { e.Attack = e.Attack[:1] })},
		{"gtsr-online", "cost", rewriting(func(e *router.Planned) { e.Value++ })},
		{"irpr", "disjointness", detour},
		{"md", "pinning", detour},
		{"md", "advertising", rewriting(func(e *router.Advertised) { e.Claimed = make([]float64, len(e.True)) })},
		{"die", "advertising", rewriting(func(e *router.Advertised) { e.Claimed = e.True })},
	} {
		r := simtest.Simulate(t, scenario(t, c.protocol, "messages: 100}, {from: s, to: a, start: 9s", ""), c.wrap)
		if r.Verdicts[experiment.Property(c.violated)] != experiment.Violated {
			t.Errorf("%s: %s is not violated: %s", c.protocol, c.violated, simtest.Exceptions(r.Result))
		}
	}
}

func TestANewConnectionAvoidsTheLoadedPathOnceItIsAdvertised(t *testing.T) {
	for start, changes := range map[string]int{"1ms": 0, "1s": 1} {
		r := simulate(t, "md", "messages: 200}, {from: s, to: d, start: "+start, "").Expect(t, unpromised, "")
		if r.Metrics["route_changes"] != float64(changes) {
			t.Errorf("with the second flow at %s, the route changed %v times", start, r.Metrics["route_changes"])
		}
	}
}

func TestReorderingFoolsDuplicateAcksButNotTimers(t *testing.T) {
	transfer := func(protocol, detector, links string) (throughput float64, resent, needless int) {
		f := simtest.Simulate(t, simtest.Parse(t, fmt.Sprintf("%s, delay: 20ms, rate: 10Mbps, queue: 100%s}\nprotocol: %s\nflows: [{from: 7, to: 9, messages: 3000, transfer: %s}]",
			strings.TrimSuffix(threePaths, "}\n"), links, protocol, detector))).Flows[0]
		if f.Transfer.Acknowledged != 3000 {
			t.Errorf("%s over %s: %+v", detector, protocol, f.Transfer)
		}
		return f.Throughput, f.Transfer.Retransmitted, f.Transfer.Needless
	}
	sackSingle, _, _ := transfer("ecmp", "sack", "")
	sackSpread, _, needlessSpread := transfer("gtsr-offline", "sack", "")
	timersSpread, _, needlessTimers := transfer("gtsr-offline", "tcp-pr", "")
	if needlessSpread < 20 || needlessTimers > 0 || sackSpread > sackSingle/4 || timersSpread < 4*sackSpread {
		t.Errorf("bits a second %.3g, %.3g, %.3g; needless %d, %d", sackSingle, sackSpread, timersSpread, needlessSpread, needlessTimers)
	}
	for _, detector := range []string{"sack", "tcp-pr"} {
		if _, resent, _ := transfer("gtsr-offline", detector, ", loss: 1%"); resent < 50 {
			t.Errorf("%s resent %d segments over lossy links", detector, resent)
		}
	}
}

func TestATransferSurvivesARerouteAndGivesUpOnADeadEnd(t *testing.T) {
	if f := simulate(t, "br1", "messages: 300, transfer: sack", "{kind: drop, router: b, at: 100ms}").Flows[0]; f.Transfer.Acknowledged != 300 {
		t.Errorf("got %+v", f.Transfer)
	}
	if r := simulate(t, "ecmp", "messages: 300, transfer: tcp-pr", "{kind: drop, router: b, at: 100ms}"); r.End != trace.Settled || r.Flows[0].Transfer.Acknowledged >= 300 {
		t.Errorf("ended %s with %+v", r.End, r.Flows[0].Transfer)
	}
}

func TestTheCostIsJudgedOnEvidenceOnly(t *testing.T) {
	for rest, want := range map[string]string{
		"flows: [{from: 7, to: 9, messages: 1}]":                                                                        "",
		"flows: [{from: 7, to: 9, messages: 500}]\nfaults: [{kind: crash, router: 9, for: 4s}]":                         "",
		"flows: [{from: 7, to: 9}]\nfaults: [{kind: drop, routers: [6, 10, 3]}]":                                        ", cost inconclusive",
		"flows: [{from: 7, to: 9, messages: 500}]\nfaults: [{kind: cut, link: [6, 9], at: 100ms, direction: backward}]": ", cost inconclusive",
	} {
		simtest.Simulate(t, simtest.Parse(t, threePaths+"protocol: gtsr-online\n"+rest)).Expect(t, unpromised+want, "")
	}
}
