package cli_test

import (
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/study/campaign"
)

func modelMetrics(t *testing.T, text string) map[campaign.Metric]float64 {
	t.Helper()
	samples, err := campaign.Samples(runCampaign(t, text, t.TempDir(), 0).Directory)
	testkit.Must(t, err)
	return samples[0][0]
}

const lineOfThree = "topology: {generate: {kind: line, routers: 3}}"

// expectInvalid checks that validate refuses a campaign, and with what words.
func expectInvalid(t *testing.T, text, want string) {
	t.Helper()
	call(t, "validate", testkit.File(t, "c.yaml", text)).expect(t, 2, want)
}

func TestMistakesInAModelGetTheirPlaceAndCause(t *testing.T) {
	expectInvalid(t, "model: paths", "c.yaml:1:8: model must be a mapping")
	expectInvalid(t, "model: {kind: path}", `did you mean "paths"`)
	expectInvalid(t, "model: {kind: handling, experiment: {}}", `"topology" is missing`)
	expectInvalid(t, "model: {kind: paths, topology: {links: [[a, b], [c, d]]}}", "one connected network")

	const paths = "model: {kind: paths, " + lineOfThree + "}\n"
	expectInvalid(t, paths+"sweep: {k: [2, 0]}", "in the sweep at k: 0")
	expectInvalid(t, paths+"experiment: x.yaml", "not both")
	expectNoRouters(t, testkit.File(t, "c.yaml", paths))
}

// expectNoRouters checks that a campaign of a model refuses the flags that are about experiments.
func expectNoRouters(t *testing.T, file string) {
	t.Helper()
	call(t, "campaign", file, "--show", "1").expect(t, 2, "no experiments")
	call(t, "campaign", file, "--out", t.TempDir(), "--backend", "process").expect(t, 2, "starts no routers")
}
