package cli

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/shape"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

// A fileKind is one of the things that users write.
type fileKind string

const (
	experimentFile fileKind = "experiment"
	campaignFile   fileKind = "campaign"
	topologyFile   fileKind = "topology"
)

// kindOf goes by the keys at the top of a YAML or JSON file. It looks for them in
// the text, so that a large topology is not parsed twice and a broken file still has a kind.
func (a *app) kindOf(text []byte) fileKind {
	keys := topKeys(text)
	familyKind := a.familyKind(keys)
	switch {
	case keys["nodes"]:
	case keys["protocols"], keys["experiment"], keys["model"], keys["sweep"], keys["scenarios"], keys["exhaustive"]:
		return campaignFile
	case keys["protocol"], keys["flows"], keys["faults"]:
		return experimentFile
	case familyKind != "":
		return familyKind
	case keys["topology"] && !keys["name"] && !nodesKey.Match(text):
		return experimentFile
	}
	return topologyFile
}

// fileTypes lists the kinds of file that families have registered.
func (a *app) fileTypes() (types []family.FileType) {
	for _, f := range a.catalog.Families() {
		types = append(types, f.Files...)
	}
	return types
}

func (a *app) fileType(kind fileKind) (family.FileType, bool) {
	for _, t := range a.fileTypes() {
		if fileKind(t.Kind) == kind {
			return t, true
		}
	}
	return family.FileType{}, false
}

// familyKind returns the family's kind of file that has one of these keys, or "".
func (a *app) familyKind(keys map[string]bool) fileKind {
	for _, t := range a.fileTypes() {
		if slices.ContainsFunc(t.Fields, func(f shape.Field) bool { return f.Key != "version" && keys[f.Key] }) {
			return fileKind(t.Kind)
		}
	}
	return ""
}

var (
	nodesKey  = regexp.MustCompile(`(?i)\bnodes"?\s*:`)
	blockKey  = regexp.MustCompile(`^( *)["']?(\w+)["']?\s*:(\s|$)`)
	flowToken = regexp.MustCompile(`[{}\[\]]|"(?:\\.|[^"\\])*"\s*:?|\w+\s*:|#.*`)
)

func topKeys(text []byte) map[string]bool {
	const examined = 1 << 20
	keys, indent := map[string]bool{}, -1
	start := string(text[:min(len(text), examined)])
	for line := range strings.Lines(start) {
		if indent < 0 && strings.HasPrefix(strings.TrimSpace(line), "{") {
			return flowKeys(start)
		}
		if key := blockKey.FindStringSubmatch(line[:min(len(line), 100)]); key != nil && (indent < 0 || len(key[1]) == indent) {
			keys[strings.ToLower(key[2])], indent = true, len(key[1])
		}
	}
	return keys
}

func flowKeys(text string) map[string]bool {
	keys, depth := map[string]bool{}, 0
	for _, token := range flowToken.FindAllString(text, -1) {
		switch key, isKey := strings.CutSuffix(token, ":"); {
		case token == "{", token == "[":
			depth++
		case token == "}", token == "]":
			depth--
		case isKey && depth == 1:
			keys[strings.ToLower(strings.Trim(key, "\" \t\n"))] = true
		}
	}
	return keys
}

// A network is a topology that a command has been given.
type network struct {
	*topologies.Graph
	file, format string
	events       int
	// protocol is set if the file is an experiment.
	protocol experiment.Protocol
}

// readNetwork takes a topology, or an experiment for its topology and settings.
func (a *app) readNetwork(path string) (network, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return network{}, err
	}
	return a.parseNetwork(path, text)
}

func (a *app) parseNetwork(path string, text []byte) (network, error) {
	n := network{file: input.Printable(filepath.Base(path))}
	switch kind := a.kindOf(text); kind {
	case topologyFile:
		imported, err := formats.Parse(path, text)
		if notes := imported.AllNotes(); len(notes) > 0 {
			a.note(strings.Join(notes, "; "))
		}
		n.Graph, n.format, n.events = imported.Graph, string(imported.Format), len(imported.Events)
		return n, err
	case experimentFile:
		x, err := a.noting(expfile.ParseOpen(path, text, a.catalog))
		if err != nil {
			return n, err
		}
		n.Graph = x.Graph
		n.format = string(kind)
		n.protocol = x.Protocol
		return n, nil
	default:
		return n, input.Place{File: path}.Errorf("this is a %s, not a topology or an experiment", kind)
	}
}

func (a *app) readExperiment(path string) (*experiment.Experiment, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return nil, err
	}
	x, err := a.noting(expfile.Parse(path, text, a.catalog))
	if err != nil && a.kindOf(text) == campaignFile {
		return nil, input.Place{File: path}.Errorf("this is a campaign, not an experiment; use `campaign`")
	}
	if err != nil && a.kindOf(text) == topologyFile {
		if _, notTopology := formats.Parse(path, text); notTopology == nil {
			return nil, input.Place{File: path}.Errorf("this is a topology, not an experiment; `init --topology` writes an experiment for it")
		}
	}
	return x, err
}

func (a *app) noting(file expfile.File, err error) (*experiment.Experiment, error) {
	a.note(file.Notes...)
	return file.Experiment, err
}
