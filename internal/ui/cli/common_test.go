package cli_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/ui/cli"
)

// A reply is what a command line gave.
type reply struct {
	code           cli.ExitCode
	stdout, stderr string
}

func call(t *testing.T, args ...string) reply {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code := cli.Run(t.Context(), builtin.Catalog(), args, &stdout, &stderr)
	return reply{code, stdout.String(), stderr.String()}
}

// expect checks the exit code, and that each text was printed on one of the two streams.
func (r reply) expect(t *testing.T, code cli.ExitCode, texts ...string) reply {
	t.Helper()
	missing := func(text string) bool { return !strings.Contains(r.stdout+r.stderr, text) }
	if r.code != code || slices.ContainsFunc(texts, missing) {
		t.Errorf("got exit code %d, want %d and %q\n%s%s", r.code, code, texts, r.stdout, r.stderr)
	}
	return r
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	testkit.Must(t, json.Unmarshal([]byte(text), &value))
	return value
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	testkit.Must(t, err)
	return string(text)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
}

// runInSim runs an experiment's file in the simulator, into a new directory.
func runInSim(t *testing.T, path string, flags ...string) reply {
	t.Helper()
	return call(t, append([]string{"run", path, "--backend", "sim", "--out", t.TempDir()}, flags...)...)
}

// simulate runs an experiment on simtest.TwoPaths, and returns the run directory too.
func simulate(t *testing.T, rest string, flags ...string) (reply, string) {
	t.Helper()
	path := testkit.File(t, "lab.yaml", simtest.TwoPaths+"flows: [{from: s, to: d, messages: 5}]\n"+rest)
	dir := filepath.Join(filepath.Dir(path), "run")
	return call(t, append([]string{"run", path, "--backend", "sim", "--out", dir}, flags...)...), dir
}

const examples = "../../../experiments/"
