package formats

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/topologies"
)

// nodeLinkReader streams, so that a large file is not held twice and each item knows its line.
type nodeLinkReader struct {
	*draft
	decoder *json.Decoder
	text    []byte
	// line is that of the byte at counted.
	line, counted int
	unnamed       int  // nodes with no id
	numbered      bool // an edge has a number for an end
}

// Python writes these, which are not JSON. Strings are matched so that they are left alone.
var pythonNumber = input.NewPattern(`"(?:\\.|[^"\\])*"|NaN|-?Infinity`)

func readNodeLink(d *draft, text []byte) error {
	if jsonIsContainerlab(text) {
		return readContainerlab(d, text)
	}
	if bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("Infinity")) {
		text = pythonNumber().ReplaceAllFunc(text, func(token []byte) []byte {
			if token[0] == '"' {
				return token
			}
			return slices.Concat([]byte(`"`), token, []byte(`"`))
		})
	}
	r := &nodeLinkReader{draft: d, decoder: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
	r.decoder.UseNumber()
	err := r.document()
	if _, located := errors.AsType[*input.Error](err); err != nil && !located {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return r.place().Errorf("broken JSON: %s", input.Printable(err.Error()))
	}
	return err
}

// place returns the place of the next token.
func (r *nodeLinkReader) place() input.Place {
	rest := r.text[r.decoder.InputOffset():]
	next := len(r.text) - len(bytes.TrimLeft(rest, " \t\n,:"))
	if next > r.counted {
		r.line += bytes.Count(r.text[r.counted:next], []byte("\n"))
		r.counted = next
	}
	return r.at(r.line)
}

func (r *nodeLinkReader) expect(opening json.Delim, what string) error {
	place := r.place()
	token, err := r.decoder.Token()
	if err == nil && token != opening {
		return place.Errorf("%s must start with %v", what, opening)
	}
	return err
}

// each calls take for every item of a list, or for every key of an object, whose opening has been read.
func (r *nodeLinkReader) each(opening json.Delim, take func(key string) error) error {
	for r.decoder.More() {
		var key json.Token
		if opening == '{' {
			var err error
			key, err = r.decoder.Token()
			if err != nil {
				return err
			}
		}
		text, _ := key.(string)
		if err := take(text); err != nil {
			return err
		}
	}
	_, err := r.decoder.Token()
	return err
}

// value returns a scalar as it is written, and anything else as its scalars in brackets.
func (r *nodeLinkReader) value(depth int) (string, error) {
	place := r.place()
	token, err := r.decoder.Token()
	switch token := token.(type) {
	case string:
		return token, err
	case json.Number:
		return token.String(), err
	case bool:
		return strconv.FormatBool(token), err
	case json.Delim:
		if depth == maxNesting {
			return "", tooDeep(place)
		}
		const kept = 16
		var items []string
		err = r.each(token, func(string) error {
			item, err := r.value(depth + 1)
			if len(items) < kept && token == '[' && depth < 5 {
				items = append(items, item)
			}
			return err
		})
		return "(" + strings.Join(items, ", ") + ")", err
	}
	return "", err
}

func (r *nodeLinkReader) document() error {
	if err := r.expect('{', "a node-link file"); err != nil {
		return err
	}
	directed := false
	err := r.each('{', func(key string) error {
		key = strings.ToLower(key)
		switch key {
		case "nodes", "links", "edges":
			if err := r.expect('[', key); err != nil {
				return err
			}
			return r.each('[', func(string) error { return r.item(key == "nodes") })
		case "adjacency", "elements":
			return r.place().Errorf("this JSON has %s, so it is not node-link data; "+
				"in NetworkX, write it with node_link_data", key)
		}
		value, err := r.value(1)
		directed = directed || (key == "directed" && value == "true")
		return err
	})
	if err == nil && len(r.routers) == 0 {
		return r.at(0).Errorf(`the file has no nodes; node-link JSON lists them under "nodes", in the outermost object`)
	}
	if err == nil && len(r.edges) == 0 && len(r.routers) > 1 {
		r.note("nothing was found under links or edges")
	}
	if place := r.place(); err == nil {
		if _, end := r.decoder.Token(); !errors.Is(end, io.EOF) {
			return place.Errorf("there is more after the end of the JSON object")
		}
	}
	for i := range r.edges {
		r.edges[i].directed = directed
	}
	r.resolveIndices()
	r.recogniseCoordinates()
	return err
}

// peek returns the first byte of the next token.
func (r *nodeLinkReader) peek() byte {
	if rest := bytes.TrimLeft(r.text[r.decoder.InputOffset():], " \t\n,:"); len(rest) > 0 {
		return rest[0]
	}
	return 0
}

// attributeHolders are the keys under which Graphology, NetJSON and others keep an item's attributes.
var attributeHolders = []string{"attributes", "properties", "metadata", "data"}

// members reads the object that comes next, as attributes.
func (r *nodeLinkReader) members() (a attributes, err error) {
	if err := r.expect('{', "this value"); err != nil {
		return nil, err
	}
	err = r.each('{', func(key string) error {
		at := r.place()
		value, err := r.value(4)
		a.set(key, value, at)
		return err
	})
	return a, err
}

// A nodeLinkItem is a node or an edge.
type nodeLinkItem struct {
	isNode bool
	names  map[string]string // its id, its key or its ends
	// own are its attributes. nested are those under one of attributeHolders, which count for less.
	own, nested attributes
}

