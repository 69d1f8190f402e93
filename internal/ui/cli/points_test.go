package cli_test

import (
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

func TestASweepNamesThePointsThatFail(t *testing.T) {
	const failed = "2 runs failed at {topology.delay: 6ms}"
	dir, junit := t.TempDir(), filepath.Join(t.TempDir(), "junit.xml")
	file := testkit.File(t, "c.yaml", requiringSweep)
	r := call(t, "campaign", file, "--out", dir, "--junit", junit).expect(t, 1, failed)
	if strings.Contains(r.stdout, "delay: 1ms") {
		t.Errorf("a point that passed is named:\n%s", r.stdout)
	}
	for _, text := range []string{read(t, junit), read(t, dir, "report.html")} {
		if !strings.Contains(text, failed) {
			t.Errorf("the point is missing from\n%s", text)
		}
	}
	call(t, "merge", dir, "--out", t.TempDir(), "--json").expect(t, 1, `"failed_points"`, `"topology.delay": "6ms"`)

	expecting := strings.Replace(requiringSweep, "  require:", "  expect: {requirements: violated}\n  require:", 1)
	file = testkit.File(t, "c.yaml", expecting)
	call(t, "campaign", file, "--out", t.TempDir()).expect(t, 1, "2 runs failed at {topology.delay: 1ms}")
}
