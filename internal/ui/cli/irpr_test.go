package cli_test

import (
	"fmt"
	"testing"

	"byzlab/internal/study/reproduce"
)

func init() {
	paperChecks["irpr"] = paperCheck{"2345", map[string]reproduce.Verdict{"2 paths are": reproduce.Disagree}}
}

func TestIRPRsPlansForTheExample(t *testing.T) {
	for method, want := range map[string]string{"irpr": "[[s a f d] [s e b d]]", "dprrs": "[[s a b d]]"} {
		p := makePlan(t, "paths", examples+"irpr.yaml", "--from", "s", "--to", "d", "-k", "2", "--method", method)
		if got := fmt.Sprint(p.Paths); got != want {
			t.Errorf("%s found %s", method, got)
		}
	}
}

func TestIRPRHasItsOwnPlots(t *testing.T) {
	dir, _ := reportOn(t, "run", examples+"irpr.yaml")
	if routers := plotted(t, dir, "router-load"); len(routers) < 4 {
		t.Errorf("got %v", routers)
	}
}

// On a ring of five, the two ways between any routers have five hops together.
func TestThePathsModelGivesWhatIsKnownOfARing(t *testing.T) {
	m := modelMetrics(t, "model: {kind: paths, topology: {generate: {kind: ring, routers: 5}}}")
	if m["hops_dijkstra"] != 1.5 || m["matched_hops_dprrs"] != 2.5 || m["success_irpr"] != 1 {
		t.Errorf("got %v", m)
	}
}