func (r *nodeLinkReader) item(isNode bool) error {
	place := r.place()
	if err := r.expect('{', "a node or an edge"); err != nil {
		return err
	}
	item := nodeLinkItem{isNode: isNode, names: map[string]string{}}
	if err := r.each('{', func(key string) error { return r.itemMember(&item, key) }); err != nil {
		return err
	}
	names := item.names
	a := item.own
	if len(item.nested) > 0 {
		a = slices.Concat(item.nested, item.own)
	}
	switch {
	case !isNode:
		return r.addEdge(cmp.Or(names["source"], names["from"]), cmp.Or(names["target"], names["to"]), a, false, place)
	case names["id"] == "":
		r.unnamed++
		return r.addNode(cmp.Or(names["key"], strconv.Itoa(len(r.routers))), a, place)
	}
	return r.addNode(names["id"], a, place)
}

// itemMember reads the value of one of an item's keys.
func (r *nodeLinkReader) itemMember(item *nodeLinkItem, key string) error {
	at := r.place()
	first := r.peek()
	name := strings.ToLower(key)
	isEnd := name == "source" || name == "target" || name == "from" || name == "to"
	if first == '{' && (isEnd || slices.Contains(attributeHolders, name)) {
		inner, err := r.members()
		if isEnd { // D3 replaces an end with its node
			item.names[name] = inner.text("id", "index")
		} else {
			item.nested = append(item.nested, inner...)
		}
		return err
	}
	value, err := r.value(3)
	if isEnd && !item.isNode && first != '"' {
		r.numbered = true
	}
	if isEnd || name == "id" || name == "key" {
		item.names[name] = value
	} else {
		item.own.set(key, value, at)
	}
	return err
}

// resolveIndices handles D3 and NetworkX 1, whose edges may give a node's place in the list, or its name.
func (r *nodeLinkReader) resolveIndices() {
	byLabel := map[string]string{}
	if r.unnamed > 0 {
		for _, router := range r.routers {
			byLabel[router.Label] = router.Name
		}
	}
	unlabelled := func(e draftEdge) bool { return byLabel[e.source] == "" || byLabel[e.target] == "" }
	// A name may look like a place in the list. The quotes round it tell the two apart.
	if r.unnamed > 0 && !r.numbered && !slices.ContainsFunc(r.edges, unlabelled) {
		for i, e := range r.edges {
			r.edges[i].source = byLabel[e.source]
			r.edges[i].target = byLabel[e.target]
			r.note("the edges' ends taken as the nodes' names")
		}
		return
	}
	byIndex := func(name string) string {
		if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(r.routers) {
			return r.routers[i].Name
		}
		return ""
	}
	if slices.ContainsFunc(r.edges, func(e draftEdge) bool { return r.has(e.source) || r.has(e.target) }) {
		return
	}
	for i, e := range r.edges {
		r.edges[i].source = cmp.Or(byIndex(e.source), byLabel[e.source], e.source)
		r.edges[i].target = cmp.Or(byIndex(e.target), byLabel[e.target], e.target)
		r.note("the edges' ends taken as the nodes' places in their list, or as their names")
	}
}

// recogniseCoordinates decides whether pos is a longitude and a latitude, as in TopoHub.
// It is if the edges' stated distances are within a tenth of the great-circle distances between their ends.
func (r *nodeLinkReader) recogniseCoordinates() {
	var stated, measured float64
	for _, e := range r.edges {
		a, aKnown := r.ids[e.source]
		b, bKnown := r.ids[e.target]
		if aKnown && bKnown && r.routers[a].Position != nil && r.routers[b].Position != nil && e.link.Delay > 0 {
			stated += float64(e.link.Delay)
			measured += float64(delayOver(greatCircle(r.routers[a].Position, r.routers[b].Position)))
		}
	}
	offEarth := func(r topologies.Router) bool {
		return r.Position != nil && (math.Abs(r.Position.X) > 180 || math.Abs(r.Position.Y) > 90)
	}
	distancesAgree := slices.Contains(r.notes, fromDistances) && math.Abs(stated-measured) < stated/10
	if !distancesAgree || slices.ContainsFunc(r.routers, offEarth) {
		return
	}
	for _, router := range r.routers {
		if router.Position != nil {
			router.Position.Geographic = true
		}
	}
}

const nodeLinkLayout = `{
  "directed": false,
  "multigraph": false,
  "graph": {},
  "nodes": [%s
  ],
  "edges": [%s
  ]
}
`

func writeNodeLink(w io.Writer, g *topologies.Graph) error {
	object := func(all fields) string {
		pairs := make([]string, len(all))
		for i, f := range all {
			value := []byte(f.value)
			if !f.number {
				value, _ = json.Marshal(f.value) // a string always encodes
			}
			pairs[i] = `"` + f.name + `": ` + string(value)
		}
		return "\n    {" + strings.Join(pairs, ", ") + "}"
	}
	var nodes, edges []string
	for _, r := range g.Routers() {
		nodes = append(nodes, object(append(fields{{name: "id", value: r.Name}}, routerFields(r)...)))
	}
	for _, l := range g.Links() {
		ends := fields{{name: "source", value: g.Name(l.A)}, {name: "target", value: g.Name(l.B)}}
		edges = append(edges, object(append(ends, linkFields(l)...)))
	}
	_, err := fmt.Fprintf(w, nodeLinkLayout, strings.Join(nodes, ","), strings.Join(edges, ","))
	return err
}
