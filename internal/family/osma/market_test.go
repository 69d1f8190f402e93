package osma_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	osmajudge "byzlab/internal/judge/osma"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// twoPathMarket has a1 and a2 at 1 + x on one path, and b at 2 + 2x on the other.
func twoPathMarket(t testkit.Failer, protocol, a1, flows, faults string) *experiment.Experiment {
	t.Helper()
	return simtest.Parse(t, fmt.Sprintf(`topology: {links: [[s, a1], [a1, a2], [a2, d], [s, b], [b, d]]}
protocol: {name: %s, offers: [{router: a1, %s}, {router: b, cost: {kind: polynomial, coefficients: [2, 2]}}]}
flows: [%s]
faults: [%s]`, protocol, a1, flows, faults))
}

const demandOfTwo = "{from: s, to: d, demand: 2}"

func marketOf(r simtest.Run) osmajudge.Market {
	market, _ := osmajudge.Section.Get(r.Figures)
	return market
}

// outcome lists each path as rate×sent, and its relays' payments and utilities.
func outcome(r osmajudge.Request) (text string) {
	for _, p := range r.Paths {
		text += fmt.Sprintf("%.4g×%d", p.Rate, p.Sent)
		for _, relay := range p.Relays {
			text += fmt.Sprintf(" %s:%.4g/%.4g", relay.Router, relay.Payment, math.Round(relay.Utility*1e9)/1e9+0)
		}
		text += "; "
	}
	return text
}

func TestMarketsPayWhatTheyShould(t *testing.T) {
	const together = "{kind: misreport, routers: [a1, a2], cost: {kind: polynomial, coefficients: [0, 1]}}"
	for _, c := range []struct{ protocol, a1, faults, exceptions, want string }{
		{"osma", "", "", "", "1×50 a1:3.5/2 a2:3.5/2; 1×50 b:5/2; "},
		{"osma", "", together, ", truthfulness not-applicable", "1.5×75 a1:5.625/3 a2:5.625/3; 0.5×25 b:1.75/0.5; "},
		{"osma", "", "{kind: drop, router: a2, at: 500ms}", "", "1×50 a1:0/-1.5 a2:0/-1.5; 1×50 b:5/2; "},
		{"osma, tolerance: 60%", "", "{kind: drop, router: a2, at: 500ms}", "", "1×50 a1:3.5/2 a2:3.5/2; 1×50 b:5/2; "},
		{"osma, centre: s", "", "", "", "1×50 a1:3.5/2 a2:3.5/2; 1×50 b:5/2; "},
		{"smr", "capacity: 0.5", "", "", "0.5×25 a1:0.625/0 a2:0.625/0; 1×50 b:3/0; "},
		{"cheapest", "capacity: 1", "", "", "0×0 a1:0/0 a2:0/0; 2×100 b:8/0; "},
	} {
		r := simtest.Simulate(t, twoPathMarket(t, c.protocol, c.a1, demandOfTwo, c.faults))
		r.Expect(t, simtest.Unpromised+c.exceptions, "")
		if got := outcome(marketOf(r).Requests[0]); got != c.want {
			t.Errorf("%s %s: got %q, want %q", c.protocol, c.faults, got, c.want)
		}
		if c.faults == together && math.Abs(marketOf(r).Requests[0].LiarsGain-2) > 1e-6 {
			t.Errorf("the colluders gained %v", marketOf(r).Requests[0].LiarsGain)
		}
	}
}

func TestRequestsUseUpBandwidthUntilSomeIsNotCarried(t *testing.T) {
	const flows = "{from: s, to: d, demand: 12}, {from: s, to: d, demand: 10, start: 2s}"
	r := simtest.Simulate(t, twoPathMarket(t, "osma", "", flows, ""))
	r.Expect(t, simtest.Unpromised, "")
	first, second := marketOf(r).Requests[0], marketOf(r).Requests[1]
	refused := r.Drops[trace.Reason(router.NotCarried)]
	if first.NotCarried != 0 || math.Abs(second.NotCarried-2) > 1e-9 || refused != 20 || r.Delivered != 180 {
		t.Errorf("got %+v and %+v, drops %v", first, second, r.Drops)
	}
	if a := marketOf(r).Accounts; a["s"] >= 0 || math.Abs(a["s"]+a["a1"]+a["a2"]+a["b"]) > 1e-6 {
		t.Errorf("got accounts %v", a)
	}
}

