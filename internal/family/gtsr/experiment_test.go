package gtsr_test

import (
	"testing"

	"byzlab/internal/dev/simtest"
)

func TestMistakesInAnExperimentGetTheirPlaceAndCause(t *testing.T) {
	const (
		flows = "flows: [{from: s, to: d}]\n"
		start = "topology: {links: [[s, a], [a, d]]}\n" + flows
	)
	simtest.ExpectMistake(t, start+"protocol: {name: gtsr-offline, epsilon: -1}",
		"f.yaml:3:41: epsilon: -1 is not between 0 and")
	simtest.ExpectMistake(t, start+"protocol: {name: ecmp, k: 2}",
		`f.yaml:3:24: unknown key "k"`)
	simtest.ExpectMistake(t, "topology: {links: [{ends: [s, d], cost: 0}]}\nprotocol: ecmp\n"+flows,
		`f.yaml:3:10: ecmp cannot carry this flow: the link from "s" to "d" costs nothing`)
}

func FuzzExperiment(f *testing.F) {
	const offline = `gtsr-offline, epsilon: 0.5, attack: mixed, scan: 50%,
  routers: [{name: a, scan: 0}], links: [{ends: [a, s], scan: 0.1}]`
	const online = `gtsr-online, penalty: 9, solve: central, update: 1s,
  routers: [{name: a, scan: 1}], links: [{ends: [a, s], penalty: 2}]`
	simtest.FuzzExperiments(f, simtest.WithProtocol(offline), simtest.WithProtocol(online))
}
