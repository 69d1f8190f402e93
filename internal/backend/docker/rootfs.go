package docker

import (
	"bytes"
	"context"
	"debug/elf"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
)

const routerPath = "/router"

// A root is the file system of the router's image.
type root struct {
	files       map[string][]byte // by path
	libraryDirs []string
}

// listedLibrary matches a line of the loader's --list, such as "libc.so.6 => /lib/libc.so.6 (0x7f…)".
var listedLibrary = regexp.MustCompile(`(?m)=> (/.*) \(0x[0-9a-f]+\)$`)

// gatherRoot adds the ELF loader and the libraries of a router that is not statically linked.
func gatherRoot(ctx context.Context, binary string) (root, error) {
	program, err := os.ReadFile(binary)
	if err != nil {
		return root{}, err
	}
	r := root{files: map[string][]byte{routerPath: program}}
	loader, err := loaderOf(program)
	if err != nil {
		return root{}, fmt.Errorf("%q is no Linux executable: %w", binary, err)
	}
	if loader == "" {
		return r, nil
	}
	listing, err := exec.CommandContext(ctx, loader, "--list", binary).Output()
	if err != nil {
		return root{}, fmt.Errorf("the libraries of %q cannot be listed: %w", binary, err)
	}
	needed := []string{loader}
	for _, match := range listedLibrary.FindAllStringSubmatch(string(listing), -1) {
		needed, r.libraryDirs = append(needed, path.Clean(match[1])), append(r.libraryDirs, path.Dir(match[1]))
	}
	slices.Sort(r.libraryDirs)
	r.libraryDirs = slices.Compact(r.libraryDirs)
	for _, file := range needed {
		if r.files[file], err = os.ReadFile(file); err != nil {
			return root{}, err
		}
	}
	return r, nil
}

// loaderOf returns "" for a static executable.
func loaderOf(program []byte) (string, error) {
	file, err := elf.NewFile(bytes.NewReader(program))
	if err != nil {
		return "", err
	}
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_INTERP {
			name, err := io.ReadAll(segment.Open())
			return strings.TrimRight(string(name), "\x00"), err
		}
	}
	return "", nil
}
