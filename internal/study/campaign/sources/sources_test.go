package sources

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"byzlab/internal/dev/testkit"
)

func put(t *testing.T, path, text string) {
	t.Helper()
	testkit.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
}

// checkout makes a project in a new directory, and enters the program's folder there.
func checkout(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	put(t, "common/routing.js", "")
	put(t, "work/mine.py", `import helper, parts.timers; open("weights.json"); open("debug.log")
load("../common/routing")
# Its results are in out, as result.json and verdicts.json.`)
	t.Chdir("work")
	for _, name := range strings.Fields("helper.py parts/deep/timers.py weights.json other/own.odd other/part.odd") {
		put(t, name, "")
	}
	testkit.Must(t, os.Symlink(".", "parts/loop"))
	testkit.Must(t, syscall.Mkfifo("pipe.py", 0o600))
}

func TestAVersionFollowsWhatTheProgramMayRead(t *testing.T) {
	for _, c := range []struct {
		command []string
		changed string
	}{
		{[]string{"sh", "mine.py"}, "mine.py"},
		{[]string{"sh", "mine.py"}, "helper.py"},
		{[]string{"sh", "mine.py"}, "new.py"},
		{[]string{"sh", "mine.py"}, "parts/deep/timers.py"},
		{[]string{"sh", "mine.py"}, "weights.json"},
		{[]string{"sh", "mine.py"}, "../common/routing.js"},
		{[]string{"sh", "mine.py", "--table=other/own.odd"}, "other/own.odd"},
		{[]string{"./mine.py"}, "helper.py"},
		{[]string{"sh", "other/own.odd"}, "other/part.odd"},
		{[]string{"sh", "-c", "exec sh mine.py"}, "helper.py"},
		{[]string{"sh", "-m", "parts.main"}, "parts/deep/timers.py"},
		{[]string{"sh", "run"}, "src/a/b.rs"},
		{[]string{"sh", "-cp", "parts:none", "Main"}, "parts/a/Main.class"},
	} {
		checkout(t)
		before := Identify(c.command, nil)
		put(t, c.changed, "changed")
		if after := Identify(c.command, nil); after.Own == before.Own || after.Partial {
			t.Errorf("%q is %v both before and after a change to %s", c.command, after, c.changed)
		}
	}
}

func TestAVersionFollowsTheWordsAndTheInterpreter(t *testing.T) {
	checkout(t)
	if Identify([]string{"sh", "mine.py", "1"}, nil).Own == Identify([]string{"sh", "mine.py", "2"}, nil).Own {
		t.Error("an argument does not count")
	}
	tools := t.TempDir()
	t.Setenv("PATH", tools)
	var versions []Version
	for _, release := range []string{"1", "2"} {
		testkit.Must(t, os.WriteFile(filepath.Join(tools, "snake"), []byte(release), 0o700))
		versions = append(versions, Identify([]string{"snake", "mine.py"}, nil))
	}
	if versions[0].Own != versions[1].Own || versions[0].Local == versions[1].Local {
		t.Errorf("with two interpreters, the versions are %v", versions)
	}
}

func TestAVersionIgnoresWhatRunningLeaves(t *testing.T) {
	checkout(t)
	command := []string{"sh", "-c", "sh mine.py 2> errors.txt"}
	before := Identify(command, nil)
	for _, name := range strings.Fields(`__pycache__/helper.cpython-311.pyc parts/__pycache__/a.py debug.log errors.txt
		summary.txt junit.xml .git/hook.sh .mine.py.swp unrelated/a.py verdicts.json scenarios.jsonl result.json
		out/run/trace.jsonl out/run/byzlab.lua out/shard/scenarios.jsonl out/shard/result.json`) {
		put(t, name, "new")
	}
	redirected, err := os.Stat("verdicts.json")
	testkit.Must(t, err)
	if after := Identify(command, []fs.FileInfo{redirected}); after != before {
		t.Errorf("the version was %v, and is now %v", before, after)
	}
}

func TestACopyElsewhereHasTheSameVersion(t *testing.T) {
	checkout(t)
	first := Identify([]string{"sh", "mine.py"}, nil)
	checkout(t)
	path, err := filepath.Abs("mine.py")
	testkit.Must(t, err)
	t.Chdir("/")
	if second := Identify([]string{"/bin/sh", path}, nil); second.Own != first.Own {
		t.Errorf("the versions are %v and %v", first, second)
	}
}

func TestAWalkThatIsCutShortSaysSo(t *testing.T) {
	checkout(t)
	for i := range 100 {
		put(t, fmt.Sprintf("parts/%d.py", i), "0123456789")
	}
	for limits, want := range map[budget]bool{{50, 1 << 20}: true, {1000, 500}: true, {1000, 1 << 20}: false} {
		if got := identify([]string{"./mine.py"}, nil, limits); got.Partial != want {
			t.Errorf("with the limits %v, the version is %v", limits, got)
		}
	}
}
