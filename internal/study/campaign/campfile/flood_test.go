package campfile_test

import (
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
)

func TestASearchFloodsOnlyFairQueuesUnlessAsked(t *testing.T) {
	isFlood := func(f experiment.Fault) bool { return f.Is(experiment.Flood) }
	const ring = "topologies: [{generate: {kind: ring, routers: 8}, "
	for settings, floods := range map[string]bool{
		"":                                     false,
		ring + "rate: 1Mbps}]":                 false,
		ring + "queueing: fair}]":              true,
		ring + "queueing: fair, rate: 1Mbps}]": true,
		"adversary: {faults: [flood, drop]}":   true,
		"topologies: [{links: [[s, a], [x, a], {ends: [a, b], queueing: fair}, [b, d]], rate: 1Mbps}]": false,
	} {
		c, err := parse("protocols: [br2]\n" + settings)
		testkit.Must(t, err)
		found := false
		for round := range 60 {
			x, err := c.Source.Scenario(0, round, time.Millisecond)
			testkit.Must(t, err)
			testkit.Must(t, x.CheckFloods())
			found = found || slices.ContainsFunc(x.Faults, isFlood)
			if x.Protocol.Delta < x.SlowestHop() {
				t.Errorf("%s: Δ is %v, and a hop can take %v", settings, x.Protocol.Delta, x.SlowestHop())
			}
		}
		if found != floods {
			t.Errorf("%q: floods is %v", settings, found)
		}
	}
}
