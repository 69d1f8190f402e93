// Package die registers DIE, and minimum-distance routing as its baseline.
package die

import (
	"slices"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/family/plan"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	diejudge "byzlab/internal/judge/die"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/router/die"
)

// Family returns the family.
func Family() family.Family {
	f := family.Family{Name: "die", Commands: []plan.Command{command()}, Models: []family.ModelType{connectionsModel()}}
	for _, d := range die.Protocols() {
		f.Protocols = append(f.Protocols, protocol(d))
	}
	return f
}

func protocol(d router.Definition) family.Protocol {
	p := family.Datagram(d,
		datagram.Arrival, datagram.LoopFreedom, diejudge.Pinning, diejudge.Distance, diejudge.Advertising)
	p.Profile.Defaults.LinkState = router.LinkState{
		Update: 2 * time.Second, Poll: 250 * time.Millisecond, Lifetime: lifetimeFor(2 * time.Second),
		Trigger: 0.9, Alpha: 0.99, Beta: 0.9,
	}
	p.Profile.Settings = settings
	p.Profile.Vary = vary
	p.Profile.Metrics = []experiment.Metric{{Name: string(diejudge.RouteChanges), Unit: experiment.Count, Grows: true}}
	p.Profile.Events = []experiment.EventShape{{
		Kind: string(diejudge.Advertise),
		Fits: func(_, weights, neighbours int) bool { return weights == 2*neighbours },
	}}
	p.Record = func(event router.Event) trace.Event {
		advertised := event.(router.Advertised)
		return trace.Event{Kind: diejudge.Advertise, Weights: slices.Concat(advertised.True, advertised.Claimed)}
	}
	p.Judges = func(*history.History) judge.Kit {
		return judge.Kit{Judges: map[experiment.Property]judge.Judge{
			datagram.Arrival.Property:     datagram.NewArrival(datagram.Forwarding{}),
			diejudge.Distance.Property:    diejudge.NewDistance(),
			datagram.LoopFreedom.Property: datagram.NewLoopFreedom(),
			diejudge.Pinning.Property:     diejudge.NewPinning(),
			diejudge.Advertising.Property: diejudge.NewAdvertising(d.Name == string(die.Deceptive)),
		}}
	}
	p.Panel = family.Panel{NewPlotter: newLoadPlotter, Summary: summary}
	return p
}

// lifetimeFor lets an advertisement outlast two lost updates.
func lifetimeFor(update time.Duration) time.Duration { return min(3*update, units.MaxDuration) }

func settings(p *experiment.Protocol, _ setting.Network) []setting.Setting {
	s, period := &p.LinkState, setting.Duration(setting.Period)
	update := setting.Of("update", &s.Update, period, "Between routing updates.")
	readUpdate := update.Read
	update.Read = func(n yamldoc.Node) {
		readUpdate(n)
		s.Lifetime = lifetimeFor(s.Update) // unless lifetime, which is read later, is given
	}
	return append([]setting.Setting{
		update,
		setting.Of("poll", &s.Poll, period, "DIE: between looks for a change of load."),
		setting.Of("lifetime", &s.Lifetime, setting.Duration(setting.PositiveDuration),
			"DIE: how long an advertisement counts."),
	}, advertisingSettings(s)...)
}

// advertisingSettings are the same in a lab and in the flow-level model.
func advertisingSettings(s *router.LinkState) []setting.Setting {
	share := setting.Probability(units.ParseProbability)
	return []setting.Setting{
		setting.Of("trigger", &s.Trigger, share, "DIE: the change of load that causes an update."),
		setting.Of("alpha", &s.Alpha, share, "DIE: the memory of its average."),
		setting.Of("beta", &s.Beta, share, "DIE: the strength of its deception."),
	}
}
