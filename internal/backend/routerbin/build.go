package routerbin

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"

	"byzlab/internal/backend"
	"byzlab/internal/owner"
)

var ourModule = regexp.MustCompile(`(?m)^module byzlab\s*$`)

// findSource looks where this program was compiled, then around the working directory.
func findSource() (string, bool) {
	if _, err := exec.LookPath("go"); err != nil {
		return "", false
	}
	_, thisFile, _, _ := runtime.Caller(0)
	workingDir, _ := os.Getwd()
	for _, dir := range []string{filepath.Dir(thisFile), workingDir} {
		for ; filepath.IsAbs(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			if text, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil && ourModule.Match(text) {
				return dir, true
			}
		}
	}
	return "", false
}

// build links statically, since the image holds nothing else. The result stays
// in the user's cache, where go build finds it up to date the next time.
func build(ctx context.Context, source, command string, target Target, progress backend.Progress) (Binary, error) {
	var binary Binary
	dir, err := os.UserCacheDir()
	if err == nil {
		dir = filepath.Join(dir, "byzlab", fmt.Sprintf("%.8x-%s-%s", sha256.Sum256([]byte(source)), target.OS, target.Arch))
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		if dir, err = owner.TempDir("build"); err != nil {
			return binary, err
		}
		binary.scratch = dir
	}
	binary.Path = filepath.Join(dir, command)
	if _, err := os.Stat(binary.Path); err != nil {
		progress.Note("building the " + command + "; later runs reuse it")
	}
	if err := buildLocked(ctx, source, target, binary.Path); err != nil {
		binary.Release()
		return Binary{}, err
	}
	return binary, nil
}

// buildLocked keeps runs that start together from writing one file at once.
func buildLocked(ctx context.Context, source string, target Target, output string) error {
	lock, err := os.Open(filepath.Dir(output))
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return fmt.Errorf("locking %s: %w", lock.Name(), err)
	}
	command := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", output, "byzlab/cmd/"+filepath.Base(output))
	command.Dir = source
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+target.OS, "GOARCH="+target.Arch)
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) }
	if log, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("building the %s in %s failed: %w\n%s", filepath.Base(output), source, err, bytes.TrimSpace(log))
	}
	return nil
}
