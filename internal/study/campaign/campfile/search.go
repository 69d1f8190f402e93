package campfile

import (
	"cmp"
	"strings"

	"byzlab/internal/backend/sim"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/scenario"
)

const defaultScenarios = 1000

func destination(text string) (scenario.Destination, error) {
	word, err := yamldoc.OneOf("true", "false", "yes", "no", "always")(text)
	return map[string]scenario.Destination{"true": scenario.Sometimes, "yes": scenario.Sometimes, "always": scenario.Always}[word], err
}

func (r *reader) search(root yamldoc.Node, scenarios int) {
	if r.Time == 0 {
		r.Rounds = defaultScenarios
	}
	yamldoc.Read(root.Get("scenarios"), &r.Rounds, yamldoc.Between(1, scenario.MaxRounds))
	protocols := r.protocolList(root.Get("protocols"))
	s := &scenario.Search{
		Seed: r.Seed, Protocols: protocols, Adversary: adversary(root.Get("adversary"), protocols),
		MaxFlows: 3, MaxMessages: 12,
	}
	r.Rounds, r.Source = cmp.Or(scenarios, r.Rounds), s
	traffic := root.Get("traffic").Keys("max_flows", "max_messages")
	yamldoc.Read(traffic.Get("max_flows"), &s.MaxFlows, yamldoc.Between(1, 100))
	yamldoc.Read(traffic.Get("max_messages"), &s.MaxMessages, yamldoc.Between(1, 10_000))
	for _, n := range oneOrMore(root.Get("topologies")) {
		topology, sample := expfile.DecodeTopology(n, r.Seed)
		if n.Err() != nil {
			return
		}
		if len(sample.Graph.Links()) == 0 {
			n.Failf("this topology has no link, so no flow could cross it")
		}
		sample.Protocol = experiment.NewProtocol("")
		if sample.SlowestHop() > experiment.MaxDelta {
			n.Failf("a link takes more than the limit of %v over a packet", experiment.MaxDelta)
		}
		r.hashFile(n)
		r.note(sample.Notes...)
		s.Topologies = append(s.Topologies, topology)
	}
	for i, n := range oneOrMore(root.Get("protocols")) {
		if n.Err() != nil {
			return
		}
		if _, err := s.Scenario(i, 0, sim.Backend{}.Allowance()); err != nil {
			n.Failf("%v", err)
		}
		if p := s.Protocols[i]; p.Profile().Opaque {
			r.note(p.Name + " has no Forger, so the faults and moves that forge packets are left out")
		}
	}
}

func adversary(n yamldoc.Node, protocols []scenario.Protocol) scenario.Adversary {
	var profiles experiment.Profiles
	for _, p := range protocols {
		profiles = append(profiles, p.Profile())
	}
	a := scenario.Adversary{MaxCorrupt: 3, Faults: scenario.Faults(profiles), Restarts: true}
	n.Keys("max_corrupt", "destination", "faults", "restarts")
	yamldoc.Read(n.Get("max_corrupt"), &a.MaxCorrupt, yamldoc.Between(0, 100))
	yamldoc.Read(n.Get("destination"), &a.Destination, destination)
	yamldoc.Read(n.Get("restarts"), &a.Restarts, yamldoc.Bool)
	if kinds := oneOrMore(n.Get("faults")); kinds != nil {
		a.Faults = make([]experiment.FaultKind, len(kinds))
		for i, kind := range kinds {
			yamldoc.Read(kind, &a.Faults[i], yamldoc.OneOf(profiles.FaultKinds()...))
		}
	}
	if a.MaxCorrupt == 0 && a.Destination != scenario.Never {
		n.Get("destination").Failf("a corrupt destination counts towards max_corrupt, which is 0; raise that")
	}
	return a
}

func (r *reader) exhaustive(root yamldoc.Node) {
	var corrupt scenario.Destination
	yamldoc.Read(root.Get("adversary").Keys("destination").Get("destination"), &corrupt, destination)
	protocols, n := r.protocolList(root.Get("protocols")), root.Get("exhaustive")
	for i, p := range protocols {
		if item := oneOrMore(root.Get("protocols"))[i]; p.Datagram() {
			item.Failf("the menu is of actions on ROUTE, ACK and SUSPECT, and %s acknowledges nothing; use a search", p.Name)
		} else if p.Profile().Opaque {
			item.Failf("the menu forges packets, and %s has no Forger to make them; give it one, or use a search", p.Name)
		}
	}
	stages := readStages(n)
	if root.Err() != nil {
		return
	}
	e, err := scenario.NewExhaustive(r.Seed, protocols, stages, corrupt)
	if err != nil {
		n.Failf("%v", err)
		return
	}
	r.Source, r.Rounds, r.Covers = e, e.Rounds, e.Covers
}

func readStages(list yamldoc.Node) (stages []scenario.Stage) {
	if !list.IsList() && !list.IsMapping() {
		if word := strings.ToLower(list.Text()); word != "true" && word != "yes" {
			list.Failf("exhaustive is true, for the usual stages, or a list like [{hops: 5, corrupt: 2}]")
		}
		return scenario.Stages()
	}
	for _, n := range oneOrMore(list) {
		s := scenario.Stage{Actions: 1, Menu: scenario.Full}
		n.Keys("hops", "corrupt", "actions", "menu")
		yamldoc.Read(n.Get("hops").Required(), &s.Hops, yamldoc.Between(1, scenario.MaxExhaustiveHops))
		yamldoc.Read(n.Get("corrupt").Required(), &s.Corrupt, yamldoc.Between(1, scenario.MaxExhaustiveHops))
		yamldoc.Read(n.Get("actions"), &s.Actions, yamldoc.Between(1, 3))
		yamldoc.Read(n.Get("menu"), &s.Menu, yamldoc.OneOf(scenario.Full, scenario.Core))
		stages = append(stages, s)
	}
	return stages
}
