// Package gtsr registers GTSR's two games, and ECMP as their baseline.
package gtsr

import (
	"fmt"
	"time"

	"byzlab/internal/family"
	"byzlab/internal/family/plan"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	gtsrjudge "byzlab/internal/judge/gtsr"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/router/gtsr"
	"byzlab/topologies"
)

// Family returns the family.
func Family() family.Family {
	f := family.Family{Name: "gtsr", Commands: []plan.Command{offlineCommand(), onlineCommand()}}
	define := map[string]func(router.Definition) family.Protocol{
		"ecmp": ecmp, "gtsr-offline": offline, "gtsr-online": online,
	}
	for _, d := range gtsr.Protocols() {
		f.Protocols = append(f.Protocols, define[d.Name](d))
	}
	return f
}

// protocol has what the three share. Each has one more promise.
func protocol(d router.Definition, own experiment.Promise, judges judge.Maker) family.Protocol {
	p := family.Datagram(d, datagram.Arrival, datagram.LoopFreedom, datagram.Policy, own)
	p.Judges = judges
	p.Panel = family.Panel{HopByHop: true, NewPlotter: newLinkShares}
	p.Profile.Pinned = func(p *experiment.Protocol) bool {
		return len(p.Game.LinkScan)+len(p.Game.RouterScan)+len(p.Game.LinkPenalty) > 0
	}
	return p
}

// onlineJudges serves ECMP too, which is the on-line game with nothing at stake.
func onlineJudges(adapts bool) judge.Kit {
	truth := gtsrjudge.NewTruth(adapts)
	return judge.Kit{
		Others: []judge.Observer{truth},
		Judges: map[experiment.Property]judge.Judge{
			datagram.Arrival.Property:     datagram.NewArrival(truth),
			datagram.LoopFreedom.Property: datagram.NewLoopFreedom(),
			datagram.Policy.Property:      datagram.NewPolicy(truth.PolicyRules()),
			gtsrjudge.Cost.Property:       gtsrjudge.NewCost(truth),
		},
	}
}

func offlineJudges(*history.History) judge.Kit {
	return judge.Kit{Judges: map[experiment.Property]judge.Judge{
		datagram.Arrival.Property:       datagram.NewArrival(gtsrjudge.Forwarding),
		datagram.LoopFreedom.Property:   datagram.NewLoopFreedom(),
		datagram.Policy.Property:        datagram.NewPolicy(datagram.PolicyRules{}),
		gtsrjudge.Interception.Property: gtsrjudge.NewInterception(),
	}}
}

func ecmp(d router.Definition) family.Protocol {
	p := protocol(d, gtsrjudge.Cost, func(*history.History) judge.Kit { return onlineJudges(false) })
	p.Profile.Feasible = feasibleOnline
	return p
}

func online(d router.Definition) family.Protocol {
	p := protocol(d, gtsrjudge.Cost, func(h *history.History) judge.Kit {
		return onlineJudges(!h.Protocol().Game.Central)
	})
	p.Profile.Defaults.Game = router.Game{Scan: 0.1, Penalty: 45}
	p.Profile.Defaults.LinkState.Update = 200 * time.Millisecond
	p.Profile.Settings = onlineSettings
	p.Profile.Vary = varyOnline
	p.Profile.Feasible = feasibleOnline
	return p
}

func offline(d router.Definition) family.Protocol {
	p := protocol(d, gtsrjudge.Interception, offlineJudges)
	p.Profile.Defaults.Game = router.Game{Attack: router.LinkAttack, Scan: 1}
	p.Profile.Settings = offlineSettings
	p.Profile.Vary = varyOffline
	p.Profile.Feasible = func(x *experiment.Experiment, f experiment.Flow) error {
		_, err := gtsr.NewOfflineGame(x.Graph, x.Protocol.Game, f.From, f.To).Solve()
		return err
	}
	p.Profile.Events = []experiment.EventShape{
		{Kind: string(gtsrjudge.Certificate), Fits: func(path, weights, _ int) bool { return path == 2*weights }},
	}
	p.Record = recordCertificate
	return p
}

func recordCertificate(event router.Event) trace.Event {
	certified := event.(router.Certified)
	e := trace.Event{Kind: gtsrjudge.Certificate, Attempt: router.Attempt{Stream: certified.Stream}}
	for _, t := range certified.Attack {
		e.Path = append(e.Path, t.From, t.To)
		e.Weights = append(e.Weights, t.Probability)
	}
	return e
}

func feasibleOnline(x *experiment.Experiment, _ experiment.Flow) error { return checkCosts(x.Graph) }

// checkCosts refuses links that take no time, on which the on-line game could loop for ever.
func checkCosts(g *topologies.Graph) error {
	for _, l := range g.Links() {
		if l.Cost <= 0 {
			return fmt.Errorf("the link from %q to %q costs nothing, but the on-line game needs every cost above 0",
				g.Name(l.A), g.Name(l.B))
		}
	}
	return nil
}
