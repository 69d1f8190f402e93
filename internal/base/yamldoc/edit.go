package yamldoc

import (
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/input"
)

// Apart returns n as the root of a new document with no error yet.
// Each goroutine that reads a shared tree needs its own, because reading records errors in the document.
func (n Node) Apart() Node {
	n.doc = &document{title: n.doc.title}
	return n
}

// Named returns n with another name in messages.
func (n Node) Named(name string) Node {
	n.name = name
	return n
}

// Under returns a mapping of one key to n.
func (n Node) Under(key string) Node {
	place := n.value.place
	keyValue := &value{place: place, shape: scalar, text: key}
	n.value = &value{place: place, shape: mapping, keys: []*value{keyValue}, items: []*value{n.value}}
	return n
}

// With returns a copy of n with a value set at a path of keys. The items of a
// list are numbered from 1. A mistake in the path is reported at blame.
func (n Node) With(path []string, to, blame Node) Node {
	n.value = n.value.with(path, to.value, blame)
	return n
}

func (v *value) with(path []string, to *value, blame Node) *value {
	if len(path) == 0 {
		return to
	}
	changed := *v
	changed.keys = slices.Clone(v.keys)
	changed.items = slices.Clone(v.items)
	key := path[0]
	i := Node{value: v}.index(key)
	number, _ := strconv.Atoi(key)
	switch {
	case v.shape == list && (number < 1 || number > len(v.items)):
		blame.Failf("%q is no item of the list at %v, which are numbered from 1 to %d", key, v.place, len(v.items))
		return v
	case v.shape == list:
		i = number - 1
	case v.shape != mapping:
		blame.Failf("the value at %v is %s, so it has no key %q", v.place, v.shape, key)
		return v
	case i < 0:
		i = len(v.keys)
		changed.keys = append(changed.keys, &value{place: blame.value.place, shape: scalar, text: key})
		changed.items = append(changed.items, &value{place: blame.value.place, shape: mapping})
	}
	changed.items[i] = changed.items[i].with(path[1:], to, blame)
	return &changed
}

// Flat returns n on one line, with no comments, and with its keys in lower case.
func (n Node) Flat() string {
	var text strings.Builder
	if n.value.shape == scalar {
		return n.value.text
	}
	n.value.flatten(&text)
	return text.String()
}

func (v *value) flatten(text *strings.Builder) {
	brackets := "[]"
	switch v.shape {
	case scalar, empty:
		if strings.ContainsAny(v.text, `,:[]{}"`) {
			text.WriteString(strconv.Quote(v.text))
		} else {
			text.WriteString(input.Printable(v.text))
		}
		return
	case mapping:
		brackets = "{}"
	case list:
	}
	text.WriteByte(brackets[0])
	for i := range v.items {
		if i > 0 {
			text.WriteString(", ")
		}
		if v.shape == mapping {
			text.WriteString(strings.ToLower(v.keys[i].text) + ": ")
		}
		v.items[i].flatten(text)
	}
	text.WriteByte(brackets[1])
}
