package cli_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/program"
)

const relayLine = "topology: {links: [[s, a], [a, d]]}\nprotocol: relay\nflows: [{from: s, to: d, messages: 3}]\n"

// relayProgram returns the flag for testdata/relay.py, with code that it runs first on each event.
func relayProgram(t *testing.T, code string) string {
	t.Helper()
	// A version manager's wrapper would take longer to start than the test takes.
	python, err := exec.LookPath("/usr/bin/python3")
	if err != nil {
		python = "python3"
	}
	path, err := filepath.Abs("testdata/relay.py")
	testkit.Must(t, err)
	return "--program=" + program.Command{python, "-S", path, code}.String()
}

// runRelay simulates an experiment of testdata/relay.py, and returns the run directory too.
func runRelay(t *testing.T, experiment, code string, flags ...string) (reply, string) {
	t.Helper()
	path := testkit.File(t, "lab.yaml", experiment)
	dir := filepath.Join(filepath.Dir(path), "run")
	args := []string{"run", path, "--backend", "sim", "--out", dir, relayProgram(t, code)}
	return call(t, append(args, flags...)...), dir
}
