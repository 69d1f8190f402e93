// Package setting ties a key of a file to the Go field that holds its value.
//
// One Setting reads the key, writes it and describes it for the JSON Schema, so the three cannot disagree. Protocols
// and attacks list their settings, and the parser needs to know none of them.
package setting

import (
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/shape"
)

// A Setting is one key of a mapping.
type Setting struct {
	shape.Field
	Read func(yamldoc.Node)
	// Format returns the value as YAML, or "" to leave the key out.
	Format func() string
}

// A Type says how values of one kind are read, written and described.
type Type[T any] struct {
	Parse func(string) (T, error)
	// Format returns "" for a value that need not be written.
	Format func(T) string
	Shape  shape.Shape
}

// Of returns the setting for a field.
func Of[T any](key string, field *T, t Type[T], help string) Setting {
	return Setting{
		Field:  shape.Field{Key: key, Help: help, Shape: t.Shape},
		Read:   func(n yamldoc.Node) { yamldoc.Read(n, field, t.Parse) },
		Format: func() string { return t.Format(*field) },
	}
}

// Keys lists the keys of some settings.
func Keys(settings []Setting) []string {
	keys := make([]string, len(settings))
	for i, s := range settings {
		keys[i] = s.Key
	}
	return keys
}

// Describe returns what a schema says of some settings.
func Describe(settings []Setting) []shape.Field {
	fields := make([]shape.Field, len(settings))
	for i, s := range settings {
		fields[i] = s.Field
	}
	return fields
}

// ReadAll reads those of the settings that a mapping has, in the order of the list.
func ReadAll(mapping yamldoc.Node, settings []Setting) {
	for _, s := range settings {
		if n := mapping.Get(s.Key); n.Present() {
			s.Read(n)
		}
	}
}

// FormatAll writes some settings.
func FormatAll(settings []Setting) Fields {
	var out Fields
	for _, s := range settings {
		value := s.Format()
		out.AddIf(value != "", s.Key, value)
	}
	return out
}
