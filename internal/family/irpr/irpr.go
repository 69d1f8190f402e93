// Package irpr registers IRPR, and DPRRS as its baseline.
package irpr

import (
	"byzlab/internal/base/plot"
	"byzlab/internal/family"
	"byzlab/internal/family/plan"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	irprjudge "byzlab/internal/judge/irpr"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/setting"
	"byzlab/router"
	"byzlab/router/irpr"
)

// Family returns the family.
func Family() family.Family {
	f := family.Family{Name: "irpr", Commands: []plan.Command{pathsCommand()}, Models: []family.ModelType{pathsModel()}}
	for _, d := range irpr.Protocols() {
		p := family.Datagram(d, datagram.Arrival, datagram.LoopFreedom, datagram.Policy, irprjudge.Disjointness)
		p.Profile.Defaults.Paths = router.Paths{K: 2, HopLimit: 64}
		p.Profile.Settings = settings
		p.Profile.Vary = vary
		p.Judges = judges(methods[d.Name])
		p.Panel.NewPlotter = family.FromResult(plots)
		f.Protocols = append(f.Protocols, p)
	}
	return f
}

func settings(p *experiment.Protocol, _ setting.Network) []setting.Setting {
	return []setting.Setting{
		expfile.PathCount(p, 1),
		expfile.Disjointness(p),
		setting.Of("optimal", &p.Paths.Optimal, setting.Flag(), "IRPR: use min-cost flow."),
		setting.Of("choice", &p.Paths.PerHop, setting.Switch("source", "per-hop"), "IRPR: who picks the path."),
		setting.Of("hop_limit", &p.Paths.HopLimit, setting.Count(1, router.MaxHops-1),
			"IRPR: the most hops that a packet may make."),
	}
}

var methods = map[string]irprjudge.Method{"irpr": irprjudge.InPairs, "dprrs": irprjudge.OneByOne}

func judges(m irprjudge.Method) judge.Maker {
	return func(h *history.History) judge.Kit {
		return judge.Kit{Judges: map[experiment.Property]judge.Judge{
			datagram.Arrival.Property:       datagram.NewArrival(irprjudge.Design(h)),
			datagram.LoopFreedom.Property:   datagram.NewLoopFreedom(),
			datagram.Policy.Property:        datagram.NewPolicy(m.PolicyRules(h)),
			irprjudge.Disjointness.Property: irprjudge.NewDisjointness(m),
		}}
	}
}

func plots(r *check.Result) []plot.Plot { return []plot.Plot{family.RouterLoad(r)} }
