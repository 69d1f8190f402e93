package simtest_test

import (
	"testing"

	"byzlab/internal/dev/simtest"
)

func TestEachDirectionOfALinkHasItsOwnSettings(t *testing.T) {
	const lab = "topology: {links: [{ends: [s, d], delay: 1ms, back: {delay: 30ms}}]}\nprotocol: br1\n"
	for flow, latency := range map[string]float64{"from: s, to: d": 0.001, "from: d, to: s": 0.03} {
		r := simtest.SimulateYAML(t, lab+"flows: [{"+flow+", messages: 1}]").Expect(t, "", "")
		if float64(r.Latency.Max) != latency || r.RoundTrip.Max != 0.031 || r.Delta != 0.031 {
			t.Errorf("%s: got %v, %v and Δ = %v", flow, r.Latency.Max, r.RoundTrip.Max, r.Delta)
		}
	}
}

func TestALinkReshapedPastDeltaHasFailed(t *testing.T) {
	r := simulate(t, "br1", "messages: 1", "{kind: reshape, link: [a, b], delay: 1ms}").Expect(t, "", "")
	if r.Latency.Max != 0.017 {
		t.Errorf("got %v", r.Latency.Max)
	}
	r = simulate(t, "br1", "messages: 1", "{kind: reshape, link: [a, b], rate: 10kbps}").Expect(t, "", "a-b")
	if !r.Blame[0].LinkFailed {
		t.Errorf("got %+v", r.Blame)
	}
}
