package simtest_test

import (
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

var arrival = datagram.Arrival.Property

func expectArrival(t *testing.T, r simtest.Run, want experiment.Verdict, words string) {
	t.Helper()
	if summary := r.Evidence[arrival].Summary; r.Verdicts[arrival] != want || !strings.Contains(summary, words) {
		t.Errorf("%s: arrival is %s: %s; want %s with %q",
			r.Experiment.Protocol.Name, r.Verdicts[arrival], summary, want, words)
	}
}

// refusing drops the sixtieth data packet from s, and gives a reason for it.
type refusing struct {
	router.Protocol
	received *int
	reason   router.Reason
}

func (p refusing) Start(env router.Env) {
	if starter, ok := p.Protocol.(router.Starter); ok {
		starter.Start(env)
	}
}

func (p refusing) Receive(env router.Env, from topologies.ID, packet []byte) {
	const largerThanControl = 1000
	if len(packet) > largerThanControl && from == 0 {
		*p.received++
		if *p.received == 60 {
			env.Report(router.Discarded{Reason: p.reason})
			return
		}
	}
	p.Protocol.Receive(env, from, packet)
}

func TestADatagramThatNothingDroppedMustArrive(t *testing.T) {
	deliverNone := simtest.Sabotage{Deliver: func(router.Env, router.Message) {}}
	skipLast := simtest.Sabotage{Deliver: func(env router.Env, m router.Message) {
		if m.ID.Number != 100 {
			env.Deliver(m)
		}
	}}
	ignoreOne := simtest.Sabotage{Ignore: func(m router.Message) bool { return m.ID.Number == 70 }}
	neverReady := simtest.Sabotage{Refuse: func() bool { return true }}
	for _, protocol := range datagramProtocols() {
		sendNone := simtest.Rerouting(func(router.Config, *router.Packet) []topologies.Path { return nil })
		for _, c := range []struct {
			bug   simtest.Wrapper
			words string
		}{
			{deliverNone.Wrap, "d received it intact, and did not deliver it"},
			{skipLast.Wrap, "message 100 from s to d: d received it intact"},
			{ignoreOne.Wrap, "s accepted it, and never sent it"},
			{sendNone.Of(t, protocol), "s accepted it, and never sent it"},
			{neverReady.Wrap, "its source accepted no message for"},
		} {
			r := simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, "size: 0", ""), c.bug)
			expectArrival(t, r, experiment.Violated, c.words)
		}
	}
}

func TestOneLossExcusesNoOtherMessage(t *testing.T) {
	deliverNone := simtest.Sabotage{Deliver: func(router.Env, router.Message) {}}
	const faults = "{kind: loss, link: [b, c], probability: 10%}, {kind: replay, router: a}, {kind: forge, router: c}"
	for _, protocol := range datagramProtocols() {
		x := simtest.OverTwoPaths(t, protocol, "size: 0", faults)
		expectArrival(t, simtest.Simulate(t, x), experiment.Held, "")
		expectArrival(t, simtest.Simulate(t, x, deliverNone.Wrap), experiment.Violated, "did not deliver it")
	}
}

func TestAReasonForADropIsNoExcuse(t *testing.T) {
	reasons := []router.Reason{router.NoRoute, router.WouldLoop, router.HopLimit, router.NoBandwidth}
	for _, protocol := range datagramProtocols() {
		for _, reason := range reasons {
			received := 0
			bug := func(_ router.Config, p router.Protocol) router.Protocol { return refusing{p, &received, reason} }
			r := simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, "size: 1000", ""), bug)
			expectArrival(t, r, experiment.Violated, "does not bear out its reason")
		}
	}
}