func TestTheDestinationDeliversInOrder(t *testing.T) {
	const flow = "{from: s, to: d, demand: 2, interval: 1ms}"
	x := twoPathMarket(t, "osma", "", flow, "{kind: drop, router: b, probability: 10%}")
	r := simtest.Simulate(t, x)
	deliveries := r.Events(t, trace.Deliver)
	for i := 1; i < len(deliveries); i++ {
		if deliveries[i].Message < deliveries[i-1].Message {
			t.Fatalf("message %d came after %d", deliveries[i].Message, deliveries[i-1].Message)
		}
	}
	if len(deliveries) != 100-r.Faults[0].Fired {
		t.Errorf("%d were delivered and %d dropped", len(deliveries), r.Faults[0].Fired)
	}
}

func TestNoLoneLiePays(t *testing.T) {
	costs := []string{
		"polynomial, coefficients: [1, 0, 1]",
		"reciprocal, coefficients: [3]",
		"exponential, coefficients: [1, 0.5]",
		"piecewise-linear, points: [[0, 1], [0.5, 1.1], [1, 9]]",
	}
	testkit.SlowProperty(t, func(t *rapid.T) {
		available := rapid.Float64Range(0.1, 3).Draw(t, "available")
		cost := rapid.SampledFrom(costs).Draw(t, "cost")
		a1 := fmt.Sprintf("capacity: 3, available: %g, cost: {kind: %s}", available, cost)
		factor := rapid.Float64Range(0.1, 0.99).Draw(t, "factor")
		factor *= float64(rapid.IntRange(1, 4).Draw(t, "times"))
		bandwidth := rapid.Float64Range(0.2, 4).Draw(t, "bandwidth")
		lie := fmt.Sprintf("{kind: misreport, router: a1, cost: %g, bandwidth: %g}", factor, bandwidth)
		flow := fmt.Sprintf("{from: s, to: d, size: 0, demand: %g}", rapid.Float64Range(0.5, 14).Draw(t, "demand"))
		simtest.Simulate(t, twoPathMarket(t, "osma", a1, flow, lie)).Expect(t, simtest.Unpromised, "")
	})
}

func TestOverstatingBandwidthPaysOnlyIfDeliveryIsNotEnforced(t *testing.T) {
	const lie = "{kind: misreport, router: a1, bandwidth: 10}"
	enforced := simtest.Simulate(t, twoPathMarket(t, "osma", "capacity: 0.2", demandOfTwo, lie))
	enforced.Expect(t, simtest.Unpromised, "")
	request := marketOf(enforced).Requests[0]
	if request.LiarsGain >= 0 || request.HonestLosses <= 0 || enforced.Drops[trace.Reason(router.NoBandwidth)] == 0 {
		t.Errorf("got %+v, drops %v", request, enforced.Drops)
	}
	r := simtest.Simulate(t, twoPathMarket(t, "osma, tolerance: 100%", "capacity: 0.2", demandOfTwo, lie))
	r.Expect(t, simtest.Unpromised+", truthfulness violated", "")
}

func TestABrokenMarketIsCaught(t *testing.T) {
	shiftRate := simtest.Rewriting(func(e *router.Assigned) { e.Rate += 0.005 * (float64(e.Path.Hops()) - 2.5) })
	payNothing := simtest.Rewriting(func(e *router.Settled) { e.Payments = make([]float64, len(e.Payments)) })
	inflateBalance := simtest.Rewriting(func(e *router.Booked) { e.Balance *= 1.001 })
	countOneMore := simtest.Rewriting(func(e *router.Settled) { e.Received++ })
	countNone := simtest.Rewriting(func(e *router.Settled) { e.Received = 0 })
	for _, c := range []struct {
		sabotage simtest.Sabotage
		faults   string
		violated experiment.Property
	}{
		{shiftRate, "", "optimality"},
		{payNothing, "", "rationality"},
		{inflateBalance, "", "accounts"},
		{countOneMore, "", "accounts"},
		{countNone, "{kind: drop, router: b, at: 500ms}", "accounts"},
	} {
		x := twoPathMarket(t, "osma", "", demandOfTwo, c.faults)
		simtest.Simulate(t, x, c.sabotage.Wrap).ExpectViolated(t, c.violated)
	}
}

