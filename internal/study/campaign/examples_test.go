package campaign_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/move"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/campaign/campfile"
)

func example(t *testing.T, name string, scenarios int) *campaign.Campaign {
	t.Helper()
	path := filepath.Join("../../../experiments/campaigns", name)
	file, err := campfile.Read(path, builtin.Catalog(), campfile.Overrides{Scenarios: scenarios})
	testkit.Must(t, err)
	return &file.Campaign
}

func parse(t *testing.T, text string) *campaign.Campaign {
	t.Helper()
	file, err := campfile.Parse("c.yaml", []byte(text), builtin.Catalog(), campfile.Overrides{})
	testkit.Must(t, err)
	return &file.Campaign
}

func execute(t *testing.T, c *campaign.Campaign) *campaign.Result {
	t.Helper()
	dir, err := campaign.Open(t.TempDir(), c.Manifest)
	testkit.Must(t, err)
	defer dir.Close()
	lab := campaign.Lab{
		Catalog: builtin.Catalog(),
		Backend: sim.Backend{},
		Workers: 4,
		Report:  func(campaign.Progress) {},
	}
	testkit.Must(t, c.Run(t.Context(), dir, lab))
	r, err := dir.Conclude(t.Context(), campaign.Conclusion{Catalog: builtin.Catalog(), Progress: backend.Silent{}})
	testkit.Must(t, err)
	return r
}

func expectPass(t *testing.T, r *campaign.Result) {
	t.Helper()
	if len(r.Outcome.Unexpected)+len(r.Outcome.Doubts) > 0 {
		t.Errorf("got %+v\n%+v", r.Outcome, r.Violations)
	}
}

func TestASliceOfTheSearchFindsNothingInBRAndReachesMuchOfIt(t *testing.T) {
	r := execute(t, example(t, "search.yaml", 600))
	expectPass(t, r)
	branches := []string{
		"relay-times-out", "relay-passes-suspect", "source-reroutes", "destination-acknowledges-again",
		"router-restarts",
	}
	reasons := []string{"bad-tag", "bad-signature", "bad-hop-mac", "not-adjacent", "duplicate", "unknown-attempt"}
	for _, c := range r.Protocols {
		live := c.Verdicts[experiment.Liveness][experiment.Held]
		if c.Scenarios != 600 || c.TestedNothing > 120 || live < 200 || len(c.Moves) != 9 || len(c.Faults) < 16 {
			t.Errorf("too little was tested: %+v", c)
		}
		for _, branch := range branches {
			if c.Branches[branch] == 0 {
				t.Errorf("%s never reached %s", c.Protocol, branch)
			}
		}
		for _, reason := range reasons {
			if c.Drops[reason] == 0 {
				t.Errorf("%s never dropped a packet as %s", c.Protocol, reason)
			}
		}
	}
}

func TestASliceOfTheExhaustiveCampaignFindsNothingUnexpected(t *testing.T) {
	c := example(t, "exhaustive.yaml", 0)
	c.Shard = campaign.Shard{Index: 1, Count: 499}
	if testing.Short() {
		c.Shard.Count = 2503
	}
	expectPass(t, execute(t, c))
}

func TestTheMenuFindsTheFaultyDestinationAgainstBR1Only(t *testing.T) {
	c := parse(t, "{protocols: [br1, br2, br3], exhaustive: {hops: 3, corrupt: 1}, adversary: {destination: always}}")
	found := execute(t, c).Violations
	if len(found) != 1 || found[0].String() != "br1 accuracy (destination)" {
		t.Errorf("got %+v", found)
	}
}

func TestEachCombinationIsDistinctAndTheCountIsRight(t *testing.T) {
	file := parse(t, `protocols: br1
exhaustive: [{hops: 2, corrupt: 1, actions: 3, menu: core}, {hops: 3, corrupt: 2, menu: core}]`)
	// Seven actions on each of three packets: a lone relay on two hops; on three hops each alone, and both.
	if want := 8*8*8 + 2*22 + 22*22; file.Rounds != want {
		t.Fatalf("got %d combinations, want %d", file.Rounds, want)
	}
	seen := map[string]bool{}
	actions := map[move.Action]bool{}
	for number := 1; number <= file.Rounds; number++ {
		x, err := file.Scenario(number, 0)
		testkit.Must(t, err)
		seen[string(expfile.Format(x))] = true
		for _, f := range x.Faults {
			for _, m := range f.Moves {
				actions[m.Do] = true
			}
		}
	}
	// On three hops, no move at all is the same for each of three sets of routers.
	if len(seen) != file.Rounds-2 || len(actions) != 6 {
		t.Errorf("%d are distinct, with the actions %v", len(seen), actions)
	}
}

func TestTheSearchFindsThePapersAttacksAndShrinksThem(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs thousands of scenarios; TestTheMenuFindsTheFaultyDestinationAgainstBR1Only shrinks one too")
	}
	r := execute(t, example(t, "baselines.yaml", 0))
	var found []string
	for _, v := range r.Violations {
		found = append(found, v.String())
		file, err := expfile.Read(v.Experiment, builtin.Catalog())
		testkit.Must(t, err)
		again := simtest.Simulate(t, file.Experiment)
		replays := again.Verdicts[v.Property] == experiment.Violated && again.Evidence[v.Property].Summary == v.Summary
		small := len(file.Graph.Routers()) <= 10 && len(again.Corrupt) <= 2
		shouldHold := strings.HasPrefix(v.Protocol, "br2") || strings.HasPrefix(v.Protocol, "br3")
		if !replays || !small || shouldHold || file.Expect != nil {
			t.Errorf("%+v gives %+v\n%s", v, again.Evidence, expfile.Format(file.Experiment))
		}
	}
	attacks := []string{
		"akwk accuracy (framing)",
		"hk accuracy (framing)",
		"br1 accuracy (destination)",
		"odsbr detection (coalition)",
	}
	for _, want := range attacks {
		if i := slices.Index(found, want); i < 0 || r.Violations[i].ShowsOn != campaign.Everywhere {
			t.Errorf("%s is missing from %+v", want, r.Violations)
		}
	}
}

func TestTheExampleSweepPasses(t *testing.T) {
	expectPass(t, execute(t, example(t, "threshold.yaml", 0)))
}

func TestEveryScenarioOfASearchIsAnOrdinaryExperiment(t *testing.T) {
	c := example(t, "baselines.yaml", 0)
	scenarios := 300
	if testing.Short() {
		scenarios = 100
	}
	for number := 1; number <= scenarios; number++ {
		x, err := c.Scenario(number, sim.Backend{}.Allowance())
		testkit.Must(t, err)
		reread := simtest.Parse(t, string(expfile.Format(x)))
		if simtest.Simulate(t, reread).TraceDigest != simtest.Simulate(t, x).TraceDigest {
			t.Fatalf("scenario %d differs from its file\n%s", number, expfile.Format(x))
		}
		if relays := slices.DeleteFunc(x.Corrupt(), x.IsEnd); len(relays) > 3 {
			t.Fatalf("scenario %d has the corrupt relays %v", number, relays)
		}
	}
}

func TestAWeakerStageDoesNotCancelAStrongerOne(t *testing.T) {
	c := parse(t, `protocols: br1
exhaustive: [{hops: 2, corrupt: 1, menu: core}, {hops: 2, corrupt: 1, menu: core, actions: 3}]`)
	if c.Rounds != 22+8*8*8 {
		t.Errorf("got %d combinations", c.Rounds)
	}
}
