package routerbin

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

// RouterPath is where an image has the router.
const RouterPath = "/router"

// A Root is the file system of an image.
type Root struct {
	Files       map[string][]byte // by path
	LibraryDirs []string
}

// listedLibrary matches a line of the loader's --list, such as "libc.so.6 => /lib/libc.so.6 (0x7f…)".
var listedLibrary = regexp.MustCompile(`(?m)=> (/.*) \(0x[0-9a-f]+\)$`)

// Pack returns a file system with some executables. binaries maps each one's path in the image to its path here.
// An executable that is dynamically linked brings its ELF loader and its libraries.
func Pack(ctx context.Context, binaries map[string]string) (Root, error) {
	r := Root{Files: map[string][]byte{}}
	for at, binary := range binaries {
		if err := r.add(ctx, at, binary); err != nil {
			return Root{}, err
		}
	}
	slices.Sort(r.LibraryDirs)
	r.LibraryDirs = slices.Compact(r.LibraryDirs)
	return r, nil
}

func (r *Root) add(ctx context.Context, at, binary string) (err error) {
	if r.Files[at], err = os.ReadFile(binary); err != nil {
		return err
	}
	loader, err := loaderOf(r.Files[at])
	if err != nil {
		return fmt.Errorf("%q is no Linux executable: %w", binary, err)
	}
	if loader == "" {
		return nil
	}
	listing, err := exec.CommandContext(ctx, loader, "--list", binary).Output()
	if err != nil {
		return fmt.Errorf("the libraries of %q cannot be listed: %w", binary, err)
	}
	needed := []string{loader}
	for _, match := range listedLibrary.FindAllStringSubmatch(string(listing), -1) {
		library := match[1]
		needed = append(needed, path.Clean(library))
		r.LibraryDirs = append(r.LibraryDirs, path.Dir(library))
	}
	for _, file := range needed {
		if r.Files[file], err = os.ReadFile(file); err != nil {
			return err
		}
	}
	return nil
}

// loaderOf returns the path of an executable's ELF loader, or "" if it is statically linked.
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
