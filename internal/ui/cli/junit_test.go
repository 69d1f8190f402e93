package cli_test

import (
	"encoding/xml"
	"path/filepath"
	"reflect"
	"testing"

	"byzlab/internal/base/junit"
	"byzlab/internal/dev/testkit"
)

func junitCases(t *testing.T, path string) map[string]string {
	t.Helper()
	var report struct {
		Suites []junit.Suite `xml:"testsuite"`
	}
	testkit.Must(t, xml.Unmarshal([]byte(read(t, path)), &report))
	cases := map[string]string{}
	for _, s := range report.Suites {
		for _, c := range s.Cases {
			reasons := map[string]*junit.Reason{"failure": c.Failure, "error": c.Error, "skipped": c.Skipped}
			for state, reason := range reasons {
				if reason != nil {
					cases[s.Name+" "+c.Name] = state
				}
			}
		}
	}
	return cases
}

func TestJUnitFailsWhereTheExitCodeDoes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "reports", "junit.xml")
	for rest, want := range map[string]map[string]string{
		"protocol: br1": {},
		"protocol: br1\nfaults: [{kind: drop, router: x}]": {"br1 outcome": "error"},
		"protocol: plain\nfaults: [{kind: tamper, router: b}]\nexpect: {liveness: violated}": {
			"plain safety": "failure", "plain detection": "skipped", "plain outcome": "failure",
		},
	} {
		simulate(t, rest, "--junit", path)
		if !reflect.DeepEqual(junitCases(t, path), want) {
			t.Errorf("%s: got %v", rest, junitCases(t, path))
		}
	}
	runCampaign(t, smallSearch, t.TempDir(), 1, "--junit", path)
	want := map[string]string{"akwk accuracy": "failure", "campaign outcome": "failure"}
	if got := junitCases(t, path); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
	own := testkit.File(t, "c.yaml", smallSearch)
	call(t, "campaign", own, "--junit", own).expect(t, 2, "would overwrite")
}
