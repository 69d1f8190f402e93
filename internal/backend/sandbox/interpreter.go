package sandbox

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"byzlab/internal/node/program"
)

// settings has what some interpreters need of /etc, by the start of their name.
var settings = map[string][]string{
	"java": {"/etc/java", "/etc/java-*", "/etc/java[0-9]*", "/etc/crypto-policies"},
	"php":  {"/etc/php", "/etc/php.ini", "/etc/php.d"},
	"mono": {"/etc/mono"},
}

// installed are the parts of an installation that an interpreter runs from. The rest may hold a user's credentials.
var installed = []string{"bin", "lib", "lib64", "libexec", "conf", "release", "pyvenv.cfg"}

// addProcess shows what one running process is made of.
func (v *view) addProcess(r program.Running) {
	v.resolve(r.Dir)
	for name, patterns := range settings {
		if strings.HasPrefix(filepath.Base(r.Executable), name) {
			v.bindMatches(patterns...)
		}
	}
	started := startedAs(r)
	switch resolved := v.resolve(started); {
	case within(resolved, v.bound...) && v.isBound(filepath.Dir(started)):
	case within(resolved, v.bound...) || isInterpreter(started) || !strings.Contains(r.Args[0], "/"):
		// In a virtual environment, the interpreter is a link to another installation.
		v.addInstallation(started)
		v.addInstallation(resolved)
		v.interpreters = add(v.interpreters, filepath.Clean(started))
	default:
		v.addProgram(started)
		return
	}
	v.addOperands(r.Dir, r.Args[1:])
}

func (v *view) isBound(path string) bool { return within(v.resolve(path), v.bound...) }

// startedAs returns the path by which a process's executable was found, before any link was followed.
func startedAs(r program.Running) string {
	path := from(r.Dir, r.Args[0])
	if !strings.Contains(r.Args[0], "/") {
		path = lookPath(r.Args[0], r.Dir, r.Path)
	}
	if resolved, _ := filepath.EvalSymlinks(path); resolved != r.Executable {
		return r.Executable // it has changed its own name
	}
	return path
}

// lookPath returns the first executable of a name on a PATH, or "".
func lookPath(name, dir string, path []string) string {
	for _, entry := range path {
		file := from(from(dir, entry), name)
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0 {
			return file
		}
	}
	return ""
}

// isInterpreter reports whether an executable looks like part of an installation.
func isInterpreter(path string) bool {
	bin := filepath.Dir(path)
	return filepath.Base(bin) == "bin" && isDir(filepath.Join(bin, "..", "lib"))
}

// addInstallation shows an interpreter that is not the system's, with its libraries.
func (v *view) addInstallation(executable string) {
	bin := v.resolve(filepath.Dir(executable))
	prefix := filepath.Dir(bin)
	switch {
	case bin == "" || within(bin, v.bound...):
		return
	case !isInterpreter(filepath.Join(bin, "any")) || isShared(prefix):
		v.addFile(v.resolve(executable))
		return
	}
	for _, part := range installed {
		switch path := v.resolve(filepath.Join(prefix, part)); {
		case path == "" || within(path, v.bound...):
		case needsCopy(path):
			v.private = add(v.private, path)
		default:
			v.bind(path)
		}
	}
	// A virtual environment that has a copy of Python still takes the standard library from its home.
	config, _ := os.ReadFile(filepath.Join(prefix, "pyvenv.cfg"))
	for line := range strings.Lines(string(config)) {
		home, found := strings.CutPrefix(strings.TrimSpace(line), "home = ")
		if found && !isFile(filepath.Join(home, "..", "pyvenv.cfg")) {
			v.addInstallation(filepath.Join(home, "python3"))
		}
	}
}

// needsCopy reports whether a container's user could not read all of a tree, and the tree is small enough to copy.
func needsCopy(root string) (private bool) {
	var files, size int64
	err := filepath.WalkDir(root, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // what the user cannot read, the program could not either
		}
		if info, err := entry.Info(); err == nil {
			private = private || !isPublic(info.Mode())
			size += info.Size()
		}
		if files++; files > mostFiles || size > mostBytes {
			return errTooLarge
		}
		return nil
	})
	return private && err == nil
}

// addLibrary shows a shared library, with the links beside it by which the loader may have found it.
func (v *view) addLibrary(library string) {
	if within(library, v.bound...) || !isFile(library) {
		return
	}
	v.addFile(v.resolve(library))
	entries, _ := os.ReadDir(filepath.Dir(library))
	for _, entry := range entries {
		path := filepath.Join(filepath.Dir(library), entry.Name())
		if resolved, _ := filepath.EvalSymlinks(path); resolved == library {
			v.resolve(path)
		}
	}
}

// isShims reports whether a directory holds the stand-ins of a version manager, such as pyenv, rbenv, asdf or mise.
func isShims(dir string) bool { return filepath.Base(dir) == "shims" }

// replaceShims puts a link to the real interpreter in place of its shim, which would need the user's settings.
func (v *view) replaceShims() {
	for _, dir := range append([]string{from(v.dir, filepath.Dir(v.Command[0]))}, v.Path...) {
		for _, process := range v.Running {
			started := startedAs(process)
			if name := filepath.Base(started); isShims(dir) && isFile(filepath.Join(dir, name)) {
				v.links[filepath.Join(v.resolve(dir), name)] = started
			}
		}
	}
}

func isScript(path string) bool { return bytes.HasPrefix(head(path), []byte("#!")) }
