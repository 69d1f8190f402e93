package starter_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/node/program"
	"byzlab/internal/ui/cli"
)

// expect runs a command line, checks its exit code and some of its output, and returns all of that.
func expect(t *testing.T, code cli.ExitCode, args []string, texts ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	got := cli.Run(t.Context(), builtin.Catalog(), args, &stdout, &stderr)
	output := stdout.String() + stderr.String()
	if got != code {
		t.Fatalf("%q exited with %d, want %d\n%s", args, got, code, output)
	}
	for _, text := range texts {
		if !strings.Contains(output, text) {
			t.Errorf("%q did not print %q\n%s", args, text, output)
		}
	}
	return output
}

// need skips a test if an interpreter is missing. It prefers the system's, which starts faster than a wrapper.
func need(t *testing.T, interpreter string) {
	t.Helper()
	t.Setenv("PATH", "/usr/bin:"+os.Getenv("PATH"))
	if _, err := exec.LookPath(interpreter); err != nil {
		if os.Getenv("BYZLAB_REQUIRE_DOCKER") != "" {
			t.Fatal(err)
		}
		t.Skip(err)
	}
}

func needLibrary(t *testing.T) {
	t.Helper()
	need(t, "python3")
	dir, err := filepath.Abs("python")
	testkit.Must(t, err)
	t.Setenv("PYTHONPATH", dir)
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
}

func TestTheCommandsThatInitPrintsPass(t *testing.T) {
	need(t, "python3")
	t.Chdir(t.TempDir())
	printed := expect(t, 0, []string{"init", "--python", "my work/first"})
	steps := strings.Split(strings.TrimSpace(printed), "\n")[1:]
	if len(steps) != 3 {
		t.Fatalf("want cd, run and campaign in %q", printed)
	}
	for _, step := range steps {
		words, err := program.Split(step)
		testkit.Must(t, err)
		if words[0] == "cd" {
			t.Chdir(words[1])
			continue
		}
		if words[1] == "campaign" && testing.Short() {
			words = append(words, "--scenarios", "10")
		}
		expect(t, 0, words[1:], "PASS: every verdict is as expected\n")
	}
}

func TestTheStarterIsBrokenWithoutItsCheckOfSignatures(t *testing.T) {
	need(t, "python3")
	t.Chdir(t.TempDir())
	expect(t, 0, []string{"init", "--python", "--json"}, `"directory": "."`, `"byzlab.py"`)
	text, err := os.ReadFile("protocol.py")
	testkit.Must(t, err)
	text = bytes.Replace(text, []byte("if not self.verify("), []byte("if False and self.verify("), 1)
	testkit.Must(t, os.WriteFile("protocol.py", text, 0o600))
	expect(t, 1, []string{"run", "experiment.yaml", "--backend", "sim", "--program", "python3 protocol.py"},
		"safety     VIOLATED")
}

func TestInitWritesNothingIfOneFileExists(t *testing.T) {
	mine := testkit.File(t, "campaign.yaml", "mine")
	dir := filepath.Dir(mine)
	expect(t, 2, []string{"init", "--python", dir}, "campaign.yaml: the file exists, so nothing was written")
	expect(t, 2, []string{"init", "--python", mine}, "campaign.yaml")
	expect(t, 2, []string{"init", "--python", ""}, "name is empty")
	expect(t, 2, []string{"init", "--python", dir, "--topology", mine}, "topology")
	entries, err := os.ReadDir(dir)
	testkit.Must(t, err)
	text, err := os.ReadFile(mine)
	testkit.Must(t, err)
	if len(entries) != 1 || string(text) != "mine" {
		t.Errorf("the directory has %v, and the file %q", entries, text)
	}
}

func TestTheLibraryByItself(t *testing.T) {
	needLibrary(t)
	output, err := exec.CommandContext(t.Context(), "python3", "testdata/library_test.py").CombinedOutput()
	if err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestTheLibraryHasEveryAction(t *testing.T) {
	needLibrary(t)
	lab := testkit.File(t, "lab.yaml", `
topology: {links: [[s, d]]}
protocol: {name: everything, parameters: {pause: 3}}
flows: [{from: s, to: d, messages: 3, interval: 1ms}]`)
	args := []string{"run", lab, "--backend", "sim", "--out", t.TempDir(),
		"--program", "python3 testdata/everything.py"}
	output := expect(t, 0, args, "3 of 3 delivered; failed attempts: 0", "3 for-show", "s–d, by s", " d, by s")
	if strings.Contains(output, "ignored") {
		t.Errorf("byzlab does not know a key of the description:\n%s", output)
	}
}

func TestTheExampleInPerlSurvivesLiars(t *testing.T) {
	need(t, "perl")
	const command = "perl ../../../docs/perl/flooding.pl"
	expect(t, 0,
		[]string{"run", "../../../docs/perl/ring.yaml", "--backend", "sim", "--out", t.TempDir(), "--program", command},
		"10 of 10 delivered", "10 bad-signature")
	if !testing.Short() {
		search := testkit.File(t, "search.yaml", "{protocols: [flooding], scenarios: 20}")
		expect(t, 0, []string{"campaign", search, "--out", t.TempDir(), "--program", command})
	}
}
