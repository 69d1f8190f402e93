package router

import (
	"fmt"
	"time"
)

// An Option is a setting of a protocol or of an attack, which experiments give by name. Make one with WordOption,
// BoolOption, IntOption, NumberOption or DurationOption. byzlab checks each value before any router starts.
type Option struct {
	// Name is the key in an experiment. It has a–z, digits and _.
	Name string
	// Help is a sentence for editors, in the JSON Schema.
	Help    string
	Default Value
	// Least and Most bound a number or a duration.
	Least, Most Value
	// Words are the choices of a word.
	Words []string
}

// A ValueType is the type of an Option.
type ValueType uint8

// The types.
const (
	WordType ValueType = iota + 1
	BoolType
	IntType
	NumberType
	DurationType
)

// A Value is that of one Option. Only the field for its Type is set.
type Value struct {
	Type     ValueType
	Word     string
	Bool     bool
	Int      int
	Number   float64
	Duration time.Duration
}

// WordOption returns a choice among some words. The first is the default.
func WordOption(name, help, usual string, others ...string) Option {
	words := append([]string{usual}, others...)
	return Option{Name: name, Help: help, Default: Value{Type: WordType, Word: usual}, Words: words}
}

// BoolOption returns a setting that is true or false.
func BoolOption(name, help string, usual bool) Option {
	return Option{Name: name, Help: help, Default: Value{Type: BoolType, Bool: usual}}
}

// IntOption returns a whole number with a default and bounds.
func IntOption(name, help string, usual, least, most int) Option {
	value := func(n int) Value { return Value{Type: IntType, Int: n} }
	return Option{Name: name, Help: help, Default: value(usual), Least: value(least), Most: value(most)}
}

// NumberOption returns a number with a default and bounds.
func NumberOption(name, help string, usual, least, most float64) Option {
	value := func(n float64) Value { return Value{Type: NumberType, Number: n} }
	return Option{Name: name, Help: help, Default: value(usual), Least: value(least), Most: value(most)}
}

// DurationOption returns a length of time with a default and bounds.
func DurationOption(name, help string, usual, least, most time.Duration) Option {
	value := func(d time.Duration) Value { return Value{Type: DurationType, Duration: d} }
	return Option{Name: name, Help: help, Default: value(usual), Least: value(least), Most: value(most)}
}

// Values holds the value of each Option, by name. Its methods panic if no option has that name and type.
type Values map[string]Value

// Word returns the value of a WordOption, spelt as the option has it.
func (v Values) Word(name string) string { return v.get(name, WordType, "WordOption").Word }

// Bool returns the value of a BoolOption.
func (v Values) Bool(name string) bool { return v.get(name, BoolType, "BoolOption").Bool }

// Int returns the value of an IntOption.
func (v Values) Int(name string) int { return v.get(name, IntType, "IntOption").Int }

// Number returns the value of a NumberOption.
func (v Values) Number(name string) float64 { return v.get(name, NumberType, "NumberOption").Number }

// Duration returns the value of a DurationOption.
func (v Values) Duration(name string) time.Duration {
	return v.get(name, DurationType, "DurationOption").Duration
}

func (v Values) get(name string, want ValueType, constructor string) Value {
	if v[name].Type != want {
		panic(fmt.Sprintf("there is no %s named %q; add it to Options", constructor, name))
	}
	return v[name]
}
