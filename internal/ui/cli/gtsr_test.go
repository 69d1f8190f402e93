package cli_test

import (
	"testing"

	"byzlab/internal/study/reproduce"
)

func init() {
	paperChecks["gtsr"] = paperCheck{"5678", map[string]reproduce.Verdict{
		"losses begin at about 30": reproduce.Agree,
		"Three links":              reproduce.Agree,
	}}
}

func TestGTSRsPlansForTheExamples(t *testing.T) {
	const file = examples + "gtsr-offline.yaml"
	offline := makePlan(t, "gtsr-offline", file, "--from", "7", "--to", "9")
	agree(t, "value", offline.Value, 1./3)
	agree(t, "heaviest link", heaviestLink(offline, "7", 0), 1./3)
	onNodes := call(t, "plan", "gtsr-offline", file, "--from", "7", "--to", "9", "--attack", "node")
	onNodes.expect(t, 0, "value 0.333", "ATTACKER")

	online := makePlan(t, "gtsr-online", examples+"ecmp.yaml", "--to", "r4", "--scan", "0.5", "--penalty", "4")
	agree(t, "cost-to-go", online.CostToGo["r0"], 5)
	agree(t, "next hop", online.NextHops["r0"]["r1"], 0.5)
}

func TestGTSRHasItsOwnPlots(t *testing.T) {
	dir, _ := reportOn(t, "run", examples+"gtsr-offline.yaml")
	expectPlotted(t, dir, "link-shares", "planned 6 → 9", 100.0/3, 1e-6)
	expectPlotted(t, dir, "link-shares", "observed 6 → 9", 100.0/3, 8)
}
