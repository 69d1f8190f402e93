package builtin_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/run"
	"byzlab/router"
	"byzlab/router/br"
)

var footingScenarios = flag.Int("footing", 60, "how many `scenarios` compare a user's copy of BR with the built-in one")

// planted returns the constructor of a protocol that has a bug.
func planted(bug simtest.Sabotage, sound func(router.Config) router.Protocol) func(router.Config) router.Protocol {
	return func(c router.Config) router.Protocol { return bug.Wrap(c, sound(c)) }
}

// withoutEvidence is a bug that only exact attribution can see, since the accused link is still the guilty one.
var withoutEvidence = simtest.Rewriting(func(a *router.Accused) { a.Evidence = nil })

func neverAccusing(env router.Env, event router.Event) {
	if _, accuses := event.(router.Accused); !accuses {
		env.Report(event)
	}
}

func twice(env router.Env, m router.Message) {
	env.Deliver(m)
	env.Deliver(m)
}

// outcomeOf runs a scenario of a search with a bug in its protocol. It returns the result as JSON, without the
// protocol's name and the host's times.
func outcomeOf(t *testing.T, catalog *family.Catalog, search campfile.File, number int, bug simtest.Sabotage) string {
	t.Helper()
	drawn, err := search.Scenario(number, time.Millisecond)
	testkit.Must(t, err)
	file, err := expfile.Parse("scenario", expfile.Format(drawn), catalog)
	testkit.Must(t, err)
	protocol, err := catalog.Find(file.Protocol.Name)
	testkit.Must(t, err)
	protocol.New = planted(bug, protocol.New)
	plan := run.Plan{
		Experiment: file.Experiment, Protocol: protocol, Backend: sim.Backend{}, Progress: backend.Silent{},
	}
	r, err := plan.Execute(t.Context(), nil, nil)
	testkit.Must(t, err)
	r.Protocol = ""
	r.Seconds = trace.Seconds{}
	text, err := r.JSON(nil)
	testkit.Must(t, err)
	return string(text)
}

// compareWithCopy counts the scenarios that had a violation.
func compareWithCopy(t *testing.T, original router.Definition, bug simtest.Sabotage, scenarios int) (violating int) {
	t.Helper()
	copied := original
	copied.Name = "copy"
	catalog, err := builtin.Catalog().With(copied)
	testkit.Must(t, err)
	text := fmt.Sprintf("{protocols: [%s, copy], adversary: {destination: true}, time: 1h}", original.Name)
	search, err := campfile.Parse("c.yaml", []byte(text), catalog, campfile.Overrides{})
	testkit.Must(t, err)
	for round := range scenarios {
		want := outcomeOf(t, catalog, search, 2*round+1, bug)
		if got := outcomeOf(t, catalog, search, 2*round+2, bug); got != want {
			t.Fatalf("in round %d the copy got\n%s\nand %s got\n%s", round, got, original.Name, want)
		}
		if strings.Contains(want, `"violated"`) {
			violating++
		}
	}
	return violating
}

func TestACopyOfBR2WithItsCodecGetsTheSameResults(t *testing.T) {
	scenarios := *footingScenarios
	if testing.Short() {
		scenarios = 15
	}
	for name, bug := range map[string]simtest.Sabotage{
		"sound":                {},
		"it forgets a message": {Ignore: func(m router.Message) bool { return m.ID.Number == 2 }},
		"it delivers twice":    {Deliver: twice},
		"it never accuses":     {Report: neverAccusing},
		"it gives no evidence": withoutEvidence,
	} {
		t.Run(name, func(t *testing.T) {
			violating := compareWithCopy(t, br.BR2(), bug, scenarios)
			t.Logf("%d of %d scenarios had a violation", violating, scenarios)
			if sound := name == "sound"; sound != (violating == 0) {
				t.Errorf("%d scenarios had a violation", violating)
			}
		})
	}
}

func TestClaimsCanSayAllThatTheOtherProtocolsOfBRPromise(t *testing.T) {
	for _, d := range []router.Definition{br.BR1(), br.BR3(), br.ODSBR(), br.HK()} {
		compareWithCopy(t, d, simtest.Sabotage{}, 10)
	}
}

func TestOnlyAttributionDecidesHowStrictlyAProtocolIsJudged(t *testing.T) {
	const dropper = "\nfaults: [{kind: drop, router: b}]"
	careless := router.Definition{
		Name: "own", Claims: everything, Codec: br.BR2().Codec, New: planted(withoutEvidence, br.BR2().New),
	}
	expect(t, careless, "protocol: {name: own, threshold: 1}"+dropper, "accuracy violated", "a-b")
	expect(t, careless, "protocol: {name: own, attribution: inferred}"+dropper, "", "a-b")
	careless.Codec = nil
	expect(t, careless, "protocol: own"+dropper, "", "a-b")
	_, err := simulate(t, careless, "protocol: {name: own, attribution: exact}", sim.Backend{})
	expectError(t, err, "only a protocol with a Codec")
}
