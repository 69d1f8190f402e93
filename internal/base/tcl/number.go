package tcl

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"
)

type numberKind uint8

const (
	notNumber numberKind = iota
	integerNumber
	realNumber
)

// A number has its real value too when it is an integer.
type number struct {
	kind    numberKind
	integer int64
	real    float64
}

func newInteger[N int | int64](n N) *value {
	return &value{number: number{integerNumber, int64(n), float64(n)}}
}

func newBool(b bool) *value {
	if b {
		return newInteger(1)
	}
	return newInteger(0)
}

func (in *Interp) newReal(f float64) *value {
	if math.IsNaN(f) {
		in.fail("the result is not a number")
	}
	return &value{number: number{kind: realNumber, real: f}}
}

func (n number) String() string {
	switch size := math.Abs(n.real); {
	case n.kind == integerNumber:
		return strconv.FormatInt(n.integer, 10)
	case math.IsInf(size, 0):
		return strings.TrimPrefix(strconv.FormatFloat(n.real, 'g', -1, 64), "+")
	case size != 0 && (size < 1e-4 || size >= 1e17):
		return strings.Replace(strconv.FormatFloat(n.real, 'e', -1, 64), "e-0", "e-", 1)
	case size == math.Trunc(size):
		return strconv.FormatFloat(n.real, 'f', -1, 64) + ".0"
	}
	return strconv.FormatFloat(n.real, 'f', -1, 64)
}

func (n number) compare(other number) int {
	if n.kind == integerNumber && other.kind == integerNumber {
		return cmp.Compare(n.integer, other.integer)
	}
	return cmp.Compare(n.real, other.real)
}

// parseNumber follows Tcl 8.6, in which 010 is octal and 08 is no number.
func parseNumber(text string) number {
	const longest = 400
	text = strings.Trim(text, whitespace)
	if text == "" || len(text) > longest {
		return number{}
	}
	// Go's parsers would also accept NaN, and underscores between digits.
	if strings.IndexByte(digits+"+-.Ii", text[0]) < 0 || strings.Contains(text, "_") {
		return number{}
	}
	if n, err := strconv.ParseInt(text, 0, 64); err == nil {
		return number{integerNumber, n, float64(n)}
	}
	if !strings.ContainsAny(text, ".eEfF") || strings.ContainsAny(text, "xX") {
		return number{}
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return number{kind: realNumber, real: f}
	}
	return number{}
}

// asNumber returns v as a number, whose kind is notNumber if v is not one.
func (in *Interp) asNumber(v *value) number {
	if v.number.kind == notNumber {
		text := in.text(v)
		in.spend(formatSteps + len(text)/4)
		v.number = parseNumber(text)
	}
	return v.number
}

func (in *Interp) number(v *value) number {
	n := in.asNumber(v)
	if n.kind == notNumber {
		in.fail("expected a number but got %.80q", in.text(v))
	}
	return n
}

func (in *Interp) integer(v *value) int64 {
	n := in.asNumber(v)
	if n.kind != integerNumber {
		in.fail("expected an integer but got %.80q", in.text(v))
	}
	return n.integer
}

// count returns v as an integer that is clamped, so that adding it to a length cannot overflow.
func (in *Interp) count(v *value) int { return bounded(in.integer(v)) }

func bounded(n int64) int { return int(max(-1<<29, min(n, 1<<29))) }

func (in *Interp) asTruth(v *value) (truth, ok bool) {
	if n := in.asNumber(v); n.kind != notNumber {
		return n.real != 0, true
	}
	switch in.keyword(v) {
	case "true", "yes", "on", "t", "y":
		return true, true
	case "false", "no", "off", "f", "n":
		return false, true
	}
	return false, false
}

func (in *Interp) truth(v *value) bool {
	truth, ok := in.asTruth(v)
	if !ok {
		in.fail("expected true or false but got %.80q", in.text(v))
	}
	return truth
}

// index reads forms such as 3, end, end-1 and 2+1. The result may be out of range.
func (in *Interp) index(v *value, end int) int {
	if n := in.asNumber(v); n.kind == integerNumber {
		return bounded(n.integer)
	}
	text := in.keyword(v)
	base, offset := text, "0"
	if i := strings.LastIndexAny(text, "+-"); i > 0 {
		base, offset = text[:i], text[i:]
	}
	from := parseNumber(base)
	by := parseNumber(offset)
	if base == "end" {
		from = number{kind: integerNumber, integer: int64(end)}
	}
	if from.kind != integerNumber || by.kind != integerNumber {
		in.fail("%.80q is not an index; write it like 2, end or end-1", text)
	}
	return bounded(from.integer) + bounded(by.integer)
}

// span turns a first and a last index into the bounds of a slice.
func (in *Interp) span(first, last *value, length int) (from, to int) {
	from = max(0, min(in.index(first, length-1), length))
	return from, max(from, min(in.index(last, length-1)+1, length))
}
