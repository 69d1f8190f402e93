package jsonforge

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/jsontext"
)

// deepest bounds the nesting that is looked into.
const deepest = 32

// A value is a part of a packet, and the change that is to be made in it. What is not changed keeps its spelling,
// since a signature may cover that.
type value struct {
	kind jsontext.Kind
	// raw is the value as it is written, and start its offset in its parent's.
	raw   []byte
	start int
	// text is the content of a string, and the spelling of another scalar.
	text string
	// path has the keys and list positions that lead to it.
	path   []string
	parent *value
	// parts are the members of an object, the items of a list, or the JSON that a string holds.
	parts []*value

	replacement []byte
	removed     bool
}

// parse returns nil if a packet is not JSON.
func parse(packet []byte) *value {
	if !json.Valid(packet) {
		return nil
	}
	return (&scanner{source: packet}).value(nil, 0)
}

// A scanner walks over valid JSON. That may have white space, if it is inside a string.
type scanner struct {
	source []byte
	at     int
}

func (s *scanner) skip(marks string) {
	for s.at < len(s.source) && strings.IndexByte(marks, s.source[s.at]) >= 0 {
		s.at++
	}
}

const space = " \t\r\n"

// value reads the next value. Its start is an offset in the source, until its parent takes it.
func (s *scanner) value(path []string, depth int) *value {
	s.skip(space + ",:")
	v := &value{kind: jsontext.Value(s.source[s.at:]).Kind(), start: s.at, path: path}
	if v.isContainer() && depth < deepest {
		s.readParts(v, depth)
	} else {
		s.pass()
	}
	v.raw = s.source[v.start:s.at]
	switch {
	case v.kind == jsontext.String:
		v.text = jsontext.Value(v.raw).Text()
		v.readInner(depth)
	case !v.isContainer():
		v.text = string(v.raw)
	}
	return v
}

func (s *scanner) readParts(v *value, depth int) {
	s.at++
	for s.skip(space); s.source[s.at] != '}' && s.source[s.at] != ']'; s.skip(space) {
		key := strconv.Itoa(len(v.parts))
		if v.kind == jsontext.Object {
			key = s.value(nil, deepest).text
		}
		part := s.value(append(slices.Clip(v.path), key), depth+1)
		part.start -= v.start
		part.parent = v
		v.parts = append(v.parts, part)
	}
	s.at++
}

// pass moves over one value without looking into it.
func (s *scanner) pass() {
	for open := 0; ; {
		switch s.source[s.at] {
		case '"':
			s.passString()
		case '{', '[':
			open++
			s.at++
		case '}', ']':
			open--
			s.at++
		default:
			s.at++
			for s.at < len(s.source) && strings.IndexByte(space+`,:"{}[]`, s.source[s.at]) < 0 {
				s.at++
			}
		}
		if open == 0 {
			return
		}
	}
}

func (s *scanner) passString() {
	for s.at++; s.source[s.at] != '"'; s.at++ {
		if s.source[s.at] == '\\' {
			s.at++
		}
	}
	s.at++
}

// readInner looks into a string that holds an object or a list.
func (v *value) readInner(depth int) {
	opens := strings.HasPrefix(v.text, "{") || strings.HasPrefix(v.text, "[")
	if opens && depth < deepest && json.Valid([]byte(v.text)) {
		inner := (&scanner{source: []byte(v.text)}).value(v.path, depth+1)
		inner.parent = v
		v.parts = []*value{inner}
	}
}

func (v *value) isContainer() bool { return v.kind == jsontext.Object || v.kind == jsontext.List }

// key returns the last step of the value's path, or "".
func (v *value) key() string {
	if len(v.path) == 0 {
		return ""
	}
	return v.path[len(v.path)-1]
}

// all lists the value and everything in it, each before its parts.
func (v *value) all() []*value {
	found := []*value{v}
	for _, part := range v.parts {
		found = append(found, part.all()...)
	}
	return found
}

// scalars lists the strings, numbers and truth values in it.
func (v *value) scalars() []*value {
	return slices.DeleteFunc(v.all(), func(w *value) bool {
		return w.isContainer() || w.parts != nil || w.kind == jsontext.Null
	})
}

// set gives a scalar other content, of the same type.
func (v *value) set(text string) {
	switch {
	case text == v.text:
		v.replacement = nil
	case v.kind == jsontext.String:
		v.replacement = jsontext.AppendString(nil, text)
	default:
		v.replacement = []byte(text)
	}
}

// current returns a scalar's content after its change.
func (v *value) current() string {
	switch {
	case v.replacement == nil:
		return v.text
	case v.replacement[0] == '"':
		return jsontext.Value(v.replacement).Text()
	}
	return string(v.replacement)
}

// texts returns the contents of a list's items.
func (v *value) texts() (texts []string) {
	for _, item := range v.parts {
		texts = append(texts, item.text)
	}
	return texts
}

// setTexts gives a list of strings other items, as many as it had or not.
func (v *value) setTexts(texts []string) {
	if len(texts) == len(v.parts) {
		for i, item := range v.parts {
			item.set(texts[i])
		}
		return
	}
	separator := []byte(",")
	if len(v.parts) > 1 {
		separator = v.raw[v.parts[0].start+len(v.parts[0].raw) : v.parts[1].start]
	}
	items := make([][]byte, len(texts))
	for i, text := range texts {
		items[i] = jsontext.AppendString(nil, text)
	}
	v.replacement = slices.Concat([]byte("["), bytes.Join(items, separator), []byte("]"))
}

func (v *value) changed() bool {
	return v.replacement != nil || v.removed || slices.ContainsFunc(v.parts, (*value).changed)
}

// render returns the value with its changes.
func (v *value) render() []byte {
	switch {
	case v.replacement != nil:
		return v.replacement
	case !slices.ContainsFunc(v.parts, (*value).changed):
		return v.raw
	case v.kind == jsontext.String:
		return jsontext.AppendString(nil, string(v.parts[0].render()))
	case slices.ContainsFunc(v.parts, func(part *value) bool { return part.removed }):
		return v.renderRest()
	}
	var out []byte
	done := 0
	for _, part := range v.parts {
		out = append(out, v.raw[done:part.start]...)
		out = append(out, part.render()...)
		done = part.start + len(part.raw)
	}
	return append(out, v.raw[done:]...)
}

// renderRest writes a container anew, without the parts that were removed.
func (v *value) renderRest() []byte {
	var kept [][]byte
	for _, part := range v.parts {
		switch {
		case part.removed:
		case v.kind == jsontext.Object:
			kept = append(kept, slices.Concat(jsontext.AppendString(nil, part.key()), []byte(":"), part.render()))
		default:
			kept = append(kept, part.render())
		}
	}
	return slices.Concat(v.raw[:1], bytes.Join(kept, []byte(",")), v.raw[len(v.raw)-1:])
}
