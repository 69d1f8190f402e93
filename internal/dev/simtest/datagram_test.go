package simtest_test

import (
	"testing"

	"pgregory.net/rapid"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

func datagramProtocols() (names []string) {
	for _, profile := range builtin.Catalog().Profiles() {
		if profile.Datagram {
			names = append(names, profile.Defaults.Name)
		}
	}
	return names
}

func TestDatagramProtocolsKeepTheirPromisesOnRandomScenarios(t *testing.T) {
	for _, protocol := range datagramProtocols() {
		t.Run(protocol, func(t *testing.T) {
			testkit.SlowProperty(t, func(t *rapid.T) {
				x := drawFeasible(t, protocol)
				r := simtest.Simulate(t, x)
				for property, verdict := range r.Verdicts {
					if verdict == experiment.Violated {
						t.Fatalf("%s: %s\n%s", property, r.Evidence[property].Summary, expfile.Format(x))
					}
				}
				if len(r.Drops) == 0 && len(r.Corrupt) == 0 && r.DeliveryRatio != 1 {
					t.Fatalf("nothing was dropped, but %d of %d were delivered\n%s",
						r.Delivered, r.Accepted, expfile.Format(x))
				}
			})
		})
	}
}

func TestLiesAboutADatagramAreDropped(t *testing.T) {
	for _, protocol := range datagramProtocols() {
		for fault, reason := range map[string]router.Reason{
			"replay": router.Duplicate,
			"tamper": router.BadTag,
			"forge":  router.BadTag,
		} {
			r := simulate(t, protocol, "messages: 20", "{kind: "+fault+", routers: [b, v2]}")
			// A protocol may parse a header in the payload before it checks the tag, and find that malformed.
			refused := r.Drops[trace.Reason(reason)] + r.Drops[trace.Reason(router.Malformed)]
			if r.Verdicts[experiment.Safety] != experiment.Held || refused == 0 {
				t.Errorf("%s with %s: safety is %s, drops %v", protocol, fault, r.Verdicts[experiment.Safety], r.Drops)
			}
		}
	}
}
