package sources

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A budget is how much a walk may still read. It counts no time, so that a busy machine gives the same version.
type budget struct {
	entries int
	bytes   int64
}

func (b budget) spent() bool { return b.entries < 0 || b.bytes < 0 }

// A walk finds the files of a program, and hashes them. It passes over those that it cannot read, as the program
// cannot read them either.
type walk struct {
	outputs []fs.FileInfo
	left    budget
	// home is the program's folder. Files are known by their path from there.
	home       string
	extensions []string
	hashes     []string // one for each file
	hashed     map[string]bool
	listed     map[listing]bool
	// beside has the folders from which the program may import.
	beside []string
	// names has the words of the files so far. The entries in waiting count once their name is among those.
	names   map[string]bool
	waiting []string
}

// A listing is a look at a folder. If it is deep, the folders inside count whether or not they are named.
type listing struct {
	dir  string
	deep bool
}

func newWalk(outputs []fs.FileInfo, limits budget) *walk {
	return &walk{
		outputs: outputs, left: limits, extensions: slices.Clone(sourceExtensions),
		hashed: map[string]bool{}, listed: map[listing]bool{}, names: map[string]bool{},
	}
}

// resolve returns an absolute path with no symbolic link in it, and what is there. That is nil if nothing is.
func resolve(path string) (string, fs.FileInfo) {
	here, _ := os.Getwd() // without it, a relative path still leads to the file
	if !filepath.IsAbs(path) && here != "" {
		path = here + "/" + path // Join would clean away a ".." that follows a link
	}
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", nil
	}
	info, _ := os.Stat(resolved)
	return resolved, info
}

// addNamed takes what a command names: a folder whole, or a file and what is beside it.
func (w *walk) addNamed(name string) {
	path, info := resolve(name)
	switch {
	case name == "", info == nil, w.isOutput(info):
	case info.IsDir():
		w.settle(path)
		w.list(listing{path, true})
	case info.Mode().IsRegular():
		w.settle(filepath.Dir(path))
		if extension := strings.ToLower(filepath.Ext(name)); len(w.hashes) == 0 && extension != "" {
			w.extensions = append(w.extensions, extension)
		}
		w.addFile(path)
		w.addBeside(filepath.Dir(path))
		w.addBeside(filepath.Dir(name)) // another folder, if the file is a link
	}
}

func (w *walk) settle(home string) {
	if w.home == "" {
		w.home = home
	}
}

// addBeside takes a folder from which a program may import.
func (w *walk) addBeside(dir string) {
	if path, info := resolve(dir); info != nil && info.IsDir() {
		w.settle(path)
		w.beside = append(w.beside, path)
	}
}

// finish takes the source files beside the program, and goes on until the files so far name no other.
func (w *walk) finish() {
	for _, dir := range w.beside {
		w.list(listing{dir, false})
	}
	for progress := true; progress && !w.left.spent(); {
		progress = false
		entries := w.waiting
		w.waiting = nil
		for _, path := range entries {
			if w.names[filepath.Base(path)] {
				w.add(path)
				progress = true
			} else {
				w.waiting = append(w.waiting, path)
			}
		}
	}
}

// add takes a file, or a folder with all the source files below it.
func (w *walk) add(name string) {
	path, info := resolve(name)
	if info != nil && !info.IsDir() {
		w.addFile(name)
	} else if info != nil && !isGenerated(path) {
		w.list(listing{path, true})
	}
}

func (w *walk) list(l listing) {
	if w.listed[l] || w.left.spent() {
		return
	}
	w.listed[l] = true
	for _, name := range w.readDir(l.dir) {
		path := filepath.Join(l.dir, name)
		info, err := os.Stat(path)
		switch {
		case err != nil, isLog(name), isResult(path):
		case w.counts(name, info, l.deep):
			w.add(path)
		case !info.IsDir() || !strings.HasPrefix(name, "."):
			w.waiting = append(w.waiting, path)
		}
	}
}

// counts reports whether an entry of a folder belongs to the program even if nothing names it.
func (w *walk) counts(name string, info fs.FileInfo, deep bool) bool {
	switch {
	case strings.HasPrefix(name, "."):
		return false
	case info.IsDir():
		return deep || slices.Contains(sourceFolders, name)
	}
	return slices.Contains(w.extensions, strings.ToLower(filepath.Ext(name))) || slices.Contains(manifests, name)
}

func (w *walk) readDir(dir string) []string {
	file, err := os.Open(dir)
	if err != nil {
		return nil
	}
	defer file.Close()
	names, _ := file.Readdirnames(w.left.entries + 1) // an empty folder is an error here
	if w.left.entries -= len(names); w.left.spent() {
		return nil
	}
	slices.Sort(names)
	return names
}

func (w *walk) isOutput(info fs.FileInfo) bool {
	return slices.ContainsFunc(w.outputs, func(output fs.FileInfo) bool { return os.SameFile(output, info) })
}

func (w *walk) addFile(name string) {
	// The names of what a file imports are sought in this much of it.
	const searched = 1 << 20
	path, info := resolve(name)
	if info == nil || !info.Mode().IsRegular() || w.isOutput(info) || w.hashed[name] || w.left.spent() {
		return
	}
	w.hashed[name] = true
	if w.left.bytes -= info.Size(); w.left.spent() {
		return
	}
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer file.Close()
	hash := sha256.New()
	content := io.TeeReader(io.LimitReader(file, info.Size()), hash)
	start, _ := io.ReadAll(io.LimitReader(content, searched)) // a read that fails gives another hash, which is safe
	_, _ = io.Copy(io.Discard, content)
	w.hashes = append(w.hashes, fmt.Sprintf("%s %x", w.label(name), hash.Sum(nil)))
	if filepath.Ext(path) == ".sh" {
		start = redirection.ReplaceAll(start, nil)
	}
	if isText := !bytes.Contains(start, []byte{0}); isText && w.home != "" {
		w.noteNames(start)
		w.followUp(filepath.Dir(path), start)
	}
}

// label names a file in a way that does not depend on where the program's folder is.
func (w *walk) label(path string) string {
	if relative, err := filepath.Rel(w.home, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return filepath.Base(path)
}

var (
	namePattern = regexp.MustCompile(`[\pL\pN_.-]+`)
	pathUpwards = regexp.MustCompile(`(\.\./)+[\pL\pN_][\pL\pN_./-]*`)
)

// noteNames notes each word of a text, like config.json, and its parts, since an import may be written a.b.
func (w *walk) noteNames(text []byte) {
	for _, name := range namePattern.FindAll(text, -1) {
		w.names[string(name)] = true
		for part := range bytes.SplitSeq(name, []byte(".")) {
			w.names[string(part)] = true
		}
	}
}

// followUp takes what a file names outside its folder, like ../common or ../common/routing, a module.
func (w *walk) followUp(dir string, text []byte) {
	for _, relative := range pathUpwards.FindAll(text, -1) {
		path := filepath.Join(dir, string(relative))
		if w.left.entries--; w.left.spent() || isLog(path) {
			continue
		}
		w.add(path)
		if filepath.Ext(path) == "" {
			for _, extension := range w.extensions {
				w.addFile(path + extension)
			}
		}
	}
}
