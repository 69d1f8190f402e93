// Package formats reads and writes topology files.
package formats

import (
	"bytes"
	"fmt"
	"slices"

	"byzlab/internal/input"
	"byzlab/topologies"
)

// An Import is a topology read from a file.
type Import struct {
	Graph *topologies.Graph
	// Notes say what was merged, dropped or assumed.
	Notes []string
	// AssumedDelays counts the links that were given the default delay.
	AssumedDelays int
}

// ReadFile reads a GraphML file in UTF-8, UTF-16 or Windows-1252.
func ReadFile(path string) (Import, error) {
	text, err := input.ReadText(path)
	if err != nil {
		return Import{}, err
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		return Import{}, input.Place{File: path, Line: 1}.Errorf("this is not GraphML, which starts with <?xml or <graphml")
	}
	return readGraphML(path, text)
}

// AllNotes returns Notes, and a note on the assumed delays if there are any.
func (i Import) AllNotes() []string {
	if i.AssumedDelays == 0 {
		return i.Notes
	}
	return append(slices.Clip(i.Notes), fmt.Sprintf("links with no delay or coordinates, taken as %v: %d", topologies.DefaultDelay, i.AssumedDelays))
}
