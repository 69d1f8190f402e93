// Package yamldoc reads a YAML file as a tree of text that knows its positions.
//
// A scalar keeps its spelling until the caller asks for a type, so a router may
// be named 007 or no. A document remembers its first error and then yields zero
// values, so callers read many fields and check once.
package yamldoc

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"byzlab/internal/base/input"
)

type document struct {
	file           string
	anchors        map[string]*value
	err            error
	depth, aliased int
	// title is a first line that is no YAML.
	title *value
}

type shape string

const (
	empty   shape = "nothing"
	scalar  shape = "a single value"
	list    shape = "a list"
	mapping shape = "a mapping"
)

// A value is shared by all aliases of it, so aliases take no memory.
type value struct {
	place input.Place
	shape shape
	text  string
	size  int      // in characters, with its aliases written out
	keys  []*value // of a mapping
	items []*value // of a list, or the values of a mapping
}

// Parse returns the root of the one document in text.
func Parse(file string, text []byte) (root Node, err error) {
	d := &document{file: file, anchors: map[string]*value{}}
	if len(text) > maxBytes {
		return Node{}, input.Place{File: file}.Errorf("the file is larger than the limit of %d MiB for YAML", maxBytes>>20)
	}
	defer func() {
		// The YAML library has panicked on broken input.
		if recover() != nil {
			err = input.Place{File: file}.Errorf("this is not valid YAML")
		}
	}()
	tokens := lexer.Tokenize(d.cutTitle(emptyBlankLines(string(text))))
	if err := cmp.Or(d.checkNesting(tokens), d.checkKeys(tokens)); err != nil {
		return Node{}, err
	}
	parsed, err := parser.Parse(tokens, 0)
	if before, _, found := strings.Cut(string(text), ":\u00A0"); err != nil && found {
		return Node{}, input.Place{File: file, Line: 1 + strings.Count(before, "\n")}.Errorf("a no-break space follows the colon; replace it with an ordinary one")
	}
	if located, ok := errors.AsType[yaml.Error](err); ok && located.GetToken() != nil {
		return Node{}, d.place(located.GetToken()).Errorf("not valid YAML: %s", input.Printable(located.GetMessage()))
	} else if err != nil {
		return Node{}, input.Place{File: file}.Errorf("not valid YAML: %s", input.Printable(err.Error()))
	}
	bodies := slices.DeleteFunc(parsed.Docs, func(doc *ast.DocumentNode) bool {
		return doc.Body == nil || doc.Body.Type() == ast.DirectiveType
	})
	switch len(bodies) {
	case 0:
		return Node{}, input.Place{File: file, Line: 1}.Errorf("the file is empty")
	case 1:
		top := d.convert(bodies[0].Body)
		return Node{doc: d, value: top, name: rootName}, d.err
	}
	return Node{}, d.place(bodies[1].Body.GetToken()).Errorf("a second YAML document starts here; give each its own file")
}

// emptyBlankLines takes the tabs off lines that have nothing else, as the parser refuses them.
func emptyBlankLines(text string) string {
	if !strings.Contains(text, "\t") {
		return text
	}
	var out strings.Builder
	for line := range strings.Lines(text) {
		if strings.Trim(line, " \t\n") == "" {
			line = strings.Trim(line, " \t")
		}
		out.WriteString(line)
	}
	return out.String()
}

// A title may be underlined, but --- starts a document.
var title = input.NewPattern(`\A\s*(\pL(?:[^:\n]|:\S)*)\n(?:(={3,}|-{4,})[ \t]*\n)?\s*\S`)

// cutTitle blanks a line of prose above the first key. Keys checks that it is not one that lacks its colon.
func (d *document) cutTitle(text string) string {
	found := title().FindStringSubmatchIndex(text[:min(len(text), 4<<10)])
	if found == nil {
		return text
	}
	d.title = &value{text: text[found[2]:found[3]], place: input.Place{File: d.file, Line: 1 + strings.Count(text[:found[2]], "\n")}}
	if found[4] >= 0 {
		text = text[:found[4]] + text[found[5]:]
	}
	return text[:found[2]] + text[found[3]:]
}

func (d *document) place(t *token.Token) input.Place {
	return input.Place{File: d.file, Line: t.Position.Line, Column: t.Position.Column}
}

func (d *document) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *document) convert(node ast.Node) *value {
	t := node.GetToken()
	v := &value{place: d.place(t), shape: scalar, text: t.Value}
	if d.depth++; d.depth > 4*maxNesting { // a level can have a key, a tag and an anchor
		d.fail(v.place.Errorf("this is nested deeper than the limit of %d levels", maxNesting))
	}
	defer func() {
		d.depth, v.size = d.depth-1, len(v.text)+1
		for _, part := range slices.Concat(v.keys, v.items) {
			v.size += part.size
		}
	}()
	if d.err != nil {
		return v
	}
	switch node := node.(type) {
	case *ast.NullNode:
		if t.Type == token.ImplicitNullType {
			v.shape = empty
		}
	case *ast.StringNode:
		v.text = node.Value
	case *ast.LiteralNode:
		v.text = strings.TrimSpace(node.Value.Value)
	case *ast.TagNode:
		return d.convert(node.Value)
	case *ast.MappingKeyNode:
		return d.convert(node.Value)
	case *ast.AnchorNode:
		v = d.convert(node.Value)
		d.anchors[node.Name.GetToken().Value] = v
	case *ast.AliasNode:
		name := node.Value.GetToken().Value
		if anchored := d.anchors[name]; anchored != nil {
			if d.aliased += anchored.size; d.aliased > maxAliased {
				d.fail(v.place.Errorf("the aliases so far stand for more than the limit of %d MiB of text", maxAliased>>20))
			}
			return anchored
		}
		d.fail(d.place(t).Errorf("no anchor named %q comes before this alias", name))
	case *ast.SequenceNode:
		v.shape = list
		for _, item := range node.Values {
			v.items = append(v.items, d.convert(item))
		}
	case *ast.MappingValueNode:
		d.fillMapping(v, []*ast.MappingValueNode{node})
	case *ast.MappingNode:
		d.fillMapping(v, node.Values)
	}
	return v
}

func (d *document) fillMapping(v *value, pairs []*ast.MappingValueNode) {
	v.shape = mapping
	var merged []*value
	for _, pair := range pairs {
		key, item := d.convert(pair.Key), d.convert(pair.Value)
		switch {
		case !pair.Key.IsMergeKey():
			v.keys, v.items = append(v.keys, key), append(v.items, item)
		case item.shape == list:
			merged = append(merged, item.items...)
		default:
			merged = append(merged, item)
		}
	}
	if len(v.keys) > 0 {
		v.place = v.keys[0].place
	}
	var has map[string]bool
	if len(merged) > 0 {
		has = map[string]bool{}
		for _, key := range v.keys {
			has[strings.ToLower(key.text)] = true
		}
	}
	for _, other := range merged {
		if other.shape != mapping {
			d.fail(other.place.Errorf("<< merges a mapping, not %s", other.shape))
		}
		for i, key := range other.keys {
			if name := strings.ToLower(key.text); !has[name] {
				v.keys, v.items, has[name] = append(v.keys, key), append(v.items, other.items[i]), true
			}
		}
	}
}
