// Package units reads and writes numbers, durations, rates and probabilities.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// MaxDuration keeps sums and multiples of durations far from overflow.
const MaxDuration = 30 * 24 * time.Hour

var quantity = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d.,]*)$`)

// A comma is taken for a decimal point, unless it could be a thousands separator.
var (
	decimalComma   = regexp.MustCompile(`^[+-]?\d+,\d`)
	thousandsComma = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}([^\d.]|$)`)
)

// ambiguous returns an error about the comma if text could have a thousands separator. Otherwise it returns usual.
func ambiguous(text string, usual error) error {
	text = strings.TrimSpace(text)
	if !thousandsComma.MatchString(text) {
		return usual
	}
	asThousands := strings.ReplaceAll(text, ",", "")
	asDecimal := strings.Replace(text, ",", ".", 1)
	return fmt.Errorf("the comma in %q could mark thousands or decimals; write %q or %q", text, asThousands, asDecimal)
}

// split separates a quantity into its number and its unit, which may be empty.
func split(text string) (value float64, unit string, ok bool) {
	text = strings.TrimSpace(text)
	// This fast path matters for large files: most of their values are plain numbers, and the pattern is slow.
	if value, err := strconv.ParseFloat(text, 64); err == nil && strings.Trim(text, "0123456789.") == "" {
		return value, "", true
	}
	if strings.Contains(text, ",") && decimalComma.MatchString(text) && !thousandsComma.MatchString(text) {
		text = strings.Replace(text, ",", ".", 1)
	}
	match := quantity.FindStringSubmatch(text)
	if match == nil {
		return 0, "", false
	}
	value, err := strconv.ParseFloat(match[1], 64)
	return value, strings.TrimSpace(match[2]), err == nil
}

// ParseNumber reads a finite decimal number.
func ParseNumber(text string) (float64, error) {
	value, unit, ok := split(text)
	if !ok || unit != "" {
		return 0, ambiguous(text, fmt.Errorf("%q is not a number; write it like 2 or 0.5", text))
	}
	return value, nil
}

var durationUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "nanosecond": time.Nanosecond,
	"us": time.Microsecond, "usec": time.Microsecond, "microsecond": time.Microsecond,
	"µs": time.Microsecond, "μs": time.Microsecond, // the micro sign, and the Greek letter
	"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond,
	"s": time.Second, "sec": time.Second, "second": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hour": time.Hour,
}

// ParseDuration reads forms such as 10ms, 10 ms, 0.01s and 1m30s.
func ParseDuration(text string) (time.Duration, error) {
	value, unit, ok := split(text)
	unit = strings.ToLower(unit)
	if len(unit) > 2 {
		unit = strings.TrimSuffix(unit, "s") // a plural
	}
	scale, known := durationUnits[unit]
	switch {
	case ok && known:
		value *= float64(scale)
	case ok && unit == "" && value != 0:
		return 0, fmt.Errorf("%s has no unit, so it could be %[1]sms or %[1]ss; add one", strings.TrimSpace(text))
	case !ok || unit != "":
		compound, err := time.ParseDuration(text)
		if err != nil {
			return 0, ambiguous(text, fmt.Errorf("%q is not a duration; write it like 4ms or 1.5s", text))
		}
		value = float64(compound)
	}
	if value < 0 || value > float64(MaxDuration) {
		return 0, fmt.Errorf("%q is not between 0 and 30 days", text)
	}
	return time.Duration(math.Round(value)), nil
}

// rateUnit matches a prefix, which may be empty, and a way to write bits a second.
var rateUnit = regexp.MustCompile(`^(?i:([kmgt]i?|kilo|mega|giga|tera|kibi|mebi|gibi|tebi)?)` +
	`(b|[bB][pP][sS]|b/s|(?i:bits?(?:/s|/sec|ps)?))$`)

// scaleOf returns the multiplier of a prefix such as k, Mi or giga.
func scaleOf(prefix string) float64 {
	prefix = strings.ToLower(prefix)
	if prefix == "" {
		return 1
	}
	power := float64(1 + strings.IndexByte("kmgt", prefix[0]))
	if strings.HasSuffix(prefix, "i") {
		return math.Pow(1024, power)
	}
	return math.Pow(1000, power)
}

// ParseRate reads forms such as 10Mb, 10Mbps and 10 Mbit/s as bits a second. 0 is unlimited.
func ParseRate(text string) (float64, error) {
	value, unit, ok := split(text)
	if ok && unit == "" && value == 0 {
		return 0, nil
	}
	if ok && unit == "" {
		const format = "%s has no unit, so it could be %[1]sbps or %[1]sMbps; add one, in bits a second"
		return 0, fmt.Errorf(format, strings.TrimSpace(text))
	}
	match := rateUnit.FindStringSubmatch(unit)
	// MBps is bytes to some people and bits to others.
	if !ok || match == nil || match[2] == "Bps" {
		return 0, ambiguous(text, fmt.Errorf("%q is not a rate in bits a second; write it like 10Mbps", text))
	}
	value *= scaleOf(match[1])
	if value != 0 && (value < 1 || value > 1e18) {
		return 0, fmt.Errorf("%q is not between 1bps and 1000000Tbps", text)
	}
	return value, nil
}

// FormatRate writes a rate so that ParseRate reads it back exactly.
func FormatRate(bitsPerSecond float64) string {
	return strconv.FormatFloat(bitsPerSecond, 'f', -1, 64) + "bps"
}

// ParseProbability reads 0.5% or 0.005.
func ParseProbability(text string) (float64, error) {
	value, unit, ok := split(text)
	if !ok || (unit != "" && unit != "%") {
		return 0, fmt.Errorf("%q is not a probability; write it like 0.5%% or 0.005", text)
	}
	if unit == "%" {
		value /= 100
	}
	if value < 0 || value > 1 {
		return 0, fmt.Errorf("%q is not between 0 and 1; write a percentage with its sign, like 5%%", text)
	}
	return value, nil
}

// Round keeps three significant digits, for display.
func Round(d time.Duration) time.Duration {
	step := time.Duration(1)
	for d/step >= 1000 {
		step *= 10
	}
	return d.Round(step)
}

// NumberWithin returns a parser of numbers in a range.
func NumberWithin(least, most float64) func(string) (float64, error) {
	return func(text string) (float64, error) {
		value, err := ParseNumber(text)
		if err == nil && (value < least || value > most) {
			err = fmt.Errorf("%s is not between %g and %g", strings.TrimSpace(text), least, most)
		}
		return value, err
	}
}

// ZeroOrSizeable wraps a parser so that it refuses a positive number that is too small to divide by.
func ZeroOrSizeable(parse func(string) (float64, error)) func(string) (float64, error) {
	return func(text string) (float64, error) {
		value, err := parse(text)
		if err == nil && value > 0 && value < 1e-9 {
			err = fmt.Errorf("%s is too small; give 0, or at least 1e-9", strings.TrimSpace(text))
		}
		return value, err
	}
}

// Counted returns a number with its noun, like "1 router" or "2 routers".
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
