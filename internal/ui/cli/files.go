package cli

import (
	"path/filepath"
	"regexp"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

// A fileKind is one of the things that users write.
type fileKind string

const (
	experimentFile fileKind = "experiment"
	campaignFile   fileKind = "campaign"
	marketFile     fileKind = "market"
	topologyFile   fileKind = "topology"
)

// kindOf goes by the keys at the top of a YAML or JSON file. It looks for them in
// the text, so that a large topology is not parsed twice and a broken file still has a kind.
func kindOf(text []byte) fileKind {
	keys := topKeys(text)
	switch {
	case keys["nodes"]:
	case keys["protocols"], keys["experiment"], keys["model"], keys["sweep"], keys["scenarios"], keys["exhaustive"]:
		return campaignFile
	case keys["protocol"], keys["flows"], keys["faults"]:
		return experimentFile
	case keys["demand"], keys["reserve"], keys["paths"]:
		return marketFile
	case keys["topology"] && !keys["name"] && !nodesKey.Match(text):
		return experimentFile
	}
	return topologyFile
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
	// protocol has the experiment's settings if the file is one for that protocol, and else the defaults.
	protocol experiment.Protocol
}

// readNetwork takes a topology, or an experiment for its topology and settings.
func (a *app) readNetwork(path, protocol string) (network, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return network{}, err
	}
	return a.parseNetwork(path, text, protocol)
}

func (a *app) parseNetwork(path string, text []byte, protocol string) (network, error) {
	n := network{file: input.Printable(filepath.Base(path)), protocol: experiment.NewProtocol(protocol)}
	switch kind := kindOf(text); kind {
	case topologyFile:
		imported, err := formats.Parse(path, text)
		if notes := imported.AllNotes(); len(notes) > 0 {
			a.note(strings.Join(notes, "; "))
		}
		n.Graph, n.format, n.events = imported.Graph, string(imported.Format), len(imported.Events)
		return n, err
	case experimentFile:
		x, err := a.noting(expfile.ParseOpen(path, text, a.protocols))
		if err != nil {
			return n, err
		}
		if n.Graph, n.format = x.Graph, string(kind); x.Protocol.Family() == n.protocol.Family() {
			n.protocol = x.Protocol
		}
		return n, nil
	default:
		return n, input.Place{File: path}.Errorf("this is a %s, not a topology or an experiment", kind)
	}
}

func (n network) router(flag, name string) (topologies.ID, error) {
	if name == "" {
		return 0, input.Errorf("name a router with --%s", flag)
	}
	id, err := expfile.FindRouter(n.Graph, name, n.file)
	if err != nil {
		return 0, input.Errorf("--%s: %v", flag, err)
	}
	return id, nil
}

func (a *app) readExperiment(path string) (*experiment.Experiment, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return nil, err
	}
	x, err := a.noting(expfile.Parse(path, text, a.protocols))
	if err != nil && kindOf(text) == campaignFile {
		return nil, input.Place{File: path}.Errorf("this is a campaign, not an experiment; use `campaign`")
	}
	if err != nil && kindOf(text) == topologyFile {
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
