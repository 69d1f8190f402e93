// Package jsontext looks into JSON values without decoding them.
//
// A value that passes through byzlab must come out as it went in, with its keys in order and its numbers as they were
// written. Decoding would lose both. Parse checks the syntax, and the rest only walks over checked text.
package jsontext

import (
	"bytes"
	"encoding/json"
	"errors"
	"iter"
	"math"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxWhole is the largest whole number below which a double, and so JavaScript, holds every one exactly.
const MaxWhole = 1<<53 - 1

// A Value is one valid JSON value with no white space between its tokens. Nil stands for a value that is absent.
type Value []byte

// A Kind is the type of a Value, as a message names it.
type Kind string

// The kinds.
const (
	Absent Kind = "nothing"
	Null   Kind = "null"
	Bool   Kind = "true or false"
	Number Kind = "a number"
	String Kind = "a string"
	List   Kind = "a list"
	Object Kind = "an object"
)

// Parse checks a text, and returns a copy of it as a Value.
func Parse(text []byte) (Value, error) {
	if !utf8.Valid(text) {
		return nil, errors.New("it is not UTF-8")
	}
	if isCompact(text) {
		return bytes.Clone(text), nil
	}
	compact := bytes.NewBuffer(make([]byte, 0, len(text)))
	if err := json.Compact(compact, text); err != nil {
		return nil, err
	}
	return compact.Bytes(), nil
}

// Kind returns the value's type.
func (v Value) Kind() Kind {
	if len(v) == 0 {
		return Absent
	}
	switch v[0] {
	case '{':
		return Object
	case '[':
		return List
	case '"':
		return String
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}

// Members yields the keys and values of an object in order, and nothing for another kind. Both are parts of v.
func (v Value) Members() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if v.Kind() != Object {
			return
		}
		for rest := v[1:]; len(rest) > 1; {
			key, afterKey := rest.cut()
			value, afterValue := afterKey.cut()
			if !yield(key, value) {
				return
			}
			rest = afterValue
		}
	}
}

// Items yields the items of a list, and nothing for another kind. Each is a part of v.
func (v Value) Items() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if v.Kind() != List {
			return
		}
		for rest := v[1:]; len(rest) > 1; {
			item, after := rest.cut()
			if !yield(item) {
				return
			}
			rest = after
		}
	}
}

// cut splits the inside of a list or an object into its first value, and what follows the mark after that.
func (v Value) cut() (first, rest Value) {
	depth := 0
	for i := 0; ; i++ {
		switch v[i] {
		case '"':
			i += closingQuote(v[i:])
		case '{', '[':
			depth++
		case '}', ']':
			if depth == 0 {
				return v[:i:i], nil
			}
			depth--
		case ',', ':':
			if depth == 0 {
				return v[:i:i], v[i+1:]
			}
		}
	}
}

// closingQuote returns where the string ends with which a text begins.
func closingQuote(text []byte) int {
	for end := 0; ; {
		end += 1 + bytes.IndexByte(text[end+1:], '"')
		backslashes := 0
		for text[end-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return end
		}
	}
}

// Get returns an object's value for a key, or nil. Of two equal keys the last counts, as in most languages.
func (v Value) Get(name string) (found Value) {
	for key, value := range v.Members() {
		if string(key.Bytes()) == name {
			found = value
		}
	}
	return found
}

// Bytes returns the text of a string, or nil for another kind. It may be a part of v.
func (v Value) Bytes() []byte {
	if v.Kind() != String {
		return nil
	}
	if bytes.IndexByte(v, '\\') < 0 {
		return v[1 : len(v)-1 : len(v)-1]
	}
	if text, simple := unescapeQuotes(v[1 : len(v)-1]); simple {
		return text
	}
	var text string
	_ = json.Unmarshal(v, &text) // it is a valid string
	return []byte(text)
}

// unescapeQuotes is a short cut for a signed text, which is JSON in a string. It reports false for any escape but those
// of a quotation mark and a backslash.
func unescapeQuotes(escaped []byte) (text []byte, simple bool) {
	text = make([]byte, 0, len(escaped))
	for {
		before, after, found := bytes.Cut(escaped, []byte{'\\'})
		text = append(text, before...)
		if !found {
			return text, true
		}
		if after[0] != '"' && after[0] != '\\' {
			return nil, false
		}
		text = append(text, after[0])
		escaped = after[1:]
	}
}

// Text returns the text of a string, or "" for another kind.
func (v Value) Text() string { return string(v.Bytes()) }

// IsTrue reports whether the value is true.
func (v Value) IsTrue() bool { return string(v) == "true" }

// Real returns a number. It reports false for another kind, and for a number too large for a double.
func (v Value) Real() (float64, bool) {
	if v.Kind() != Number {
		return 0, false
	}
	number, err := strconv.ParseFloat(string(v), 64)
	return number, err == nil
}

// Whole returns a whole number of up to MaxWhole in size, however it is written: 1000, 1000.0 or 1e3.
func (v Value) Whole() (int64, bool) {
	number, isNumber := v.Real()
	if !isNumber || number != math.Trunc(number) || math.Abs(number) > MaxWhole {
		return 0, false
	}
	return int64(number), true
}

// Canonical returns a text that is the same for equal values, whatever their order of keys, escapes and notation.
func (v Value) Canonical() string {
	var decoded any
	if json.Unmarshal(v, &decoded) != nil {
		return string(v) // it has a number too large for a double
	}
	text, _ := json.Marshal(decoded) // what was decoded always encodes
	return string(text)
}

// AppendString appends a text as a JSON string. It writes only ASCII, so a reader's locale does not matter.
func AppendString(to []byte, text string) []byte {
	to = append(to, '"')
	for _, r := range text {
		switch {
		case r == '"', r == '\\':
			to = append(to, '\\', byte(r))
		case r >= ' ' && r <= '~':
			to = append(to, byte(r))
		default:
			to = appendEscape(to, r)
		}
	}
	return append(to, '"')
}

func appendEscape(to []byte, r rune) []byte {
	const digits = "0123456789abcdef"
	for _, unit := range utf16.AppendRune(nil, r) {
		to = append(to, '\\', 'u', digits[unit>>12], digits[unit>>8&15], digits[unit>>4&15], digits[unit&15])
	}
	return to
}
