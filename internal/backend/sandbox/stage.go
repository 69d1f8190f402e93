package sandbox

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/base/input"
)

// A folder with more than this is hardly one program's own.
const (
	mostFiles = 50_000
	mostBytes = 2 << 30
)

var errTooLarge = fmt.Errorf("has more than %d files or %d GiB", mostFiles, mostBytes>>30)

// fill puts on the stage all that is copied, the way there, and a place for each mount.
func (s *Sandbox) fill(v *view) error {
	paths := slices.Concat([]string{"/"}, v.passed, v.files)
	for _, dir := range slices.Concat(v.folders, v.private) {
		listed, err := s.list(v, dir)
		if err != nil {
			s.Notes = append(s.Notes, fmt.Sprintf("%s %v, so containers see only the program and the files of its "+
				"kind beside it; give the program a folder of its own", input.Printable(dir), err))
			listed = companions(dir, v.files)
		}
		paths = append(paths, listed...)
	}
	for _, path := range paths {
		if within(path, v.bound...) || within(path, "/proc", "/sys") {
			continue
		}
		if err := s.copy(path); err != nil {
			return fmt.Errorf("copying the program for its containers: %w", err)
		}
	}
	for link, target := range v.links {
		if within(link, v.bound...) || within(link, "/proc", "/sys") {
			continue
		}
		if err := os.Symlink(target, s.staged(link)); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return s.makeMountPoints(v.bound)
}

// makeMountPoints is needed because the engine cannot make one inside a mount that is read-only.
func (s *Sandbox) makeMountPoints(paths []string) (err error) {
	for _, path := range paths {
		if isDir(path) {
			err = errors.Join(err, os.MkdirAll(s.staged(path), 0o755))
		} else {
			err = errors.Join(err, createEmpty(s.staged(path)))
		}
	}
	return err
}

func createEmpty(path string) error {
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	return file.Close()
}

// list returns what a container may see of a folder, parents first. An error says why it may not see the folder.
func (s *Sandbox) list(v *view, dir string) (paths []string, err error) {
	if isShared(dir) {
		return nil, errors.New("holds much besides the program")
	}
	var size int64
	err = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		if err != nil {
			return nil //nolint:nilerr // what the user cannot read, the program could not either
		}
		if entry.IsDir() && path != dir && (path == s.stage || v.skips(path)) {
			return fs.SkipDir
		}
		if info.Mode().IsRegular() && holdsKeys(path) {
			return nil
		}
		paths = append(paths, path)
		if size += info.Size(); len(paths) > mostFiles || size > mostBytes {
			return errTooLarge
		}
		return nil
	})
	return paths, err
}

// skips reports whether a directory inside the program's folder is left out of the copy.
func (v *view) skips(dir string) bool {
	private := []string{".git", ".ssh", ".gnupg", ".docker"}
	return slices.Contains(private, filepath.Base(dir)) || within(dir, v.bound...) || isShared(dir) || v.IsRun(dir)
}

// isShared reports whether a directory is a home, lies above one, or is a place like /tmp.
func isShared(dir string) bool {
	homes := []string{os.Getenv("HOME")}
	if account, err := user.Current(); err == nil {
		homes = append(homes, account.HomeDir)
	}
	for _, home := range homes {
		if resolved, err := filepath.EvalSymlinks(home); err == nil && within(resolved, dir) {
			return true
		}
	}
	if info, err := os.Stat(dir); err == nil && info.Mode()&fs.ModeSticky != 0 {
		return true
	}
	general := []string{"/", "/dev", "/etc", "/home", "/media", "/mnt", "/opt", "/root", "/run", "/tmp", "/var"}
	return slices.Contains(general, dir) || filepath.Dir(dir) == "/home" || within(dir, "/proc", "/sys")
}

// companions returns the files in a directory that the program's files there are likely to import.
func companions(dir string, files []string) (paths []string) {
	var kinds []string
	for _, file := range files {
		if filepath.Dir(file) == dir {
			kinds = append(kinds, filepath.Ext(file))
		}
	}
	switch {
	case len(kinds) == 0: // the command names a class or a module
		kinds = []string{".class", ".py"}
	case slices.Contains(kinds, ".pl"):
		kinds = append(kinds, ".pm")
	}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		kind := filepath.Ext(entry.Name())
		if kind != "" && slices.Contains(kinds, kind) && entry.Type().IsRegular() && entry.Name()[0] != '.' {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// holdsKeys recognises the key files that provision and compose write, and private keys in PEM.
func holdsKeys(path string) bool {
	start := head(path)
	if bytes.HasPrefix(start, []byte("-----BEGIN ")) {
		return bytes.Contains(start, []byte("PRIVATE KEY-----"))
	}
	text := strings.Join(strings.Fields(string(start)), "")
	hasSeed := strings.Contains(text, `"signing_seed":"`) || strings.Contains(text, `"tls_seed":"`)
	return strings.HasPrefix(text, "{") && hasSeed
}

// head returns the start of a file, or as much as can be read.
func head(path string) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 256))
	return start
}

// isPublic reports whether any user may read a file, and run or enter it if its owner may.
func isPublic(mode fs.FileMode) bool { return mode&0o004 != 0 && (mode&0o100 == 0 || mode&0o001 != 0) }

// copy stages a directory, a link or a regular file. It passes over sockets and pipes, which work even read-only,
// and over a file that is gone or that the user cannot read.
func (s *Sandbox) copy(path string) error {
	staged := s.staged(path)
	if _, err := os.Lstat(staged); err == nil {
		return nil
	}
	info, err := os.Lstat(path)
	switch {
	case err != nil:
	case info.IsDir():
		return errors.Join(os.Mkdir(staged, 0o755), os.Chmod(staged, 0o755)) // whatever the umask
	case info.Mode()&fs.ModeSymlink != 0:
		var target string
		if target, err = os.Readlink(path); err == nil {
			return os.Symlink(target, staged)
		}
	case info.Mode().IsRegular():
		err = copyFile(path, staged, info)
	}
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

func copyFile(path, staged string, info fs.FileInfo) error {
	const large = 1 << 20
	if info.Size() > large && isPublic(info.Mode()) && os.Link(path, staged) == nil {
		return nil
	}
	in, err := os.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.Create(staged)
	if err != nil {
		return err
	}
	mode := fs.FileMode(0o644)
	if info.Mode()&0o111 != 0 {
		mode = 0o755
	}
	_, err = io.Copy(out, in)
	// Python trusts its compiled files only if the source has kept its time.
	return errors.Join(err, out.Chmod(mode), out.Close(), os.Chtimes(staged, info.ModTime(), info.ModTime()))
}
