package report

import (
	"slices"
	"strconv"
	"strings"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/base/plot"
	"byzlab/internal/spec/trace"
)

// A spanKind is a class of the page's style.
type spanKind string

const (
	plainSpan   spanKind = ""
	keySpan     spanKind = "field"
	changedSpan spanKind = "changed"
)

// A span is a piece of a packet's text.
type span struct {
	Kind spanKind
	Text string
}

// A speller writes a JSON value for people, and marks the fields that were changed.
type speller struct {
	changes []trace.Change
	spans   []span
	left    int // bytes; a stored trace may have been edited, so its own limits do not count
}

func spell(value []byte, changes []trace.Change) []span {
	parsed, err := jsontext.Parse(value)
	if err != nil {
		return nil
	}
	s := speller{changes: changes, left: 2500}
	s.value(nil, parsed, plainSpan)
	if s.left < 0 {
		s.spans = append(s.spans, span{plainSpan, "…"})
	}
	return s.spans
}

// spellPlainly is spell with no marks.
func spellPlainly(value []byte) string {
	var text strings.Builder
	for _, s := range spell(value, nil) {
		text.WriteString(s.Text)
	}
	return text.String()
}

func (s *speller) add(kind spanKind, text string) {
	if s.left -= len(text); s.left < 0 {
		return
	}
	if last := len(s.spans) - 1; last >= 0 && s.spans[last].Kind == kind {
		s.spans[last].Text += text
	} else {
		s.spans = append(s.spans, span{kind, text})
	}
}

func (s *speller) value(place []string, v jsontext.Value, kind spanKind) {
	if s.left < 0 {
		return
	}
	if slices.ContainsFunc(s.changes, func(c trace.Change) bool { return slices.Equal(c.At, place) }) {
		kind = changedSpan
	}
	switch v.Kind() {
	case jsontext.Object:
		s.object(place, v, kind)
	case jsontext.List:
		s.add(kind, "[")
		for i, item := range slices.Collect(v.Items()) {
			if i > 0 {
				s.add(kind, ", ")
			}
			s.value(append(place, strconv.Itoa(i)), item, kind)
		}
		s.add(kind, "]")
	case jsontext.String:
		s.add(kind, strconv.QuoteToGraphic(v.Text()))
	default:
		s.add(kind, string(v))
	}
}

func (s *speller) object(place []string, v jsontext.Value, kind spanKind) {
	keyKind := keySpan
	if kind == changedSpan {
		keyKind = changedSpan
	}
	s.add(kind, "{")
	separator := ""
	for key, value := range v.Members() {
		s.add(kind, separator)
		s.add(keyKind, strconv.QuoteToGraphic(key.Text())+": ")
		s.value(append(place, key.Text()), value, kind)
		separator = ", "
	}
	s.add(kind, "}")
}

// A changeRow is a change in words. From and To are empty where the field is absent.
type changeRow struct{ Field, From, To string }

func changeRows(changes []trace.Change) (rows []changeRow) {
	const most = 8
	for _, c := range changes[:min(len(changes), most)] {
		field := plot.Shorten(strings.Join(c.At, "."), 120)
		rows = append(rows, changeRow{field, clip(spellPlainly(c.From)), clip(spellPlainly(c.To))})
	}
	return rows
}
