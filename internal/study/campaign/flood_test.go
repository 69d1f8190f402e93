package campaign_test

import (
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/shrink"
)

func TestAFloodShrinks(t *testing.T) {
	x := simtest.Parse(t, `topology:
  links: [[s, a], [x, a], [w, a], {ends: [a, b], rate: 1Mbps, back: {rate: 2Mbps}}, [b, c], [c, d], [c, y]]
protocol: plain
flows: [{from: s, to: d, messages: 6, size: 100, interval: 50ms}]
faults: [{kind: flood, router: x, toward: y, rate: 5Mbps, size: 1200}, {kind: drop, router: w}]`)
	small := shrink.Shrink(x, func(x *experiment.Experiment) bool {
		findings := simtest.Simulate(t, x).Evidence[experiment.Liveness].Findings
		return slices.ContainsFunc(findings, func(f judge.Finding) bool { return f.Cause == judge.Flood })
	})
	plainFlood := len(small.Faults) == 1 && small.Faults[0].Size == 1000
	if len(small.Graph.Routers()) > 4 || small.Messages() != 1 || !plainFlood {
		t.Errorf("got %s", expfile.Format(small))
	}
	const factor = 10
	if stretched := shrink.Stretch(small, time.Millisecond, factor); stretched.Faults[0].Rate != 5e6/factor {
		t.Errorf("stretched, the flood has the rate %v", stretched.Faults[0].Rate)
	}
}
