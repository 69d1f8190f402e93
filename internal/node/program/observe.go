package program

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A Running is one process of a program as the system sees it, after any shim or wrapper has done its work.
type Running struct {
	Executable string
	Args       []string
	Dir        string
	// Path is its PATH.
	Path []string
	// Libraries are the files whose code it has mapped.
	Libraries []string
	// Memory is how many bytes it shares with no other copy.
	Memory int64
}

// Observe returns the processes of one copy of the program, children first. It needs Linux's /proc.
func (p *Program) Observe() ([]Running, error) {
	idle, err := p.acquire()
	if err != nil {
		return nil, err
	}
	defer p.shelve(idle)
	return observe(idle.pid()), nil
}

// Memory returns how many bytes one idle copy of the program takes, or 0 if that is not known.
func (p *Program) Memory() (bytes int64) {
	if p.contained != nil {
		return p.contained.Memory
	}
	all, _ := p.Observe()
	for _, r := range all {
		bytes += r.Memory
	}
	return bytes
}

// observe passes over what it cannot read, since a child may end meanwhile.
func observe(pid int) (all []Running) {
	dir := "/proc/" + strconv.Itoa(pid)
	read := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(dir, name))
		return string(text)
	}
	threads, _ := os.ReadDir(dir + "/task")
	for _, thread := range threads {
		for child := range strings.FieldsSeq(read("task/" + thread.Name() + "/children")) {
			if id, err := strconv.Atoi(child); err == nil {
				all = append(all, observe(id)...)
			}
		}
	}
	executable, err := os.Readlink(dir + "/exe")
	if err != nil {
		return all
	}
	r := Running{Executable: executable, Libraries: mappedCode(read("maps"))}
	r.Args = strings.Split(strings.TrimSuffix(read("cmdline"), "\x00"), "\x00")
	r.Dir, _ = os.Readlink(dir + "/cwd")
	for entry := range strings.SplitSeq(read("environ"), "\x00") {
		if path, found := strings.CutPrefix(entry, "PATH="); found {
			r.Path = filepath.SplitList(path)
		}
	}
	_, anonymous, _ := strings.Cut(read("status"), "RssAnon:")
	_, _ = fmt.Sscan(anonymous, &r.Memory)
	r.Memory <<= 10
	return append(all, r)
}

// mappedCode returns the executable files in the text of /proc/PID/maps.
func mappedCode(maps string) (files []string) {
	for line := range strings.Lines(maps) {
		columns, path, isFile := strings.Cut(strings.TrimSuffix(line, "\n"), " /")
		if isFile && strings.Contains(columns, " r-x") {
			files = append(files, "/"+path)
		}
	}
	return slices.Compact(files)
}
