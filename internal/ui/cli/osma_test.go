package cli_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/study/reproduce"
)

func init() {
	paperChecks["osma"] = paperCheck{"123456", map[string]reproduce.Verdict{
		"Lying never": reproduce.Agree,
		"under 5 kB":  reproduce.Disagree,
	}}
}

const exampleMarket = examples + "markets/two-paths.yaml"

// An allocation is what `plan osma` prints.
type allocation struct {
	Rates    []float64
	Cost     float64
	Payments map[string]float64
}

func allocate(t *testing.T, market string) allocation {
	t.Helper()
	return decode[allocation](t, call(t, "plan", "--json", "osma", market).expect(t, 0).stdout)
}

func TestValidateKnowsAMarket(t *testing.T) {
	call(t, "validate", exampleMarket).expect(t, 0, "a valid market: 2 paths")
}

func TestOSMAsPlanForTheExample(t *testing.T) {
	got := allocate(t, exampleMarket)
	agree(t, "rate", got.Rates[1], 1)
	agree(t, "cost", got.Cost, 6)
	agree(t, "payment", got.Payments["a2"], 3.5)
}

func TestOSMAsPlansMatchTheReferenceAnswers(t *testing.T) {
	type reference struct {
		allocation
		Market json.RawMessage
	}
	answers := readAnswers[struct{ OSMA []reference }](t)
	if len(answers.OSMA) == 0 {
		t.Fatal("answers.json has no answers")
	}
	for _, want := range answers.OSMA {
		got := allocate(t, testkit.File(t, "market.json", string(want.Market)))
		agree(t, "cost", got.Cost, want.Cost)
		for i, rate := range want.Rates {
			agree(t, "rate", got.Rates[i], rate)
		}
		for name, payment := range want.Payments {
			agree(t, "payment to "+name, got.Payments[name], payment)
		}
	}
}

func TestOSMAHasItsOwnPlots(t *testing.T) {
	dir, _ := reportOn(t, "run", examples+"osma.yaml")
	expectPlotted(t, dir, "market-rates", "rate flow 1, by a1", 1.5, 1e-6)
	expectPlotted(t, dir, "market-payments", "utility a1 (lied)", 3, 1e-6)
}

// Two relays of cost 1 + x carry 1 each for 1.5. Alone, one would carry 2 for 4, so each is paid 1.5 + 1.
func TestTheMarketModelGivesWhatIsKnownOfTwoRelays(t *testing.T) {
	m := modelMetrics(t, `model:
  kind: market
  topology: {links: [[s, a], [a, d], [s, b], [b, d]]}
  from: s
  to: d
  demand: 2
  offers: [{capacity: 10}]`)
	got := fmt.Sprintf("%.4g %.4g %.4g %.4g",
		m["cost_osma"], m["cost_cheapest"], m["payment_ratio"], m["utility_honest"])
	if got != "3 4 1.667 1" || m["utility_lying"] >= 1 {
		t.Errorf("got %v", m)
	}
}

func TestMistakesInAMarketModelGetTheirCause(t *testing.T) {
	market := func(keys string) string { return "model: {kind: market, " + lineOfThree + ", " + keys + "}" }
	expectInvalid(t, "model: {kind: market}", `"topology" is missing`)
	expectInvalid(t, market("offers: []"), "at least one offer")
	expectInvalid(t, market("offers: [{}], from: r0, to: r9"), `no router "r9"`)

	file := testkit.File(t, "c.yaml", market("offers: [{}], from: r0, to: r2"))
	call(t, "campaign", file, "--out", t.TempDir()).expect(t, 3, "two node-disjoint paths")
	expectNoRouters(t, file)
}
