package sources

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/study/run"
)

// sourceExtensions are those of code. A language that is missing here is known by the file that its command names.
var sourceExtensions = strings.Fields(`
	.py .pyi .pyx .pyz .pl .pm .rb .lua .php .tcl .awk .sh .bash .r .jl .js .mjs .cjs .jsx .ts .mts .cts .wasm
	.c .h .cc .cpp .cxx .hh .hpp .rs .go .zig .nim .swift .dart .java .class .jar .kt .kts .scala .groovy .clj .cljc
	.cs .fs .fsx .dll .so .dylib .node .hs .ml .mli .erl .hrl .beam .ex .exs .scm .rkt .lisp .jq`)

// manifests say which libraries a program is built with.
var manifests = []string{
	"Cargo.toml", "Cargo.lock", "go.mod", "go.sum", "package.json", "package-lock.json", "pyproject.toml", "uv.lock",
	"requirements.txt", "Gemfile.lock", "pom.xml", "build.gradle", "Makefile",
}

// sourceFolders are imported from without being named.
var sourceFolders = []string{"src", "lib"}

// caches are written by running or building a program, or hold the libraries that a manifest lists.
var caches = []string{"__pycache__", "node_modules", "target", run.LogsDir}

func isSource(name string) bool { return slices.Contains(sourceExtensions, filepath.Ext(name)) }

func isLog(name string) bool {
	extension := filepath.Ext(name)
	return extension == ".log" || extension == ".pyc" || filepath.Base(name) == "nohup.out"
}

func holds(dir string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err == nil
	})
}

// isEnvironment reports whether a folder is a virtual environment of Python's.
func isEnvironment(dir string) bool { return holds(dir, "pyvenv.cfg") }

// isGenerated reports whether a folder is a cache, or holds a run or a campaign.
func isGenerated(dir string) bool {
	return slices.Contains(caches, filepath.Base(dir)) || isEnvironment(dir) ||
		holds(dir, "CACHEDIR.TAG", run.TraceFile, run.CampaignJournal)
}

// isResult reports whether a file is one that a run or a campaign writes.
func isResult(path string) bool {
	names := []string{run.CampaignFile, run.ResultFile, run.ReportFile, run.TraceFile, run.CampaignJournal}
	return slices.Contains(names, filepath.Base(path)) && holds(filepath.Dir(path), run.TraceFile, run.CampaignJournal)
}
