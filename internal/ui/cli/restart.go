package cli

import (
	"fmt"
	"os"
	"slices"
	"syscall"
)

// restartedVariable is set in a process that has taken over a campaign from its former self.
const restartedVariable = "BYZLAB_RESTARTED"

// restarted reports whether the notes of a campaign's start have been given already.
func restarted() bool { return os.Getenv(restartedVariable) != "" }

// canRestart reports whether this process is the command, and could read a file again.
func (a *app) canRestart(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && a.stdout == os.Stdout && slices.Equal(a.args, os.Args[1:])
}

// restart runs the same command in place of this process. That is the only way to stop a protocol's code that hangs.
// It returns only with an error.
func (a *app) restart() error {
	if !restarted() {
		a.note("a protocol did not return from a call; that is recorded, and the campaign goes on")
	}
	self, err := os.Executable()
	if err == nil {
		err = os.Setenv(restartedVariable, "1")
	}
	if err == nil {
		err = syscall.Exec(self, os.Args, os.Environ())
	}
	a.code = unexpected
	return fmt.Errorf("could not go on after a protocol hung: %w; the same command resumes", err)
}
