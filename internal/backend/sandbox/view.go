package sandbox

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// system has the patterns for the system's programs, and for what the loader needs to start them.
var system = []string{
	"/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/nix/store",
	"/etc/alternatives", "/etc/ld.so.cache", "/etc/ld-musl-*.path",
}

// A view lists what a container is to see. Its paths lead through no symbolic link.
type view struct {
	Request
	dir string
	// bound are mounted as they are.
	bound []string
	// folders are the program's own, and files are single ones. Both are copied, as are the private installations.
	folders, files, private []string
	// links and passed are the symbolic links and the directories on the way to all those.
	links  map[string]string
	passed []string
	// interpreters are the paths by which those outside the system were started.
	interpreters []string
}

// survey finds what a program needs.
func survey(r Request) *view {
	v := &view{Request: r, links: map[string]string{}}
	v.bindMatches(system...)
	v.dir = v.resolve(r.Dir)
	v.addCommand()
	for _, process := range r.Running {
		v.addProcess(process)
	}
	if len(v.folders) == 0 {
		v.addFolder(v.dir) // as for `java Mine`
	}
	for _, process := range r.Running {
		for _, library := range process.Libraries {
			v.addLibrary(library)
		}
	}
	v.replaceShims()
	return v
}

// resolve returns a path with no symbolic link in it, or "" if there is no such file. It keeps the way there.
func (v *view) resolve(path string) string {
	if _, err := os.Stat(path); err != nil {
		return "" // which also rules out a loop of links
	}
	at := "/"
	for rest := strings.Split(path, "/"); len(rest) > 0; {
		next := filepath.Join(at, rest[0])
		rest = rest[1:]
		target, err := os.Readlink(next)
		if err != nil {
			at = next
			if isDir(at) {
				v.passed = add(v.passed, at)
			}
			continue
		}
		v.links[next] = target
		rest = append(strings.Split(target, "/"), rest...)
		if filepath.IsAbs(target) {
			at = "/"
		}
	}
	return at
}

func (v *view) bindMatches(patterns ...string) {
	for _, pattern := range patterns {
		matches, _ := filepath.Glob(pattern) // the patterns are well formed
		for _, path := range matches {
			v.bind(v.resolve(path))
		}
	}
}

func (v *view) bind(path string) {
	if path != "" && !within(path, v.bound...) {
		v.bound = append(v.bound, path)
	}
}

func (v *view) addFolder(dir string) {
	if dir != "" && !within(dir, v.bound...) {
		v.folders = add(v.folders, dir)
	}
}

func (v *view) addFile(path string) {
	if path != "" && !within(path, v.bound...) {
		v.files = add(v.files, path)
	}
}

// searchPath returns the container's PATH. It has the real interpreters first, and then what is seen of the user's.
func (v *view) searchPath() (path []string) {
	for _, interpreter := range v.interpreters {
		path = add(path, filepath.Dir(interpreter))
	}
	for _, dir := range slices.Concat(v.Path, []string{"/usr/local/bin", "/usr/bin", "/bin"}) {
		resolved, err := filepath.EvalSymlinks(dir)
		if err != nil || !filepath.IsAbs(dir) || isShims(dir) {
			continue
		}
		if within(resolved, v.bound...) || slices.Contains(v.passed, resolved) {
			path = add(path, resolved)
		}
	}
	return path
}

// add appends a path that is not in the list yet.
func add(list []string, path string) []string {
	if slices.Contains(list, path) {
		return list
	}
	return append(list, path)
}

// from returns the path that a name has in a directory. Unlike filepath.Join it keeps "..", which may follow a link.
func from(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return dir + "/" + name
}
