package gtsr_test

import (
	"fmt"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/trace"
)

func TestReorderingFoolsDuplicateAcksButNotTimers(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs five long transfers")
	}
	transfer := func(protocol, detector, links string) (throughput float64, resent, needless int) {
		topology := strings.TrimSuffix(simtest.ThreePaths, "}\n") + ", delay: 20ms, rate: 10Mbps, queue: 100" + links
		r := simtest.SimulateYAML(t, fmt.Sprintf(`%s}
protocol: %s
flows: [{from: 7, to: 9, messages: 3000, transfer: %s}]`, topology, protocol, detector))
		f := r.Flows[0]
		if f.Transfer.Acknowledged != 3000 {
			t.Errorf("%s over %s: %+v", detector, protocol, f.Transfer)
		}
		return f.Throughput, f.Transfer.Retransmitted, f.Transfer.Needless
	}
	sackSingle, _, _ := transfer("ecmp", "sack", "")
	sackSpread, _, needlessSpread := transfer("gtsr-offline", "sack", "")
	timersSpread, _, needlessTimers := transfer("gtsr-offline", "tcp-pr", "")
	if needlessSpread < 20 || needlessTimers > 0 || sackSpread > sackSingle/4 || timersSpread < 4*sackSpread {
		t.Errorf("bits a second %.3g, %.3g, %.3g; needless %d, %d",
			sackSingle, sackSpread, timersSpread, needlessSpread, needlessTimers)
	}
	for _, detector := range []string{"sack", "tcp-pr"} {
		if _, resent, _ := transfer("gtsr-offline", detector, ", loss: 1%"); resent < 50 {
			t.Errorf("%s resent %d segments over lossy links", detector, resent)
		}
	}
}

func TestATransferGivesUpOnADeadEnd(t *testing.T) {
	x := simtest.OverTwoPaths(t, "ecmp", "messages: 300, transfer: tcp-pr", "{kind: drop, router: b, at: 100ms}")
	r := simtest.Simulate(t, x)
	if r.End != trace.Settled || r.Flows[0].Transfer.Acknowledged >= 300 {
		t.Errorf("ended %s with %+v", r.End, r.Flows[0].Transfer)
	}
}
