// Package fields prepares a program's JSON for the trace: it shortens a value, and tells how two values differ.
package fields

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"byzlab/internal/base/jsontext"
)

const (
	// A string or a number of more than longestWord bytes is cut to keptOfWord.
	longestWord = 64
	keptOfWord  = 16
	// Once a value has taken room bytes, each of its open lists and objects is closed.
	room    = 1500
	deepest = 12
)

// Shorten returns a value in 3 KB at most. A hash stands for each part that is left out, so values that differ
// still look different.
func Shorten(v jsontext.Value) jsontext.Value { return appendShort(nil, v, 0) }

// Text returns any bytes as a short JSON string.
func Text(data []byte) jsontext.Value { return appendWord(nil, string(data)) }

func appendShort(to []byte, v jsontext.Value, depth int) []byte {
	switch kind := v.Kind(); {
	case kind == jsontext.String:
		return appendWord(to, v.Text())
	case kind == jsontext.List && depth < deepest:
		return appendList(to, v, depth)
	case kind == jsontext.Object && depth < deepest:
		return appendObject(to, v, depth)
	case kind == jsontext.List, kind == jsontext.Object, len(v) > longestWord:
		return appendWord(to, string(v))
	}
	return append(to, v...)
}

func appendWord(to []byte, text string) []byte {
	if len(text) > longestWord {
		start := strings.ToValidUTF8(text[:keptOfWord], "")
		text = fmt.Sprintf("%s… (%d bytes, #%.3x)", start, len(text), sha256.Sum256([]byte(text)))
	}
	return jsontext.AppendString(to, strings.ToValidUTF8(text, "\uFFFD"))
}

// appendRest stands for the last items of a list or an object.
func appendRest(to []byte, whole jsontext.Value, items int) []byte {
	return jsontext.AppendString(to, fmt.Sprintf("… (%d more, #%.3x)", items, sha256.Sum256(whole)))
}

func separate(to []byte) []byte {
	if last := to[len(to)-1]; last == '[' || last == '{' {
		return to
	}
	return append(to, ',')
}

func appendList(to []byte, list jsontext.Value, depth int) []byte {
	to = append(to, '[')
	leftOut := 0
	for item := range list.Items() {
		if len(to) > room {
			leftOut++
		} else {
			to = appendShort(separate(to), item, depth+1)
		}
	}
	if leftOut > 0 {
		to = appendRest(separate(to), list, leftOut)
	}
	return append(to, ']')
}

func appendObject(to []byte, object jsontext.Value, depth int) []byte {
	to = append(to, '{')
	leftOut := 0
	for key, value := range object.Members() {
		if len(to) > room {
			leftOut++
			continue
		}
		to = appendWord(separate(to), key.Text())
		to = appendShort(append(to, ':'), value, depth+1)
	}
	if leftOut > 0 {
		to = append(jsontext.AppendString(separate(to), "…"), ':')
		to = appendRest(to, object, leftOut)
	}
	return append(to, '}')
}
