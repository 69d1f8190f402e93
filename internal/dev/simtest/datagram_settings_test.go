package simtest_test

import (
	"context"
	"testing"
	"time"

	"pgregory.net/rapid"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/run"
	"byzlab/topologies"
)

// drawSettings changes what a search leaves at its defaults.
func drawSettings(t *rapid.T, x *experiment.Experiment) {
	p := &x.Protocol
	p.Window = oneOf(t, "window", 256, 1, 4)
	switch p.Name {
	case "irpr", "dprrs":
		p.Paths.K = rapid.IntRange(1, 5).Draw(t, "k")
		p.Paths.NodeDisjoint = rapid.Bool().Draw(t, "node-disjoint")
		p.Paths.Optimal = sometimes(t, "optimal")
		p.Paths.PerHop = sometimes(t, "per hop")
		p.Paths.HopLimit = oneOf(t, "hop limit", 64, 3, 8)
	case "gtsr-offline":
		p.Game.Epsilon = oneOf(t, "epsilon", 0, 0.1, 100)
	case "gtsr-online":
		p.Game.Central = sometimes(t, "central")
		p.Game.Penalty = oneOf(t, "penalty", 45.0, 0, 5)
		p.LinkState.Update = oneOf(t, "update", 200, 10, time.Duration(40)) * time.Millisecond
	case "md", "die":
		p.LinkState.Update = oneOf(t, "update", 2000, 30, time.Duration(100)) * time.Millisecond
		p.LinkState.Poll = oneOf(t, "poll", 250, time.Duration(10)) * time.Millisecond
		p.LinkState.Lifetime = oneOf(t, "lifetime", 3, 1, time.Duration(20)) * p.LinkState.Update
	case "osma", "smr", "cheapest":
		p.Paths.K = oneOf(t, "k", 8, 2)
		p.Market.Offer.Available = oneOf(t, "available", 10, 0.4, 1.5)
		p.Market.Reserve = oneOf(t, "reserve", 1000.0, 5)
	}
}

func drawTraffic(t *rapid.T, x *experiment.Experiment) {
	for i := range x.Flows {
		f := &x.Flows[i]
		f.Messages *= oneOf(t, "more messages", 1, 6)
		f.Start = milliseconds(t, 400, "start")
		if !x.Protocol.Profile().Reserves && sometimes(t, "transfer") {
			f.Transfer = experiment.Detector("sack")
		}
	}
	if sometimes(t, "cut short") {
		x.Duration = time.Millisecond + milliseconds(t, 600, "duration")
	}
	if rapid.Bool().Draw(t, "uneven costs") {
		x.Graph = simtest.WithLinks(t, x.Graph, func(links []topologies.Link) {
			for i := range links {
				links[i].Cost = oneOf(t, "cost", 1, 0.3, 0.1, 0.2, 2)
			}
		})
	}
}

func TestNoSettingAndNoSlowHostGetsADatagramProtocolBlamed(t *testing.T) {
	for _, protocol := range datagramProtocols() {
		t.Run(protocol, func(t *testing.T) {
			definition, err := builtin.Catalog().Find(protocol)
			testkit.Must(t, err)
			testkit.SlowProperty(t, func(t *rapid.T) {
				x := drawFeasible(t, protocol)
				drawSettings(t, x)
				drawTraffic(t, x)
				var on sim.Backend
				if sometimes(t, "slow host") {
					on.Host = &sim.Host{Allowance: time.Millisecond, Noise: milliseconds(t, 60, "noise")}
				}
				plan := run.Plan{Experiment: x, Protocol: definition, Backend: on, Progress: backend.Silent{}}
				r, err := plan.Execute(context.Background(), nil, nil)
				testkit.Must(t, err)
				for property, verdict := range r.Verdicts {
					loopsByDesign := x.Protocol.Paths.PerHop && property == datagram.LoopFreedom.Property
					needlessDoubt := property == arrival && verdict == experiment.Inconclusive && on.Host == nil
					if (verdict == experiment.Violated && !loopsByDesign) || needlessDoubt {
						t.Fatalf("%s is %s: %s\nhost: %+v\n%s",
							property, verdict, r.Evidence[property].Summary, on.Host, expfile.Format(x))
					}
				}
			})
		})
	}
}
