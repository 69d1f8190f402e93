package worst_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/campaign/worst"
)

// proposals returns what a search with the default adversary proposes, if the outcomes are random.
func proposals(t *testing.T, protocol, topology string) (p *worst.Problem, all []worst.Attack) {
	t.Helper()
	const budget = 200
	text := "{worst: {metric: throughput}, adversary: {max_corrupt: 2}, experiment: {protocol: " + protocol +
		", topology: {generate: {kind: ring, routers: 6}, " + topology + "}, flows: [{from: r0, to: r3}]}}"
	file, err := campfile.Parse("c.yaml", []byte(text), builtin.Catalog(), campfile.Overrides{})
	testkit.Must(t, err)
	s := worst.NewSearch(file.Problem, worst.Plan{Seed: 1, Budget: budget, Shards: 1})
	random := rand.New(rand.NewPCG(1, 1))
	for len(all) < budget {
		generation := s.Next()
		if len(generation) == 0 {
			t.Fatalf("nothing is left after %d attacks", len(all))
		}
		for _, a := range generation {
			s.Learn(a, worst.Outcome{Value: new(random.Float64()), Fired: true})
		}
		all = append(all, generation...)
	}
	return file.Problem, all
}

func anyFault(attacks []worst.Attack, is func(experiment.Fault) bool) bool {
	return slices.ContainsFunc(attacks, func(a worst.Attack) bool { return slices.ContainsFunc(a, is) })
}

func TestEachAttackIsNewAndValidAndWithinTheAdversarysMeans(t *testing.T) {
	for _, protocol := range []string{"br2", "die"} {
		p, attacks := proposals(t, protocol, "rate: 1Mbps, queueing: fair")
		seen := map[string]bool{}
		for _, a := range attacks {
			x := a.On(p.Experiment)
			text := expfile.Format(x)
			_, err := expfile.Parse("attack.yaml", text, builtin.Catalog())
			if err != nil || seen[string(text)] || len(x.Corrupt()) > 2 || slices.ContainsFunc(x.Corrupt(), x.IsEnd) {
				t.Fatalf("got %v for\n%s", err, text)
			}
			seen[string(text)] = true
		}
		for _, kind := range []experiment.FaultKind{experiment.Flood, experiment.Impersonate, experiment.Twins} {
			if !anyFault(attacks, func(f experiment.Fault) bool { return f.Kind == kind }) {
				t.Errorf("%s met no %s", protocol, kind)
			}
		}
		if lied := anyFault(attacks, func(f experiment.Fault) bool { return f.Control }); lied != (protocol == "die") {
			t.Errorf("%s met a fault on control packets: %v", protocol, lied)
		}
	}
}

func TestDropTailQueuesAreNotFloodedUnasked(t *testing.T) {
	_, attacks := proposals(t, "br2", "rate: 1Mbps")
	if anyFault(attacks, func(f experiment.Fault) bool { return f.Kind == experiment.Flood }) {
		t.Error("got a flood")
	}
}
