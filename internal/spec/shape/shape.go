// Package shape builds the parts of JSON Schemas. Each function returns a new schema, as a schema must be a tree.
package shape

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"
)

// A Shape returns the schema of a value. It is a function so that only the schema command pays for it.
type Shape func() *jsonschema.Schema

// Name is a router's name, which YAML may take for another type.
func Name() *jsonschema.Schema {
	return &jsonschema.Schema{Types: []string{"string", "number", "boolean", "null"}}
}

// Bool is true or false.
func Bool() *jsonschema.Schema { return &jsonschema.Schema{Type: "boolean"} }

// Integer is a whole number.
func Integer() *jsonschema.Schema { return &jsonschema.Schema{Type: "integer"} }

// Number is any number.
func Number() *jsonschema.Schema { return &jsonschema.Schema{Type: "number"} }

// Quantity is a number with a unit, such as a duration or a rate. Only 0 needs no unit.
func Quantity() *jsonschema.Schema {
	zero := &jsonschema.Schema{Type: "number", Maximum: new(0.0)}
	return &jsonschema.Schema{AnyOf: []*jsonschema.Schema{withUnit(), zero}}
}

// Probability is a percentage, or a number from 0 to 1.
func Probability() *jsonschema.Schema {
	fraction := &jsonschema.Schema{Type: "number", Minimum: new(0.0), Maximum: new(1.0)}
	return &jsonschema.Schema{AnyOf: []*jsonschema.Schema{withUnit(), fraction}}
}

func withUnit() *jsonschema.Schema { return &jsonschema.Schema{Type: "string", Pattern: `^\s*[0-9.]`} }

// Enum is one of some words.
func Enum[T any](choices ...T) Shape {
	return func() *jsonschema.Schema {
		s := &jsonschema.Schema{Type: "string"}
		for _, choice := range choices {
			s.Enum = append(s.Enum, fmt.Sprint(choice))
		}
		return s
	}
}

// Either is a value that has one of several forms.
func Either(forms ...Shape) Shape {
	return func() *jsonschema.Schema {
		s := &jsonschema.Schema{}
		for _, form := range forms {
			s.AnyOf = append(s.AnyOf, form())
		}
		return s
	}
}

// List is any number of items.
func List(item Shape) Shape {
	return func() *jsonschema.Schema { return &jsonschema.Schema{Type: "array", Items: item()} }
}

// Pair is a list of two items.
func Pair(item Shape) Shape {
	return func() *jsonschema.Schema {
		return &jsonschema.Schema{Type: "array", Items: item(), MinItems: new(2), MaxItems: new(2)}
	}
}

// A Field is one key of a mapping.
type Field struct {
	Key, Help string
	Shape     Shape
	Required  bool
}

// Object is a mapping with these fields and no others.
func Object(fields ...Field) Shape {
	return func() *jsonschema.Schema {
		nothing := &jsonschema.Schema{Not: &jsonschema.Schema{}}
		s := &jsonschema.Schema{
			Type:                 "object",
			Properties:           map[string]*jsonschema.Schema{},
			AdditionalProperties: nothing,
		}
		Extend(s, fields...)
		return s
	}
}

// Extend adds fields to a mapping's schema. A key that it has already may then have either form.
func Extend(s *jsonschema.Schema, fields ...Field) {
	for _, f := range fields {
		added := f.Shape()
		known := s.Properties[f.Key]
		if known == nil {
			added.Description = f.Help
			s.Properties[f.Key] = added
		} else {
			s.Properties[f.Key] = merge(known, added, f.Help)
		}
		if f.Required {
			s.Required = append(s.Required, f.Key)
		}
	}
}

// merge returns a schema that allows both forms of a key, with the help of both.
func merge(known, added *jsonschema.Schema, help string) *jsonschema.Schema {
	description := known.Description
	if !strings.Contains(description, help) {
		description = strings.TrimSpace(description + " " + help)
	}
	known.Description = ""
	isAdded := func(form *jsonschema.Schema) bool { return reflect.DeepEqual(form, added) }
	if !isAdded(known) && !slices.ContainsFunc(known.AnyOf, isAdded) {
		known = &jsonschema.Schema{AnyOf: []*jsonschema.Schema{known, added}}
	}
	known.Description = description
	return known
}
