package cli_test

import (
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

func TestUnmetRequirementsFailARunAndItsCheck(t *testing.T) {
	const rest = `protocol: br1
require: [{metric: latency_max, at_most: 1ms}, {metric: outage_max, at_most: 1ms, flow: 1}]
`
	const first, second = "latency_max is 20ms, but must be at most 1ms", "outage_max of flow 1 is 20ms"
	junit := filepath.Join(t.TempDir(), "junit.xml")
	r, dir := simulate(t, rest, "--junit", junit)
	r.expect(t, 1, first, second)
	call(t, "check", dir).expect(t, 1, first, second)
	call(t, "check", dir, "--json").expect(t, 1, `"requirements": "violated"`, `"outage": 0.02`)
	for _, text := range []string{read(t, junit), read(t, dir, "report.html")} {
		if !strings.Contains(text, first) || !strings.Contains(text, second) {
			t.Errorf("a finding is missing from\n%s", text)
		}
	}
	r, _ = simulate(t, rest+"expect: {requirements: violated}")
	r.expect(t, 0, "(expected)")
}

const requiringSweep = `
experiment:
  topology: {links: [[s, a], [a, d]]}
  protocol: plain
  flows: [{from: s, to: a, messages: 3}, {from: s, to: d, messages: 3}]
  require: [{metric: latency_max, at_most: 10ms, flow: 2}]
sweep: {topology.delay: [1ms, 6ms]}
repetitions: 2
`

func TestASweepKeepsAScenarioThatMissesItsRequirementsWhole(t *testing.T) {
	dir := t.TempDir()
	runCampaign(t, requiringSweep, dir, 1)
	saved := filepath.Join(dir, "violations", "plain-requirements.yaml")
	call(t, "validate", saved).expect(t, 0, "3 routers, 6 messages")
	runInSim(t, saved).expect(t, 1, "latency_max of flow 2 is 12ms")
	table := read(t, dir, "sweep.csv")
	rows := []string{"1ms,violated_requirements,2,0,", "6ms,violated_requirements,2,1,", "6ms,outage_max,"}
	for _, row := range rows {
		if !strings.Contains(table, row) {
			t.Errorf("%s is missing from\n%s", row, table)
		}
	}
	runCampaign(t, strings.Replace(requiringSweep, "6ms", "5ms", 1), t.TempDir(), 0)
}

func TestShrinkingAnotherViolationDropsTheRequirements(t *testing.T) {
	dir := t.TempDir()
	text := strings.Replace(requiringSweep, "  require:", "  faults: [{kind: tamper, router: a}]\n  require:", 1)
	runCampaign(t, text, dir, 1)
	saved := filepath.Join(dir, "violations", "plain-safety-one-router.yaml")
	call(t, "validate", saved).expect(t, 0, "1 message")
}

func TestRequireIsRefusedWhereNothingWouldCheckIt(t *testing.T) {
	const require = "require: [{metric: fairness, at_least: 0}]"
	const lab = "topology: {links: [[s, d]]}, protocol: br1, flows: [{from: s, to: d}]"
	for text, want := range map[string]string{
		"protocols: [br1]\n" + require:                                        "put require in an experiment",
		"experiment: {" + lab + "}\n" + require:                               "move it into the sweep's experiment",
		"model: {kind: handling, experiment: {" + lab + ", " + require + "}}": "a model has no verdicts",
	} {
		call(t, "validate", testkit.File(t, "c.yaml", text)).expect(t, 2, want)
	}
}
