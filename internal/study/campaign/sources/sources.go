// Package sources tells one version of a program from another, so that a campaign never mixes their results.
//
// No language says what it will import. So a version covers, generously:
//
//   - the words of the command, and the files and folders that they name;
//   - the source files beside those, or in the working directory if the command names no file;
//   - each other file or folder there whose name occurs in a file that is covered.
//
// It leaves out what changes while the program stays the same: results, caches, logs, and where the folder is.
package sources

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A Version identifies a program as it is now.
type Version struct {
	// Own is a hash of the command and the program's own files. It is the same for a copy on another machine.
	Own string
	// Local is a hash of what another machine may have otherwise: the command's paths, and the installed programs
	// that it names, such as its interpreter.
	Local string
	// Partial says that there were too many files to read. Own then covers only those that the command names.
	Partial bool
}

// Identify returns the version of a command's program. outputs are files that are being written, and do not count.
func Identify(command []string, outputs []fs.FileInfo) Version {
	return identify(command, outputs, budget{entries: 50_000, bytes: 512 << 20})
}

func identify(command []string, outputs []fs.FileInfo, limits budget) Version {
	own := newWalk(outputs, limits)
	tools := newWalk(outputs, limits)
	var words []string
	for _, word := range command {
		words = append(words, withoutPlace(word))
		own.noteNames(redirection.ReplaceAll([]byte(withoutPlace(word)), nil))
	}
	for i, name := range namesIn(command) {
		if path, isTool := installed(name, i == 0); isTool && len(command) > 1 && !isSource(path) {
			tools.addFile(path)
		} else if isTool {
			own.addNamed(path)
		} else if i == 0 || !isLog(name) {
			own.addNamed(name)
		}
	}
	named := slices.Clone(own.hashes)
	if len(own.hashes) == 0 {
		own.addBeside(".") // as for "python3 -m mine" or "cargo run"
	}
	for _, variable := range searchPaths {
		for _, dir := range filepath.SplitList(os.Getenv(variable)) {
			own.addBeside(dir)
		}
	}
	own.finish()
	if own.left.spent() {
		return Version{Own: hashOf(words, named), Local: hashOf(command, tools.hashes), Partial: true}
	}
	return Version{Own: hashOf(words, own.hashes), Local: hashOf(command, tools.hashes), Partial: tools.left.spent()}
}

// searchPaths are the variables that tell interpreters of further folders to import from.
var searchPaths = []string{"PYTHONPATH", "PERL5LIB", "RUBYLIB", "NODE_PATH", "CLASSPATH"}

func hashOf(words, files []string) string {
	return fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%q %q", words, slices.Sorted(slices.Values(files)))))
}

// withoutPlace drops the folder from a word that is a path, since that differs between checkouts.
func withoutPlace(word string) string {
	info, err := os.Stat(word)
	switch {
	case err != nil:
		return word
	case info.IsDir() && filepath.IsAbs(word):
		return "/"
	}
	return filepath.Base(word)
}

var (
	redirection = regexp.MustCompile(`(>|\btee\s+(-a\s+)?)\s*\S+`)
	separators  = regexp.MustCompile(`(^|\s)-I|[\s=:;,'"()&|<]+`)
)

// namesIn returns all that might be a path in a command: each word, and the parts of one like --config=a.json or the
// script of sh -c.
func namesIn(command []string) (names []string) {
	for _, word := range command {
		names = append(names, word)
		for _, part := range separators.Split(redirection.ReplaceAllString(word, " "), -1) {
			if part = strings.TrimSuffix(part, "*"); part != word && strings.Trim(part, "/") != "" {
				names = append(names, part)
			}
		}
	}
	return names
}

// installed returns the file of a name that stands for one of the system's programs. first says that it begins the
// command, where a bare name never means a file of the working directory.
func installed(name string, first bool) (path string, found bool) {
	if !first && isSource(name) {
		return "", false
	}
	if strings.Contains(name, "/") {
		dir := filepath.Dir(name)
		inPath := filepath.IsAbs(name) && slices.Contains(filepath.SplitList(os.Getenv("PATH")), dir)
		return name, inPath || dir == "/usr/bin" || dir == "/bin" || isEnvironment(filepath.Dir(dir))
	}
	if _, err := os.Stat(name); err == nil && !first {
		return "", false
	}
	path, err := exec.LookPath(name)
	return path, err == nil
}
