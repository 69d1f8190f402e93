// Package routerbin finds or builds the router's executable.
package routerbin

import (
	"cmp"
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"byzlab/internal/backend"
	"byzlab/internal/base/input"
)

// A Target is where a router is to run, in Go's terms.
type Target struct{ OS, Arch string }

func (t Target) String() string { return t.OS + "/" + t.Arch }

// Advice says how to get a router for t.
func (t Target) Advice() string {
	return fmt.Sprintf("in the source, run `CGO_ENABLED=0 GOOS=%s GOARCH=%s go build -o bin/router ./cmd/router`, and pass it with --router-binary", t.OS, t.Arch)
}

// A Binary is a router's executable.
type Binary struct {
	Path    string
	scratch string // a directory to remove afterwards
}

// Release removes the executable if it was built for one run only.
func (b Binary) Release() {
	if b.scratch != "" {
		_ = os.RemoveAll(b.scratch) // at worst a temporary file stays
	}
}

// Find returns the given router; else one built from source, if that is at
// hand; else the one installed beside this program.
func Find(ctx context.Context, given string, target Target, progress backend.Progress) (Binary, error) {
	if given != "" {
		return useGiven(given, target)
	}
	var first error
	for _, m := range modules() {
		binary, err := m.find(ctx, target, progress)
		if _, absent := err.(absence); !absent { //nolint:errorlint // an absence that is joined to a failed build is not enough to go on
			return binary, err
		}
		first = cmp.Or(first, err)
	}
	return Binary{}, first
}

// An absence says that a module's router is not installed.
type absence struct{ error }

func (m module) find(ctx context.Context, target Target, progress backend.Progress) (Binary, error) {
	var buildErr error
	if source, found := m.findSource("router"); found {
		var built Binary
		if built, buildErr = build(ctx, source, "router", target, progress); buildErr == nil || ctx.Err() != nil {
			return built, buildErr
		}
	}
	path, err := m.sibling(target)
	if err != nil && buildErr == nil {
		return Binary{}, err
	} else if err != nil {
		return Binary{}, errors.Join(buildErr, err)
	}
	if buildErr != nil {
		progress.Note(fmt.Sprintf("using %s, because %v", input.Printable(path), buildErr))
	}
	return Binary{Path: path}, nil
}

// Orchestrator returns this program if it runs on the target, and else one built from source.
func Orchestrator(ctx context.Context, target Target, progress backend.Progress) (Binary, error) {
	if target == (Target{runtime.GOOS, runtime.GOARCH}) {
		self, err := os.Executable()
		return Binary{Path: self}, err
	}
	source, found := modules()[0].findSource("orchestrator")
	if !found {
		return Binary{}, fmt.Errorf("an orchestrator for %v must be built, which needs Go and its source; run this in the source", target)
	}
	return build(ctx, source, "orchestrator", target, progress)
}

func useGiven(given string, target Target) (Binary, error) {
	path, err := filepath.Abs(given)
	if err != nil {
		return Binary{}, err
	}
	if info, err := os.Stat(path); err != nil {
		return Binary{}, input.FileError(given, err)
	} else if !info.Mode().IsRegular() {
		return Binary{}, input.Place{File: given}.Errorf("--router-binary must name the router's executable file")
	}
	if info, err := buildinfo.ReadFile(path); err == nil {
		return Binary{Path: path}, checkTarget(path, info, target)
	}
	return Binary{Path: path}, nil
}

func (m module) sibling(target Target) (string, error) {
	self, err := os.Executable()
	if err == nil {
		self, err = filepath.EvalSymlinks(self)
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(filepath.Dir(self), "router")
	// Other projects have programs named router too.
	info, err := buildinfo.ReadFile(path)
	if err != nil || info.Path != string(m)+"/cmd/router" {
		return "", absence{fmt.Errorf("there is no %s router at %s; install both commands with `go install ./cmd/...`, or %s", m, input.Printable(path), target.Advice())}
	}
	return path, checkTarget(path, info, target)
}

func checkTarget(path string, info *buildinfo.BuildInfo, target Target) error {
	built := target
	for _, s := range info.Settings {
		switch s.Key {
		case "GOOS":
			built.OS = s.Value
		case "GOARCH":
			built.Arch = s.Value
		}
	}
	if built != target {
		return fmt.Errorf("%s is built for %v, but the routers run on %v; %s", input.Printable(path), built, target, target.Advice())
	}
	return nil
}
