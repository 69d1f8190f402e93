package osma_test

import (
	"testing"

	"byzlab/internal/dev/simtest"
)

func TestMistakesInAnExperimentGetTheirPlaceAndCause(t *testing.T) {
	const start = "topology: {links: [[s, a], [a, d]]}\nflows: [{from: s, to: d}]\n"
	simtest.ExpectMistake(t, start+"protocol: osma",
		"f.yaml:2:10: osma cannot carry this flow: a market needs two node-disjoint paths")
	simtest.ExpectMistake(t, start+"protocol: {name: osma, offer: {cost: {kind: polynomial, coefficients: [3]}}}",
		"f.yaml:3:39: the cost does not rise")
}

func FuzzExperiment(f *testing.F) {
	simtest.FuzzExperiments(f, simtest.TwoPaths+`flows: [{from: s, to: d, demand: 2.5}]
faults:
  - {kind: misreport, router: a, bandwidth: 2}
  - {kind: misreport, router: b, cost: {kind: exponential, coefficients: [1, 0.5]}}
protocol:
  name: osma
  centre: x
  tolerance: 1%
  offer: {capacity: 5, cost: {kind: reciprocal, coefficients: [9]}}
  offers: [{router: a, available: 3, cost: {kind: piecewise-linear, points: [[0, 1], [2, 3], [4, 9]]}}]`)
}