func TestAnObservedCauseExcusesALoss(t *testing.T) {
	for _, protocol := range datagramProtocols() {
		for _, fault := range []string{
			"{kind: cut, link: [b, c], at: 300ms, for: 200ms}",
			"{kind: reshape, link: [b, c], at: 300ms, rate: 10kbps, queue: 5}",
			"{kind: crash, router: b, at: 300ms, for: 200ms}",
			"{kind: crash, router: d, at: 300ms, for: 200ms}",
			"{kind: crash, router: s, at: 303ms}",
			"{kind: drop, router: b, probability: 30%}",
			"{kind: tamper, router: b, probability: 30%}",
			"{kind: misroute, router: c, probability: 30%}",
		} {
			r := simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, "size: 100, interval: 7ms", fault))
			expectArrival(t, r, experiment.Held, "")
			if strings.Contains(simtest.Exceptions(r.Result), "violated") {
				t.Errorf("%s with %s: %s", protocol, fault, simtest.Exceptions(r.Result))
			}
		}
	}
}

func TestAMessageBehindTheReplayWindowIsExcused(t *testing.T) {
	const fault = "{kind: delay, router: b, by: 300ms, probability: 10%}"
	r := simtest.Simulate(t, simtest.OverTwoPaths(t, "{name: ecmp, window: 1}", "size: 0", fault))
	expectArrival(t, r, experiment.Held, "the trace shows what stopped")
	if r.Drops[trace.Reason(router.TooOld)] == 0 {
		t.Errorf("drops: %v", r.Drops)
	}
	narrow := simtest.Misconfigured(t, "ecmp", func(c *router.Config) { c.Window = 1 })
	r = simtest.Simulate(t, simtest.OverTwoPaths(t, "ecmp", "size: 0", fault), narrow)
	expectArrival(t, r, experiment.Violated, `"too-old"`)
}

func TestMessagesOnTheirWayAreExcusedWhenTheRunIsCutShort(t *testing.T) {
	for _, protocol := range datagramProtocols() {
		r := simtest.SimulateYAML(t, simtest.TwoPaths+"protocol: "+protocol+`
flows: [{from: s, to: d, messages: 1000, size: 0, interval: 1ms}]
duration: 200ms`)
		expectArrival(t, r, experiment.Held, "the trace shows what stopped")
	}
}

func TestAPacketThatTheHostLostIsInconclusive(t *testing.T) {
	r := simtest.Simulate(t, simtest.OverTwoPaths(t, "ecmp", "size: 0", ""))
	checker := freshChecker(t, r)
	d := r.Experiment.Flows[0].To
	for _, e := range r.Events(t, "") {
		if e.Router != d || e.Attempt.Sequence != 100 {
			checker.Observe(&e)
		}
	}
	*r.Result = checker.Result(trace.Footer{Ending: r.End}, nil)
	expectArrival(t, r, experiment.Inconclusive, "e sent it, and d never received it")
}

func TestAPacketThatIsSentTwiceIsCaught(t *testing.T) {
	twice := simtest.Rerouting(func(c router.Config, p *router.Packet) []topologies.Path {
		if c.Self == p.Attempt.Source {
			return []topologies.Path{p.Path, p.Path}
		}
		return []topologies.Path{p.Path}
	})
	for protocol, property := range map[string]experiment.Property{
		"gtsr-offline": "policy", "irpr": "disjointness", "md": "pinning", "osma": "optimality", "smr": "division",
	} {
		x := simtest.OverTwoPaths(t, protocol, "size: 0", "")
		simtest.Simulate(t, x, twice.Of(t, protocol)).ExpectViolated(t, property)
	}
}

func TestPacketsAreJudgedByTheLinksThatTheyCrossed(t *testing.T) {
	shortcut := simtest.Rerouting(simtest.ShortestAfterFirstHop)
	for protocol, property := range map[string]experiment.Property{
		"irpr": "disjointness", "dprrs": "disjointness", "osma": "optimality", "smr": "division",
	} {
		x := simtest.Parse(t, simtest.Converging+"protocol: "+protocol+"\nflows: [{from: s, to: d}]")
		x.Flows[0].Demand = 4 // enough for a market to use both paths
		simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
		simtest.Simulate(t, x, shortcut.Of(t, protocol)).ExpectViolated(t, property)
		silent := simtest.Omitting[router.Attempted]()
		simtest.Simulate(t, x, silent.Wrap).ExpectViolated(t, property)
	}
}
