package osma_test

import (
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
)

func TestAMarketThatReportsItsOwnMistakesIsCaught(t *testing.T) {
	onePath := func(c *router.Config) { c.Paths.K = 1 }
	noReserve := func(c *router.Config) { c.Market.Reserve = 1e-9 }
	dearer := func(c *router.Config) { c.Market.Offer.Cost = c.Market.Offer.Cost.Times(2) }
	narrower := func(c *router.Config) { c.Market.Offer.Available = 5 }
	for _, c := range []struct {
		protocol string
		change   func(*router.Config)
		violated experiment.Property
	}{
		{"osma", onePath, "optimality"},
		{"smr", onePath, "division"},
		{"osma", noReserve, "optimality"},
		{"osma", func(c *router.Config) { c.Paths.K = 0 }, "arrival"},
		{"osma", dearer, "rationality"},
		{"osma", narrower, "rationality"},
	} {
		x := twoPathMarket(t, c.protocol, "", demandOfTwo, "")
		simtest.Simulate(t, x, simtest.Misconfigured(t, c.protocol, c.change)).ExpectViolated(t, c.violated)
	}
}

func TestABaselineMustDivideByItsOwnRule(t *testing.T) {
	for _, protocol := range []string{"smr", "cheapest"} {
		x := twoPathMarket(t, protocol, "", demandOfTwo, "")
		simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
		lower := simtest.Rewriting(func(e *router.Assigned) { e.Rate *= 0.99 })
		simtest.Simulate(t, x, lower.Wrap).ExpectViolated(t, "division")
	}
}

func TestARequestThatStopsForNoCauseIsAViolation(t *testing.T) {
	for _, c := range []struct {
		sabotage simtest.Sabotage
		violated experiment.Property
	}{
		{simtest.Omitting[router.Offered](), "optimality"},
		{simtest.Omitting[router.Assigned](), "optimality"},
		{simtest.Omitting[router.Reserved](), "rationality"},
		{simtest.Omitting[router.Settled](), "accounts"},
		// This would pass for an overlap, to which rationality does not apply.
		{simtest.Rewriting(func(e *router.Reserved) { e.Available-- }), "rationality"},
		// This would pass for a path that delivered too late.
		{simtest.Rewriting(func(e *router.Settled) { e.Received, e.Payments = 0, make([]float64, len(e.Payments)) }),
			"accounts"},
	} {
		x := twoPathMarket(t, "osma", "", demandOfTwo, "")
		simtest.Simulate(t, x, c.sabotage.Wrap).ExpectViolated(t, c.violated)
	}
}

func TestAPathThatCannotAnswerMayBeLeftOut(t *testing.T) {
	for _, fault := range []string{"{kind: cut, link: [a1, a2]}", "{kind: crash, router: a2}"} {
		simtest.Simulate(t, twoPathMarket(t, "osma", "", demandOfTwo, fault)).Expect(t, simtest.Unpromised, "")
	}
}

func TestACrashMayTakeAMessageThatWaitsForAnEarlierOne(t *testing.T) {
	const faults = "{kind: delay, routers: [a1, b], by: 300ms, for: 35ms}, " +
		"{kind: crash, router: d, at: 55ms, for: 50ms}"
	r := simtest.Simulate(t, twoPathMarket(t, "cheapest", "", "{from: s, to: d, messages: 2, interval: 40ms}", faults))
	if r.Verdicts["arrival"] != experiment.Held || r.Delivered != 1 {
		t.Errorf("delivered %d: %+v", r.Delivered, r.Evidence["arrival"])
	}
}

func TestTwoOffersAcrossARestartLeaveTheRequestInDoubt(t *testing.T) {
	// The first offer is lost on its way, and the second is made once the lie has ended.
	const faults = "{kind: misreport, router: b, for: 5ms}, {kind: cut, link: [b, d], for: 5ms}, " +
		"{kind: crash, router: b, at: 6ms, for: 2ms}"
	r := simtest.Simulate(t, twoPathMarket(t, "smr", "", demandOfTwo, faults))
	if r.Verdicts["accounts"] != experiment.Inconclusive || r.Verdicts["arrival"] != experiment.Held {
		t.Errorf("got %s", simtest.Exceptions(r.Result))
	}
}

func TestOnlyTheShareThatNoPathCarriesMayGoUnsent(t *testing.T) {
	x := twoPathMarket(t, "osma", "", "{from: s, to: d, demand: 25}", "")
	simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
	ignoreSome := simtest.Sabotage{Ignore: func(m router.Message) bool { return m.ID.Number%10 == 1 }}
	simtest.Simulate(t, x, ignoreSome.Wrap).ExpectViolated(t, "arrival")
}
