package flood_test

import (
	"testing"

	"byzlab/lab"
	"byzlab/router"

	"example.com/flood"
)

const network = `
topology: {links: [[s, a], [a, d], [s, b], [b, c], [c, d]]}
protocol: flood
flows: [{from: s, to: d, messages: 10}]
`

func TestSurvivesARouterThatTampers(t *testing.T) {
	result, err := lab.RunText(t.Context(), network+"faults: [{kind: tamper, router: a}]", lab.Options{Protocols: []router.Definition{flood.Protocol}})
	if err != nil {
		t.Fatal(err)
	}
	if result.Verdicts[lab.Safety] != lab.Held || result.Delivered != 10 {
		t.Errorf("delivered %d of 10: %v", result.Delivered, result.Evidence)
	}
}

func TestSurvivesForgery(t *testing.T) {
	forgeable := flood.Protocol
	forgeable.Forger = flood.Forger{}
	result, err := lab.RunText(t.Context(), network+"faults: [{kind: forge, router: a}]", lab.Options{Protocols: []router.Definition{forgeable}})
	if err != nil {
		t.Fatal(err)
	}
	if err := result.Err(); err != nil || result.Drops["bad-signature"] != 10 {
		t.Errorf("got %v, with the drops %v", err, result.Drops)
	}
}
