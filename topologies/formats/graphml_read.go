package formats

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"regexp"
	"strings"
	"unicode"

	"byzlab/internal/input"
)

// A graphMLKey declares an attribute. Its id differs from file to file, so only its name has meaning.
type graphMLKey struct {
	ID      string `xml:"id,attr"`
	For     string `xml:"for,attr"`
	Name    string `xml:"attr.name,attr"`
	Default string `xml:"default"`
}

type graphMLReader struct {
	file    string
	decoder *xml.Decoder
	keys    map[string]graphMLKey
	// defaults holds the attributes that every "node" and every "edge" starts with.
	defaults map[string]attributes
	// open has an entry for each open element: its attributes, or nil if it is no node or edge.
	open  []attributes
	draft draft
}

var detectedEncodings = regexp.MustCompile(`(?i)^(utf-?(8|16).*|iso[-_]?8859[-_]1|latin-?1|(windows-|cp)1252|(us-)?ascii)$`)

func readGraphML(file string, text []byte) (Import, error) {
	r := &graphMLReader{
		file: file, decoder: xml.NewDecoder(bytes.NewReader(text)),
		keys: map[string]graphMLKey{}, defaults: map[string]attributes{"node": {}, "edge": {}},
	}
	// The text is UTF-8 by now, but from any other encoding it would be garbled.
	r.decoder.CharsetReader = func(declared string, in io.Reader) (io.Reader, error) {
		if !detectedEncodings.MatchString(declared) && bytes.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
			return nil, input.Place{File: file, Line: 1}.Errorf("the encoding %q is not supported; save the file as UTF-8", declared)
		}
		return in, nil
	}
	r.decoder.Entity = xml.HTMLEntity
	for {
		line, column := r.decoder.InputPos()
		place := input.Place{File: file, Line: line, Column: column}
		token, err := r.decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			err = r.start(token, place)
		case xml.EndElement:
			r.open = r.open[:len(r.open)-1]
		}
		if errors.Is(err, io.EOF) {
			return r.draft.finish(file)
		}
		if err != nil {
			return Import{}, locate(err, place)
		}
	}
}

func locate(err error, place input.Place) error {
	if located, ok := errors.AsType[*input.Error](err); ok {
		return located
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return input.Place{File: place.File, Line: syntax.Line}.Errorf("broken XML: %s", input.Printable(syntax.Msg))
	}
	return place.Errorf("broken XML: %s", input.Printable(err.Error()))
}

func (r *graphMLReader) start(element xml.StartElement, place input.Place) error {
	name := strings.ToLower(element.Name.Local)
	if len(r.open) == 0 && name != "graphml" {
		return place.Errorf("the root element is %q; a GraphML file has <graphml>", element.Name.Local)
	}
	var opened attributes
	switch name {
	case "key":
		return r.key(element, place)
	case "data":
		return r.data(element, place)
	case "hyperedge":
		return place.Errorf("a link has two ends, so a hyperedge cannot be one; replace it with edges")
	case "node":
		node := draftNode{xmlAttribute(element, "id"), place, maps.Clone(r.defaults[name])}
		if node.name == "" {
			return place.Errorf("the node has no id")
		}
		r.draft.nodes, opened = append(r.draft.nodes, node), node.attributes
	case "edge":
		edge := draftEdge{xmlAttribute(element, "source"), xmlAttribute(element, "target"), place, maps.Clone(r.defaults[name])}
		if edge.source == "" || edge.target == "" {
			return place.Errorf("the edge needs both a source and a target")
		}
		r.draft.edges, opened = append(r.draft.edges, edge), edge.attributes
	}
	r.open = append(r.open, opened)
	return nil
}

func (r *graphMLReader) key(element xml.StartElement, place input.Place) error {
	var key graphMLKey
	if err := r.decoder.DecodeElement(&key, &element); err != nil {
		return err
	}
	key.Name = strings.ToLower(strings.TrimSpace(key.Name))
	r.keys[key.ID] = key
	for domain, defaults := range r.defaults {
		if key.For == domain || key.For == "all" || key.For == "" {
			defaults.set(key.Name, key.Default, place)
		}
	}
	return nil
}

func (r *graphMLReader) data(element xml.StartElement, place input.Place) error {
	var text string
	if err := r.decoder.DecodeElement(&text, &element); err != nil {
		return err
	}
	owner := r.open[len(r.open)-1]
	if owner == nil {
		return nil
	}
	id := xmlAttribute(element, "key")
	key, declared := r.keys[id]
	if !declared {
		return place.Errorf("no <key> with the id %q comes before this value, so its meaning is unknown", id)
	}
	owner.set(key.Name, text, place)
	return nil
}

func xmlAttribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if strings.EqualFold(a.Name.Local, name) {
			return a.Value
		}
	}
	return ""
}
