package die_test

import (
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/router"
)

func TestANewConnectionAvoidsTheLoadedPathOnceItIsAdvertised(t *testing.T) {
	for start, want := range map[string]float64{"1ms": 0, "1s": 1} {
		r := simtest.SimulateYAML(t, simtest.TwoPaths+`protocol: md
flows: [{from: s, to: d, messages: 200}, {from: s, to: d, start: `+start+`}]`)
		r.Expect(t, simtest.Unpromised, "")
		if changes := r.Metrics["route_changes"]; changes != want {
			t.Errorf("with the second flow at %s, the route changed %v times", start, changes)
		}
	}
}

func TestAConnectionThatLeavesItsPathIsCaught(t *testing.T) {
	simtest.ExpectCaught(t, "md", "pinning", simtest.Detour())
}

func TestAWrongAdvertisementIsCaught(t *testing.T) {
	noLoad := simtest.Rewriting(func(e *router.Advertised) { e.Claimed = make([]float64, len(e.True)) })
	simtest.ExpectCaught(t, "md", "advertising", noLoad)
	// DIE promises to deceive, so the truth is wrong too.
	trueLoad := simtest.Rewriting(func(e *router.Advertised) { e.Claimed = e.True })
	simtest.ExpectCaught(t, "die", "advertising", trueLoad)
}

func FuzzExperiment(f *testing.F) {
	const protocol = "die, update: 1s, poll: 1s, trigger: 50%, alpha: 0.5, beta: 0.5"
	simtest.FuzzExperiments(f, simtest.WithProtocol(protocol))
}
