// Package yamldoc reads a YAML file as a tree of text that knows its positions.
//
// A scalar keeps its spelling until the caller asks for a type, so a router may
// be named 007 or no. A document remembers its first error and then yields zero
// values, so callers read many fields and check once.
package yamldoc

import (
	"errors"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"byzlab/internal/input"
)

const maxNesting = 32

type document struct {
	file    string
	anchors map[string]*value
	err     error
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
	keys  []*value // of a mapping
	items []*value // of a list, or the values of a mapping
}

// Parse returns the root of the one document in text.
func Parse(file string, text []byte) (root Node, err error) {
	d := &document{file: file, anchors: map[string]*value{}}
	defer func() {
		// The YAML library has panicked on broken input.
		if recover() != nil {
			err = input.Place{File: file}.Errorf("this is not valid YAML")
		}
	}()
	tokens := lexer.Tokenize(string(text))
	if err := d.checkNesting(tokens); err != nil {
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
		return Node{doc: d, value: top, name: "the file"}, d.err
	}
	return Node{}, d.place(bodies[1].Body.GetToken()).Errorf("a second YAML document starts here; give each its own file")
}

func (d *document) place(t *token.Token) input.Place {
	return input.Place{File: d.file, Line: t.Position.Line, Column: t.Position.Column}
}

func (d *document) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// checkNesting runs before the parser, whose memory is quadratic in the depth.
func (d *document) checkNesting(tokens token.Tokens) error {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxNesting {
			return d.place(t).Errorf("this is nested deeper than the limit of %d levels", maxNesting)
		}
	}
	return nil
}

func (d *document) convert(node ast.Node) *value {
	t := node.GetToken()
	v := &value{place: d.place(t), shape: scalar, text: t.Value}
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
	for _, other := range merged {
		if other.shape != mapping {
			d.fail(other.place.Errorf("<< merges a mapping, not %s", other.shape))
		}
		for i, key := range other.keys {
			if !slices.ContainsFunc(v.keys, func(own *value) bool { return strings.EqualFold(own.text, key.text) }) {
				v.keys, v.items = append(v.keys, key), append(v.items, other.items[i])
			}
		}
	}
}
