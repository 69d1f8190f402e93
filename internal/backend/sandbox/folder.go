package sandbox

import (
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/node/program"
)

// addCommand finds the program's folder from the user's own words. A wrapper that has replaced itself shows only there.
func (v *view) addCommand() {
	name := v.Command[0]
	if strings.Contains(name, "/") {
		v.addOperands(v.dir, v.Command)
		return
	}
	if found := lookPath(name, v.dir, v.Path); isScript(found) && !isShims(filepath.Dir(found)) {
		v.addFile(v.resolve(found))
	}
	v.addOperands(v.dir, v.Command[1:])
}

// addOperands finds the program among an interpreter's arguments: the first file, or the directories of a search path.
// The words after that are the program's own arguments. A file that they name is not shown.
func (v *view) addOperands(dir string, words []string) {
	found := false
	for i, word := range words {
		option := ""
		if i > 0 && strings.HasPrefix(words[i-1], "-") {
			option = words[i-1]
		}
		path := from(dir, word)
		switch {
		case word == "" || strings.HasPrefix(word, "-"):
		case isFile(path) && v.isTool(path):
		case isFile(path):
			v.addProgram(path)
			return
		case option == "-m": // Python looks for a module in the working directory
			v.addFolder(v.resolve(dir))
			return
		case slices.Contains([]string{"-c", "-ec", "-lc"}, option):
			v.addShellLine(dir, word)
			return
		case found && option == "":
			return
		default:
			found = v.addSearchPath(dir, word) || found
		}
	}
}

// isTool reports whether a file is there to start the program, and is not the program itself.
func (v *view) isTool(path string) bool {
	resolved, _ := filepath.EvalSymlinks(path)
	if within(resolved, v.bound...) || isShims(filepath.Dir(path)) {
		v.resolve(path)
		return true
	}
	return isInterpreter(path) && slices.ContainsFunc(v.Running, func(r program.Running) bool {
		return r.Executable == resolved
	})
}

// addProgram shows a file with its folder. If it is a symbolic link, that is the folder of its target.
func (v *view) addProgram(path string) {
	if resolved := v.resolve(path); resolved != "" {
		v.addFile(resolved)
		v.addFolder(filepath.Dir(resolved))
	}
}

// addSearchPath shows a directory, or the parts of a list like Java's "lib/*:classes". It reports if there was any.
func (v *view) addSearchPath(dir, word string) (found bool) {
	parts := filepath.SplitList(word)
	if isDir(from(dir, word)) {
		parts = []string{word}
	}
	for _, part := range parts {
		switch path := from(dir, strings.TrimSuffix(part, "*")); {
		case isDir(path) && part != "":
			v.addFolder(v.resolve(path))
			found = true
		case isFile(path):
			v.addProgram(path)
			found = true
		}
	}
	return found
}

// addShellLine looks at each command of a line for sh -c.
func (v *view) addShellLine(dir, line string) {
	for text := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(";&|\n", r) }) {
		text, _, _ = strings.Cut(text, ">")
		words, err := program.Split(text)
		switch {
		case err != nil: // the running processes show what it meant
		case words[0] == "cd" && len(words) == 2:
			dir = from(dir, words[1])
			v.resolve(dir)
		case words[0] == "exec" || words[0] == "env" || strings.Contains(words[0], "/"):
			v.addOperands(dir, words)
		case slices.Contains([]string{".", "source", "sh", "bash"}, words[0]):
			v.addOperands(dir, words[1:])
		}
	}
}
