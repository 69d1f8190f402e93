package jsonforge

import (
	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/move"
	"byzlab/topologies"
)

var emptyValues = map[jsontext.Kind]string{jsontext.String: `""`, jsontext.List: "[]", jsontext.Object: "{}"}

// deform tells a lie that does not keep the packet's shape. The packet is still JSON.
func deform(g *topologies.Graph, v *value, to move.Value) {
	switch to {
	case move.Missing:
		v.removed = v.parent != nil && v.parent.isContainer()
	case move.Null:
		v.replacement = []byte("null")
	case move.WrongType:
		v.replacement = ofAnotherType(v)
	case move.Empty:
		if empty, has := emptyValues[v.kind]; has {
			v.replacement = []byte(empty)
		}
	case move.Negative:
		for _, w := range v.scalars() {
			if w.kind == jsontext.Number {
				w.set("-1")
			}
		}
	case move.UnknownName:
		for _, w := range v.scalars() {
			if w.kind == jsontext.String {
				w.set(unknownName(g))
			}
		}
	default:
	}
}

// ofAnotherType puts a string in a list, which cannot be hashed or joined, and makes a string of anything else.
func ofAnotherType(v *value) []byte {
	if v.kind == jsontext.String {
		return []byte("[" + string(v.raw) + "]")
	}
	return jsontext.AppendString(nil, string(v.kind))
}

// unknownName returns a string that is no router, id, payload or proof.
func unknownName(g *topologies.Graph) string {
	name := "nobody?"
	for {
		if _, taken := program.RouterNamed(g, name); !taken {
			return name
		}
		name += "?"
	}
}