func TestARequestThatNeverReachesTheCentreIsInconclusive(t *testing.T) {
	simtest.Simulate(t, twoPathMarket(t, "osma", "", demandOfTwo, "{kind: crash, router: d, at: 500ms}")).
		Expect(t, simtest.Unpromised+", rationality inconclusive, truthfulness inconclusive, accounts inconclusive", "")
}

func TestAPathThatDeliversOnlyAfterTheReceiptLeavesItsPayInDoubt(t *testing.T) {
	simtest.Simulate(t, twoPathMarket(t, "osma", "", demandOfTwo, "{kind: delay, router: a1, by: 200ms}")).
		Expect(t, simtest.Unpromised+", rationality inconclusive, accounts inconclusive", "")
}

func TestQueueingDoesNotCostAPathItsPay(t *testing.T) {
	r := simtest.SimulateYAML(t, `topology: {links: [[s, a1], [a1, a2], [a2, d], [s, b], [b, d]], rate: 200kbps}
protocol: osma
flows: [{from: s, to: d, demand: 4}]`).Expect(t, simtest.Unpromised, "")
	if marketOf(r).Accounts["b"] <= 0 {
		t.Errorf("got accounts %v", marketOf(r).Accounts)
	}
}

func TestSimultaneousRequestsShowTheirTrueCostAndAreNotJudged(t *testing.T) {
	r := simtest.Simulate(t, twoPathMarket(t, "smr", "", "&f {from: s, to: d, demand: 8}, *f", ""))
	r.Expect(t, simtest.Unpromised+", rationality not-applicable", "")
	// It offered 4 units from 0, at 12, and carried them from 4, at 28.
	if second := marketOf(r).Requests[1]; !second.Overlapped || second.Paths[0].Relays[0].Utility != -16 {
		t.Errorf("got %+v", second)
	}
}

func TestRequestsThatAllOverlapAreNotJudged(t *testing.T) {
	r := simtest.SimulateYAML(t, `topology: {links: [[s, a1], [a1, a2], [a2, d], [s, b1], [b1, b2], [b2, d]]}
protocol: smr
flows: [{from: s, to: d, demand: 2}, {from: d, to: s, demand: 2}]`)
	r.Expect(t, simtest.Unpromised+", rationality not-applicable", "")
	if requests := marketOf(r).Requests; !requests[0].Overlapped || !requests[1].Overlapped {
		t.Errorf("got %+v", requests)
	}
}

func TestASliverOfBandwidthIsTestedToo(t *testing.T) {
	const (
		flow = "{from: s, to: d, demand: 100, messages: 10}"
		lie  = "{kind: misreport, router: a1, bandwidth: 4}"
	)
	r := simtest.Simulate(t, twoPathMarket(t, "osma, offer: {capacity: 100}", "capacity: 0.1", flow, lie))
	r.Expect(t, simtest.Unpromised, "")
	if p := marketOf(r).Requests[0].Paths[0]; p.Sent != 1 || p.Relays[0].Payment != 0 {
		t.Errorf("got %+v", p)
	}
}

func TestASmallDemandOnALargeLoadKeepsItsDigits(t *testing.T) {
	const halfFull = "osma, offer: {capacity: 1e9, available: 5e8}"
	r := simtest.Simulate(t, twoPathMarket(t, halfFull, "", "{from: s, to: d, demand: 0.001}", ""))
	r.Expect(t, simtest.Unpromised+", arrival not-applicable", "") // the outside option is cheaper
}
