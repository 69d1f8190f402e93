package setting

import (
	"cmp"
	"maps"
	"slices"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/shape"
	"byzlab/topologies"
)

// An Entry is what a list of exceptions says of one router or link.
type Entry[V any] struct {
	Fields []shape.Field
	Read   func(mapping yamldoc.Node) V
	Format func(V) Fields
}

// Single returns the Entry that has one key, which is required.
func Single[V any](key string, t Type[V]) Entry[V] {
	return Entry[V]{
		Fields: []shape.Field{{Key: key, Shape: t.Shape, Required: true}},
		Read: func(n yamldoc.Node) (value V) {
			yamldoc.Read(n.Get(key).Required(), &value, t.Parse)
			return value
		},
		Format: func(value V) Fields { return Fields{key + ": " + t.Format(value)} },
	}
}

// PerRouter is a list that gives some routers a value of their own. Each item names its router under idKey.
func PerRouter[V any](w Network, key, idKey string, field *map[topologies.ID]V, e Entry[V], help string) Setting {
	id := identity[topologies.ID]{
		Field:  shape.Field{Key: idKey, Shape: shape.Name, Required: true},
		read:   w.Router,
		format: w.RouterType().Format,
	}
	return exceptions(key, id, field, e, help)
}

// PerLink is PerRouter for links. Each item names its link under ends.
func PerLink[V any](w Network, key string, field *map[topologies.LinkID]V, e Entry[V], help string) Setting {
	id := identity[topologies.LinkID]{
		Field: shape.Field{Key: "ends", Shape: shape.Pair(shape.Name), Required: true},
		read: func(n yamldoc.Node) topologies.LinkID {
			link, _ := w.Link(n)
			return link
		},
		format: func(link topologies.LinkID) string {
			l := w.Graph.Links()[link]
			return FormatRouters(w.Graph, l.A, l.B)
		},
	}
	return exceptions(key, id, field, e, help)
}

// An identity is the key that says what an item of a list of exceptions is about.
type identity[K any] struct {
	shape.Field
	read   func(yamldoc.Node) K
	format func(K) string
}

func exceptions[K cmp.Ordered, V any](key string, id identity[K], field *map[K]V, e Entry[V], help string) Setting {
	fields := append([]shape.Field{id.Field}, e.Fields...)
	var keys []string
	for _, f := range fields {
		keys = append(keys, f.Key)
	}
	read := func(list yamldoc.Node) {
		for _, n := range list.Items() {
			about := id.read(n.Keys(keys...).Get(id.Key).Required())
			if _, twice := (*field)[about]; twice {
				n.Failf("this is listed twice in %s; remove one", key)
			}
			if *field == nil {
				*field = map[K]V{}
			}
			(*field)[about] = e.Read(n)
		}
	}
	format := func() string {
		var items []string
		for _, about := range slices.Sorted(maps.Keys(*field)) {
			item := append(Fields{id.Key + ": " + id.format(about)}, e.Format((*field)[about])...)
			items = append(items, item.String())
		}
		if items == nil {
			return ""
		}
		return FormatList(items)
	}
	return Setting{shape.Field{Key: key, Help: help, Shape: shape.List(shape.Object(fields...))}, read, format}
}
