package setting

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"strconv"

	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/shape"
	"byzlab/router"
)

// Defaults returns the default value of each option, or nil if there is none.
func Defaults(options []router.Option) router.Values {
	if len(options) == 0 {
		return nil
	}
	values := router.Values{}
	for _, o := range options {
		values[o.Name] = o.Default
	}
	return values
}

// Options returns a setting for each of a user's options. Reading one replaces the map, which others may share.
func Options(options []router.Option, values *router.Values) []Setting {
	settings := make([]Setting, len(options))
	for i, o := range options {
		settings[i] = Setting{
			Field: shape.Field{Key: o.Name, Help: o.Help, Shape: optionShape(o)},
			Read: func(n yamldoc.Node) {
				value := o.Default
				yamldoc.Read(n, &value, func(text string) (router.Value, error) { return parseOption(o, text) })
				*values = With(*values, o.Name, value)
			},
			Format: func() string { return FormatValue((*values)[o.Name]) },
		}
	}
	return settings
}

// With returns a copy of some values with one of them set.
func With(values router.Values, name string, value router.Value) router.Values {
	changed := router.Values{}
	maps.Copy(changed, values)
	changed[name] = value
	return changed
}

func parseOption(o router.Option, text string) (v router.Value, err error) {
	v.Type = o.Default.Type
	switch v.Type {
	case router.WordType:
		v.Word, err = yamldoc.OneOf(o.Words...)(text)
	case router.BoolType:
		v.Bool, err = yamldoc.Bool(text)
	case router.IntType:
		v.Int, err = parseInt(text, o.Least.Int, o.Most.Int)
	case router.NumberType:
		v.Number, err = units.NumberWithin(o.Least.Number, o.Most.Number)(text)
	case router.DurationType:
		v.Duration, err = units.ParseDuration(text)
		if err == nil && (v.Duration < o.Least.Duration || v.Duration > o.Most.Duration) {
			err = fmt.Errorf("%q is not a duration from %v to %v", text, o.Least.Duration, o.Most.Duration)
		}
	}
	return v, err
}

// parseInt keeps the digits of a number that is too large for a float64 to hold exactly.
func parseInt(text string, least, most int) (int, error) {
	if n, err := strconv.Atoi(text); err == nil && n >= least && n <= most {
		return n, nil
	}
	return yamldoc.Between(least, most)(text)
}

// FormatValue writes an option's value as YAML.
func FormatValue(v router.Value) string {
	switch v.Type {
	case router.BoolType:
		return strconv.FormatBool(v.Bool)
	case router.IntType:
		return strconv.Itoa(v.Int)
	case router.NumberType:
		return FormatNumber(v.Number)
	case router.DurationType:
		return v.Duration.String()
	default:
		return Quote(v.Word)
	}
}

// optionShape also tells an editor of the default and the bounds.
func optionShape(o router.Option) shape.Shape {
	return func() *jsonschema.Schema {
		s, usual := shape.Enum(o.Words...)(), FormatValue(o.Default)
		switch o.Default.Type {
		case router.BoolType:
			s = shape.Bool()
		case router.IntType:
			s = bounded(shape.Integer(), float64(o.Least.Int), float64(o.Most.Int))
		case router.NumberType:
			s = bounded(shape.Number(), o.Least.Number, o.Most.Number)
		case router.DurationType:
			s = shape.Quantity()
			usual = Quote(usual)
		case router.WordType:
			text, _ := json.Marshal(o.Default.Word) // a string always encodes
			usual = string(text)
		}
		s.Default = json.RawMessage(usual)
		return s
	}
}

func bounded(s *jsonschema.Schema, least, most float64) *jsonschema.Schema {
	if !math.IsInf(least, 0) {
		s.Minimum = &least
	}
	if !math.IsInf(most, 0) {
		s.Maximum = &most
	}
	return s
}
