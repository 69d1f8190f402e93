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
	file, err := campfile.Read(filepath.Join("../../../experiments/campaigns", name), builtin.Catalog(), campfile.Overrides{Scenarios: scenarios})
	testkit.Must(t, err)
	return &file.Campaign
}

func carryOut(t *testing.T, c *campaign.Campaign) *campaign.Result {
	t.Helper()
	dir, err := campaign.Open(t.TempDir(), c.Manifest)
	testkit.Must(t, err)
	defer dir.Close()
	testkit.Must(t, c.Run(t.Context(), dir, campaign.Lab{Catalog: builtin.Catalog(), Backend: sim.Backend{}, Workers: 4, Report: func(campaign.Progress) {}}))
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
	r := carryOut(t, example(t, "search.yaml", 600))
	expectPass(t, r)
	for _, c := range r.Protocols {
		if c.Scenarios != 600 || c.TestedNothing > 120 || c.Verdicts[experiment.Liveness][experiment.Held] < 200 || len(c.Moves) != 9 || len(c.Faults) < 16 {
			t.Errorf("too little was tested: %+v", c)
		}
		for _, branch := range []string{"relay-times-out", "relay-passes-suspect", "source-reroutes", "destination-acknowledges-again", "router-restarts"} {
			if c.Branches[branch] == 0 {
				t.Errorf("%s never reached %s", c.Protocol, branch)
			}
		}
		for _, reason := range []string{"bad-tag", "bad-signature", "bad-hop-mac", "not-adjacent", "duplicate", "unknown-attempt"} {
			if c.Drops[reason] == 0 {
				t.Errorf("%s never dropped a packet as %s", c.Protocol, reason)
			}
		}
	}
}

func TestASliceOfTheExhaustiveCampaignFindsNothingUnexpected(t *testing.T) {
	c := example(t, "exhaustive.yaml", 0)
	c.Shard = campaign.Shard{Index: 1, Count: 499}
	expectPass(t, carryOut(t, c))
}

func TestTheMenuFindsTheFaultyDestinationAgainstBR1Only(t *testing.T) {
	file, err := campfile.Parse("c.yaml", []byte("{protocols: [br1, br2, br3], exhaustive: {hops: 3, corrupt: 1}, adversary: {destination: always}}"), builtin.Catalog(), campfile.Overrides{})
	testkit.Must(t, err)
	if found := carryOut(t, &file.Campaign).Violations; len(found) != 1 || found[0].String() != "br1 accuracy (destination)" {
		t.Errorf("got %+v", found)
	}
}

func TestEachCombinationIsDistinctAndTheCountIsRight(t *testing.T) {
	file, err := campfile.Parse("c.yaml", []byte("{protocols: br1, exhaustive: [{hops: 2, corrupt: 1, actions: 3, menu: core}, {hops: 3, corrupt: 2, menu: core}]}"), builtin.Catalog(), campfile.Overrides{})
	testkit.Must(t, err)
	// Seven actions on each of three packets: a lone relay on two hops; on three hops each alone, and both.
	if want := 8*8*8 + 2*22 + 22*22; file.Rounds != want {
		t.Fatalf("got %d combinations, want %d", file.Rounds, want)
	}
	seen, actions := map[string]bool{}, map[move.Action]bool{}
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
	r := carryOut(t, example(t, "baselines.yaml", 0))
	var found []string
	for _, v := range r.Violations {
		found = append(found, v.String())
		file, err := expfile.Read(v.Experiment, builtin.Catalog())
		testkit.Must(t, err)
		again := simtest.Simulate(t, file.Experiment)
		if again.Verdicts[v.Property] != experiment.Violated || again.Evidence[v.Property].Summary != v.Summary || file.Expect != nil ||
			len(file.Graph.Routers()) > 10 || len(again.Corrupt) > 2 || strings.HasPrefix(v.Protocol, "br2") || strings.HasPrefix(v.Protocol, "br3") {
			t.Errorf("%+v gives %+v\n%s", v, again.Evidence, expfile.Format(file.Experiment))
		}
	}
	for _, want := range []string{"akwk accuracy (framing)", "hk accuracy (framing)", "br1 accuracy (destination)", "odsbr detection (coalition)"} {
		if i := slices.Index(found, want); i < 0 || r.Violations[i].ShowsOn != campaign.Everywhere {
			t.Errorf("%s is missing from %+v", want, r.Violations)
		}
	}
}

func TestTheExampleSweepPasses(t *testing.T) {
	expectPass(t, carryOut(t, example(t, "threshold.yaml", 0)))
}

func TestEveryScenarioOfASearchIsAnOrdinaryExperiment(t *testing.T) {
	c := example(t, "baselines.yaml", 0)
	for number := 1; number <= 300; number++ {
		x, err := c.Scenario(number, sim.Backend{}.Allowance())
		testkit.Must(t, err)
		if simtest.Simulate(t, simtest.Parse(t, string(expfile.Format(x)))).TraceDigest != simtest.Simulate(t, x).TraceDigest {
			t.Fatalf("scenario %d differs from its file\n%s", number, expfile.Format(x))
		}
		if relays := slices.DeleteFunc(x.Corrupt(), x.IsEnd); len(relays) > 3 {
			t.Fatalf("scenario %d has the corrupt relays %v", number, relays)
		}
	}
}

func TestAWeakerStageDoesNotCancelAStrongerOne(t *testing.T) {
	file, err := campfile.Parse("c.yaml", []byte("{protocols: br1, exhaustive: [{hops: 2, corrupt: 1, menu: core}, {hops: 2, corrupt: 1, menu: core, actions: 3}]}"), builtin.Catalog(), campfile.Overrides{})
	if err != nil || file.Rounds != 22+8*8*8 {
		t.Errorf("got %d combinations, %v", file.Rounds, err)
	}
}
