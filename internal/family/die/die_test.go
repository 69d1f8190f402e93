package die_test

import (
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/router"
)

func TestANewConnectionAvoidsTheLoadedPathOnceItIsAdvertised(t *testing.T) {
	for start, want := range map[string]float64{"1ms": 0, "1s": 1} {
		r := simtest.SimulateYAML(t, simtest.TwoPaths+`protocol: md
flows: [{from: s, to: d, messages: 200}, {from: s, to: d, start: `+start+`}]`)
		r.Expect(t, simtest.Unpromised, "")
		if changes := r.Metrics["route_changes"]; changes != want {
			t.Errorf("with the second flow at %s, the route changed %v times", start, changes)
		}
	}
}

func TestAConnectionThatLeavesItsPathIsCaught(t *testing.T) {
	simtest.ExpectCaught(t, "md", "pinning", simtest.Detour())
}

func TestAWrongAdvertisementIsCaught(t *testing.T) {
	noLoad := simtest.Rewriting(func(e *router.Advertised) { e.Claimed = make([]float64, len(e.True)) })
	simtest.ExpectCaught(t, "md", "advertising", noLoad)
	// DIE promises to deceive, so the truth is wrong too.
	trueLoad := simtest.Rewriting(func(e *router.Advertised) { e.Claimed = e.True })
	simtest.ExpectCaught(t, "die", "advertising", trueLoad)
}

// twoConnections sends the second along s–b–x–y–z–d, since the first loads s–a and hub–d.
const twoConnections = simtest.Converging + `protocol: {name: md, update: 300ms}
flows: [{from: s, to: d, messages: 200, size: 0}, {from: s, to: d, start: 1s, size: 0}]`

func TestPacketsMustKeepToThePathThatWasReported(t *testing.T) {
	x := simtest.Parse(t, twoConnections)
	simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
	shortcut := simtest.Rerouting(simtest.ShortestAfterFirstHop).Of(t, "md")
	simtest.Simulate(t, x, shortcut).ExpectViolated(t, "pinning")
}

func TestASourceThatIgnoresTheLoadsIsCaught(t *testing.T) {
	forgetful := simtest.Misconfigured(t, "md", func(c *router.Config) { c.LinkState.Lifetime = time.Microsecond })
	simtest.Simulate(t, simtest.Parse(t, twoConnections), forgetful).ExpectViolated(t, "distance")
}

func TestAMeasuredLoadMustBeTheRealOne(t *testing.T) {
	idle := simtest.Rewriting(func(e *router.Advertised) {
		e.True = make([]float64, len(e.True))
		e.Claimed = e.True
	})
	simtest.ExpectCaught(t, "md", "advertising", idle)
}

func TestRoutersMustAdvertiseInEveryPeriod(t *testing.T) {
	simtest.ExpectCaught(t, "die", "advertising", simtest.Omitting[router.Advertised]())
	slow := simtest.Misconfigured(t, "md", func(c *router.Config) { c.LinkState.Update *= 2 })
	simtest.Simulate(t, simtest.Parse(t, twoConnections), slow).ExpectViolated(t, "advertising")
	// With no lifetime, a router reports each advertisement and then finds it too old to send.
	mute := simtest.Misconfigured(t, "md", func(c *router.Config) { c.LinkState.Lifetime = 0 })
	simtest.Simulate(t, simtest.Parse(t, twoConnections), mute).ExpectViolated(t, "advertising")
}

func TestARiseInLoadMustBeAdvertisedAtTheNextPoll(t *testing.T) {
	x := simtest.OverTwoPaths(t, "{name: md, update: 60s}", "size: 0", "")
	simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
	deaf := simtest.Misconfigured(t, "md", func(c *router.Config) { c.LinkState.Poll = time.Hour })
	simtest.Simulate(t, x, deaf).ExpectViolated(t, "advertising")
}

func FuzzExperiment(f *testing.F) {
	const protocol = "die, update: 1s, poll: 1s, trigger: 50%, alpha: 0.5, beta: 0.5"
	simtest.FuzzExperiments(f, simtest.WithProtocol(protocol))
}
