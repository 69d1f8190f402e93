package compat_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"byzlab/lab"
	"byzlab/lab/daemon"
)

// fixtures holds what the released binaries stored.
const fixtures = "testdata/v1"

// TestMain puts the two commands on the PATH of every test.
func TestMain(m *testing.M) {
	os.Exit(testscript.RunMain(m, map[string]func() int{
		"orchestrator": func() int {
			lab.Main()
			return 0
		},
		"router": func() int {
			daemon.Main()
			return 0
		},
	}))
}

func TestStored(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"fixture":       command("NAME", 1, copyFixture),
			"exits":         command("CODE PROGRAM [ARGUMENT...]", 2, exits),
			"same-run":      command("RESULT", 1, sameRun),
			"same-trace":    command("RESULT", 1, sameTrace),
			"same-campaign": command("RESULT", 1, sameCampaign),
		},
	})
}

// command makes a script command that needs some arguments and cannot be negated.
func command(
	usage string, required int, run func(*testscript.TestScript, []string),
) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < required {
			ts.Fatalf("this command takes %s, and no !", usage)
		}
		run(ts, args)
	}
}

// copyFixture copies the content of a fixture into the script's working directory.
func copyFixture(ts *testscript.TestScript, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs("."), os.DirFS(filepath.Join(fixtures, args[0]))))
}

// exits runs a program, which must end with the given exit code.
func exits(ts *testscript.TestScript, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	err = ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("the exit code is %d, want %d", got, want)
	}
}
