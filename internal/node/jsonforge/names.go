package jsonforge

import (
	"slices"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/topologies"
)

// This file names the fields of a packet. A name is a run of keys and list positions with dots between them, like
// routes.*.cost.

// anyPart stands for every key or position.
const anyPart = "*"

func isRouter(g *topologies.Graph, v *value) bool {
	_, found := program.RouterNamed(g, v.text)
	return found && v.kind == jsontext.String
}

// isRouterList reports whether a value is a list of one or more routers.
func isRouterList(g *topologies.Graph, v *value) bool {
	other := func(item *value) bool { return !isRouter(g, item) }
	return v.kind == jsontext.List && len(v.parts) > 0 && !slices.ContainsFunc(v.parts, other)
}

// isTable reports whether a container's parts are rows: it is keyed by routers, or is a list of like containers.
func isTable(g *topologies.Graph, v *value) bool {
	return !slices.ContainsFunc(v.parts, func(part *value) bool {
		if v.kind == jsontext.List {
			return !part.isContainer() || part.kind != v.parts[0].kind || len(part.parts) != len(v.parts[0].parts)
		}
		_, keyedByRouter := program.RouterNamed(g, part.key())
		return !keyedByRouter
	})
}

// nameAll calls visit with each value in v and its name. The rows of a table share their names.
func nameAll(g *topologies.Graph, v *value, name string, visit func(v *value, name string)) {
	visit(v, name)
	table := isTable(g, v)
	for _, part := range v.parts {
		step := part.key()
		if table {
			step = anyPart
		}
		switch {
		case v.kind == jsontext.String: // the JSON in a string takes its place
			nameAll(g, part, name, visit)
		case name == "":
			nameAll(g, part, step, visit)
		default:
			nameAll(g, part, name+"."+step, visit)
		}
	}
}

// A field is all the values of a packet that have one name.
type field struct {
	name   string
	values []*value
}

// fieldsOf lists a packet's fields in order. It leaves out the values that are not wanted.
func fieldsOf(g *topologies.Graph, root *value, wanted func(*value) bool) (fields []field) {
	places := map[string]int{}
	nameAll(g, root, "", func(v *value, name string) {
		if !wanted(v) {
			return
		}
		if _, known := places[name]; !known {
			places[name] = len(fields)
			fields = append(fields, field{name: name})
		}
		f := &fields[places[name]]
		f.values = append(f.values, v)
	})
	return fields
}

// FieldNames lists the names of the fields of a packet in its envelope. Those with no parts come first.
func FieldNames(g *topologies.Graph, data []byte) (names []string) {
	s := open(data)
	if s == nil {
		return nil
	}
	root := parse(s.content())
	if root == nil {
		return nil
	}
	for _, hasParts := range []bool{false, true} {
		for _, f := range fieldsOf(g, root, func(v *value) bool { return (v.parts != nil) == hasParts }) {
			if f.name != "" {
				names = append(names, f.name)
			}
		}
	}
	return names
}

// endsWith reports whether a path ends with a name. A key may itself have dots.
func endsWith(path []string, name string) bool {
	for _, step := range slices.Backward(path) {
		if name == step || name == anyPart {
			return true
		}
		rest, found := strings.CutSuffix(name, "."+step)
		if !found {
			rest, found = strings.CutSuffix(name, "."+anyPart)
		}
		if !found {
			return false
		}
		name = rest
	}
	return false
}

// shapeOf returns a text that is the same for packets with the same fields and types.
func shapeOf(g *topologies.Graph, root *value) string {
	var parts []string
	nameAll(g, root, "", func(v *value, name string) {
		if v.parent == nil || !isRouterList(g, v.parent) { // a path may have any length
			parts = append(parts, name+":"+string(v.kind))
		}
	})
	slices.Sort(parts)
	return strings.Join(slices.Compact(parts), ",")
}
