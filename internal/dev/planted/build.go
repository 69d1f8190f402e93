package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"

	"byzlab/internal/base/owner"
)

const subject = home + "/subject"

// checkout returns the root of the module that the working directory is in.
func checkout(ctx context.Context) (string, error) {
	out, err := exec.CommandContext(ctx, "go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("go env: %w", err)
	}
	root := filepath.Dir(strings.TrimSpace(string(out)))
	if _, err := os.Stat(filepath.Join(root, home)); err != nil {
		return "", fmt.Errorf("this is not byzlab's checkout; run the command there: %w", err)
	}
	return root, nil
}

// overlay returns the files that the compiler is to see in place of the checkout's, by their paths in it.
func overlay(root string, bugs []bug) (map[string]string, error) {
	places, err := borrowedFiles(root)
	if err != nil {
		return nil, err
	}
	for _, b := range bugs {
		for _, e := range b.Edits {
			if places[e.File] == "" {
				places[e.File] = e.File
			}
		}
	}
	files := map[string]string{}
	for file, place := range places {
		text, err := os.ReadFile(filepath.Join(root, file))
		if err != nil {
			return nil, err
		}
		s, err := parseSource(file, string(text))
		if err != nil {
			return nil, err
		}
		files[place], err = s.weave(bugs)
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// borrowedFiles says where each file goes that the subject needs, but that is outside byzlab's packages.
func borrowedFiles(root string) (map[string]string, error) {
	places := map[string]string{subject + "/testdata/examples.go": subject + "/examples.go"}
	for _, module := range []string{"dv", "flood"} {
		entries, err := os.ReadDir(filepath.Join(root, "docs", module))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if name := entry.Name(); strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
				places[path.Join("docs", module, name)] = path.Join(subject, module, name)
			}
		}
	}
	return places, nil
}

// build makes one orchestrator that has all the bugs. It changes nothing in the checkout.
func build(ctx context.Context, root string, bugs []bug, binary string) error {
	files, err := overlay(root, bugs)
	if err != nil {
		return err
	}
	dir, err := owner.TempDir("overlay")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	index, err := writeOverlay(root, dir, files)
	if err != nil {
		return err
	}
	command := exec.CommandContext(ctx, "go", "build", "-overlay", index, "-ldflags=-s -w", "-o", binary, "./"+subject)
	command.Dir = root
	if log, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("building the bugs: %w\n%s", err, log)
	}
	return nil
}

// writeOverlay stores the files in dir, and returns the path of their index for go build.
func writeOverlay(root, dir string, files map[string]string) (string, error) {
	var index struct{ Replace map[string]string }
	index.Replace = map[string]string{}
	for place, text := range files {
		stored := filepath.Join(dir, strings.ReplaceAll(place, "/", "_"))
		if err := os.WriteFile(stored, []byte(text), 0o600); err != nil {
			return "", err
		}
		index.Replace[filepath.Join(root, place)] = stored
	}
	text, err := json.Marshal(index)
	if err != nil {
		return "", err
	}
	file := filepath.Join(dir, "overlay.json")
	return file, os.WriteFile(file, text, 0o600)
}
