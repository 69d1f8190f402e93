// Package sandbox works out what a container must see of this machine to run a program, and shows it nothing else.
//
// The system's programs and the interpreter's installation are mounted as they are. The program's own folder is
// copied to a private stage, and mounted from there. In the copy any user may read each file, so the container can stay
// nobody, and keys, runs and sockets can be left out. Everything keeps its path, so the command runs as it was given.
package sandbox

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/base/owner"
	"byzlab/internal/node/program"
)

// A Sandbox is one program's view of this machine. Remove it once its containers are gone.
type Sandbox struct {
	// Mounts are to be read-only, and not recursive: older engines leave a recursive mount's submounts writable.
	Mounts []Mount
	// Links are the symbolic links that the image must have in its root directory, by path.
	Links map[string]string
	Dir   string
	Env   []string
	Notes []string

	stage string
}

// A Mount shows a file or a directory of this machine at a path in the container.
type Mount struct{ Source, Target string }

// A Request describes a program that has been started on this machine.
type Request struct {
	Command program.Command
	// Dir is the working directory, and Path the user's PATH.
	Dir  string
	Path []string
	// Running is what the command has become.
	Running []program.Running
	// IsRun reports whether a directory holds results. A program must not learn from them who is faulty.
	IsRun func(dir string) bool
}

// Build makes a program's sandbox.
func Build(r Request) (*Sandbox, error) {
	v := survey(r)
	stage, err := owner.TempDir("program")
	if err != nil {
		return nil, err
	}
	s := &Sandbox{
		Links: map[string]string{},
		Dir:   v.dir,
		Env:   []string{"PATH=" + strings.Join(v.searchPath(), ":"), "HOME=/tmp", "LANG=C.UTF-8"},
		stage: stage,
	}
	err = s.fill(v)
	if err == nil {
		err = s.mountStage(v, "/")
	}
	if err != nil {
		return nil, errors.Join(err, s.Remove())
	}
	for _, path := range withSubmounts(v.bound) {
		s.Mounts = append(s.Mounts, Mount{path, path})
	}
	return s, nil
}

// Remove removes the copy of the program.
func (s *Sandbox) Remove() error { return os.RemoveAll(s.stage) }

// containersOwn are the directories that a mount must not replace. Their entries are mounted one by one.
var containersOwn = []string{"/", "/tmp", "/etc", "/dev", "/dev/shm"}

// mountStage mounts what the stage has in one of containersOwn.
func (s *Sandbox) mountStage(v *view, dir string) error {
	entries, err := os.ReadDir(s.staged(dir))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		target, isLink := v.links[path]
		switch {
		case isLink && dir == "/":
			s.Links[path] = target
		case isLink:
			s.mountAlias(v, path)
		case slices.Contains(containersOwn, path):
			if err := s.mountStage(v, path); err != nil {
				return err
			}
		case !slices.Contains(v.bound, path):
			s.Mounts = append(s.Mounts, Mount{s.staged(path), path})
		}
	}
	return nil
}

// mountAlias stands in for a symbolic link, which cannot be mounted. It shows at the link what is shown at its target.
func (s *Sandbox) mountAlias(v *view, link string) {
	target := v.resolve(link)
	if within(target, v.bound...) {
		s.Mounts = append(s.Mounts, Mount{target, link})
		return
	}
	if _, err := os.Lstat(s.staged(target)); err != nil || target == "" {
		return
	}
	s.Mounts = append(s.Mounts, Mount{s.staged(target), link})
	for _, path := range v.bound {
		if within(path, target) {
			s.Mounts = append(s.Mounts, Mount{path, link + strings.TrimPrefix(path, target)})
		}
	}
}

// staged returns where the stage has a path. The stage's own directory stays private.
func (s *Sandbox) staged(path string) string { return filepath.Join(s.stage, "root", path) }

// within reports whether a path is one of some directories, or lies under one.
func within(path string, dirs ...string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool {
		return path == dir || strings.HasPrefix(path, strings.TrimSuffix(dir, "/")+"/")
	})
}

// withSubmounts adds the file systems that are mounted under some directories, such as a separate /usr/local.
func withSubmounts(paths []string) []string {
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)
	table, _ := os.ReadFile("/proc/self/mounts") // without it, submounts stay hidden
	all := slices.Clone(paths)
	for line := range strings.Lines(string(table)) {
		fields := strings.Fields(line)
		if len(fields) < 2 {
			continue
		}
		if point := unescape.Replace(fields[1]); within(point, paths...) && (isDir(point) || isFile(point)) {
			all = append(all, point)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
