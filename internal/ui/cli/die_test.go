package cli_test

import (
	"strings"
	"testing"

	"byzlab/internal/study/reproduce"
)

func init() {
	paperChecks["die"] = paperCheck{"12345678", map[string]reproduce.Verdict{
		"stays close to the ideal": reproduce.Agree,
	}}
}

func TestDIEsPlanForTheExample(t *testing.T) {
	call(t, "plan", "die", examples+"die.yaml", "--duration", "200s").expect(t, 0, "md-ideal", "Mb/s")
}

func TestDIEHasItsOwnPlots(t *testing.T) {
	dir, _ := reportOn(t, "run", examples+"die.yaml")
	loads := plotted(t, dir, "advertised-load-1")
	overstated := 0
	for point, load := range loads {
		if at, ok := strings.CutPrefix(point, "true "); ok && loads["advertised "+at] > load {
			overstated++
		}
	}
	if overstated == 0 {
		t.Errorf("no load is overstated in %v", loads)
	}
}

// 1 Mb/s offered each way, in connections of 1 Mb/s, keeps one open on average.
func TestTheConnectionsModelObeysLittlesLaw(t *testing.T) {
	m := modelMetrics(t, `model:
  kind: connections
  topology: {links: [[a, b]], rate: 1Gbps}
  routing: sp
  load: 1Mbps
  duration: 40000s
  samples: 2`)
	if _, sampled := m["link_connections_0002"]; !sampled || m["occupancy"] < 0.9 || m["occupancy"] > 1.1 {
		t.Errorf("got %v", m)
	}
}

func TestTheConnectionsModelRefusesTooFrequentUpdates(t *testing.T) {
	const text = "model: {kind: connections, " + lineOfThree + ", routing: {name: die, update: 1ms}}"
	expectInvalid(t, text, "at least 10ms")
}
