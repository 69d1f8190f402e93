// Package model reads the model of a sweep. A model calls a protocol's own code directly, for questions where sending
// packets would be too slow or would add nothing. Families register their models. The model "handling" is defined
// here, and works for any protocol.
package model

import (
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/family"
	"byzlab/internal/spec/expfile"
	"byzlab/topologies"
)

// Handling is the kind of model that times a protocol's code.
const Handling = "handling"

// Types lists the families' models.
func Types(catalog *family.Catalog) (types []family.ModelType) {
	for _, f := range catalog.Families() {
		types = append(types, f.Models...)
	}
	return types
}

// Kinds lists the kinds of model.
func Kinds(catalog *family.Catalog) (kinds []string) {
	for _, t := range Types(catalog) {
		kinds = append(kinds, t.Kind)
	}
	return append(kinds, Handling)
}

// Decode reads a model, and returns its kind too. The model's seed is 1 plus the offset.
func Decode(n yamldoc.Node, catalog *family.Catalog, offset uint64) (kind string, m family.Model, err error) {
	yamldoc.Read(n.Get("kind").Required(), &kind, yamldoc.OneOf(Kinds(catalog)...))
	if kind == Handling {
		m = decodeHandling(n, catalog, offset)
	}
	for _, t := range Types(catalog) {
		if t.Kind == kind {
			m = decode(n, t, 1+offset)
		}
	}
	return kind, m, n.Err()
}

func decode(n yamldoc.Node, t family.ModelType, seed uint64) family.Model {
	keys := []string{"kind", "topology"}
	for _, f := range t.Fields {
		keys = append(keys, f.Key)
	}
	n.Keys(keys...)
	return t.Decode(n, network(n, seed), seed)
}

// network returns nil if the document has an error.
func network(model yamldoc.Node, seed uint64) *topologies.Graph {
	n := model.Get("topology").Required()
	if n.Err() != nil {
		return nil
	}
	_, file := expfile.DecodeTopology(n, seed)
	if n.Err() == nil && (file.Graph.Components() > 1 || len(file.Graph.Links()) == 0) {
		n.Failf("a model joins any two routers, so this must be one connected network of two or more")
	}
	if n.Err() != nil {
		return nil
	}
	return file.Graph
}
