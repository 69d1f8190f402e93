package setting

import (
	"errors"
	"strconv"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/shape"
)

// Count is a whole number within bounds.
func Count(least, most int) Type[int] {
	return Type[int]{yamldoc.Between(least, most), strconv.Itoa, shape.Integer}
}

// Number is a number that parse accepts.
func Number(parse func(string) (float64, error)) Type[float64] {
	return Type[float64]{parse, FormatNumber, shape.Number}
}

// Probability is a fraction or a percentage that parse accepts.
func Probability(parse func(string) (float64, error)) Type[float64] {
	return Type[float64]{parse, FormatNumber, shape.Probability}
}

// Duration is a length of time that parse accepts. A value of 0 stands for the default, and is not written.
func Duration(parse func(string) (time.Duration, error)) Type[time.Duration] {
	format := func(d time.Duration) string {
		if d == 0 {
			return ""
		}
		return d.String()
	}
	return Type[time.Duration]{parse, format, shape.Quantity}
}

// Word is one of some keywords.
func Word[S ~string](choices ...S) Type[S] {
	return Type[S]{yamldoc.OneOf(choices...), func(s S) string { return string(s) }, shape.Enum(choices...)}
}

// Switch is a choice of two keywords, held as a bool. The first is the default, and is not written.
func Switch(off, on string) Type[bool] {
	parse := func(text string) (bool, error) {
		word, err := yamldoc.OneOf(off, on)(text)
		return word == on, err
	}
	return Type[bool]{parse, wordIfSet(on), shape.Enum(off, on)}
}

// Flag is true or false. False is not written.
func Flag() Type[bool] { return Type[bool]{yamldoc.Bool, wordIfSet("true"), shape.Bool} }

func wordIfSet(word string) func(bool) string {
	return func(set bool) string {
		if set {
			return word
		}
		return ""
	}
}

// PositiveDuration parses a duration that is not 0.
func PositiveDuration(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && d == 0 {
		err = errors.New("it must be longer than 0; leave it out for the default")
	}
	return d, err
}

// Period parses the time between updates. The lower bound keeps a router from doing nothing but updates.
func Period(text string) (time.Duration, error) {
	d, err := units.ParseDuration(text)
	if err == nil && d < time.Millisecond {
		err = errors.New("it must be at least 1ms")
	}
	return d, err
}

// ParseAmount parses a bandwidth or a price.
func ParseAmount(text string) (float64, error) { return units.NumberWithin(1e-12, 1e15)(text) }
