package jsonforge

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strings"

	"byzlab/internal/base/jsontext"
)

// This file makes a packet's changes in the text that one of its proofs covers. That text is in a format of the
// protocol's own, but is mostly the packet's values with something between them.

// A search finds words in a text, and gives no place to two of them.
type search struct {
	text  string
	taken []bool
}

func newSearch(text string) *search { return &search{text, make([]bool, len(text))} }

// take returns the places of a word. It is not found inside a longer word or number, unless it is distinctive.
func (s *search) take(word string) (places []int) {
	for from := 0; word != ""; {
		offset := strings.Index(s.text[from:], word)
		if offset < 0 {
			break
		}
		start := from + offset
		end := start + len(word)
		from = start + 1
		alone := !s.joined(start-1, start) && !s.joined(end, end-1)
		if (alone || len(word) >= 2*distinctive) && s.claim(start, end) {
			places = append(places, start)
		}
	}
	return places
}

// claim takes a stretch of the text, if that is free.
func (s *search) claim(start, end int) bool {
	if slices.Contains(s.taken[start:end], true) {
		return false
	}
	for i := start; i < end; i++ {
		s.taken[i] = true
	}
	return true
}

// joined reports whether a free letter or digit outside a word continues the one inside it.
func (s *search) joined(outside, inside int) bool {
	if outside < 0 || outside >= len(s.text) || s.taken[outside] {
		return false
	}
	return isAlphanumeric(s.text[outside]) && isAlphanumeric(s.text[inside])
}

func isAlphanumeric(c byte) bool {
	return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z')
}

// follows reports whether a key stands just before a place, as in "cost": 3 or cost=3.
func (s *search) follows(key string, place int) bool {
	lead := strings.TrimRight(s.text[:place], `"'\ `)
	if !strings.HasSuffix(lead, ":") && !strings.HasSuffix(lead, "=") {
		return false
	}
	lead, found := strings.CutSuffix(strings.TrimRight(lead[:len(lead)-1], `"'\ `), key)
	return found && key != "" && (lead == "" || !isAlphanumeric(lead[len(lead)-1]))
}

// retext returns the text that a proof would cover in the changed packet. holder is the string that has the proof.
// The changes in done have been made in the text already.
func retext(d *draft, holder *value, text string, done []*value) string {
	s := newSearch(text)
	var splices []splice
	for _, list := range d.root.all() {
		if list.kind == jsontext.List && list.replacement != nil {
			splices = append(splices, s.replaceList(list)...)
		}
	}
	bySpelling := map[string][]*value{}
	for _, v := range d.scalars {
		if v != holder && !slices.Contains(done, v) && (v.parent == nil || v.parent.replacement == nil) {
			bySpelling[v.text] = append(bySpelling[v.text], v)
		}
	}
	// A short value, like 1, is also a part of longer ones, like an id.
	longestFirst := func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) }
	for _, spelling := range slices.SortedFunc(maps.Keys(bySpelling), longestFirst) {
		values := bySpelling[spelling]
		slices.SortStableFunc(values, func(a, b *value) int { return nearness(b, holder) - nearness(a, holder) })
		splices = append(splices, s.replace(values)...)
	}
	return applySplices(text, splices)
}

// nearness counts the steps that two values' paths share.
func nearness(v, w *value) (steps int) {
	for steps < min(len(v.path), len(w.path)) && v.path[steps] == w.path[steps] {
		steps++
	}
	return steps
}

// replace shares out the places of one spelling among the values that have it: by key, and otherwise in order.
func (s *search) replace(values []*value) (splices []splice) {
	old := values[0].text
	unplaced := slices.Clone(values)
	var keyless []int
	for _, at := range s.places(old) {
		i := slices.IndexFunc(unplaced, func(v *value) bool { return s.follows(v.key(), at) })
		if i < 0 {
			keyless = append(keyless, at)
			continue
		}
		splices = append(splices, splice{at, at + len(old), unplaced[i].current()})
		unplaced = slices.Delete(unplaced, i, i+1)
	}
	if len(unplaced) > len(keyless) { // some are not signed, but the items of a list that is there must be
		if listed := those(unplaced, s.hasListOf); len(listed) >= len(keyless) {
			unplaced = listed
		}
	}
	for i, at := range keyless {
		if len(unplaced) > 0 {
			splices = append(splices, splice{at, at + len(old), unplaced[min(i, len(unplaced)-1)].current()})
		}
	}
	if v := values[0]; v.changed() { // a long value is often signed by its hash
		was := digest(old)
		for _, at := range s.take(was) {
			splices = append(splices, splice{at, at + len(was), digest(v.current())})
		}
	}
	return splices
}

// hasListOf reports whether a value is an item of a list that is all in the text, as JSON.
func (s *search) hasListOf(v *value) bool {
	if v.parent == nil || v.parent.kind != jsontext.List {
		return false
	}
	return strings.Contains(strings.ReplaceAll(s.text, " ", ""), string(v.parent.raw))
}

// places is take for a value. It passes over a JSON key of the same spelling, and finds an empty string by its quotes.
func (s *search) places(spelling string) (places []int) {
	if spelling != "" {
		isKey := func(at int) bool { return strings.HasPrefix(s.text[at+len(spelling):], `":`) }
		return slices.DeleteFunc(s.take(spelling), isKey)
	}
	for _, at := range s.take(`""`) {
		places = append(places, at+1)
	}
	return places
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// separators are what may stand between the items of a list of strings.
var separators = []string{`", "`, `","`, `', '`, `\", \"`, `\",\"`, ", ", ",", " ", "|", ":", ";", "/", "-", ">", "->"}

// replaceList changes a list of strings whose length has changed.
func (s *search) replaceList(list *value) (splices []splice) {
	changed := parse(list.replacement)
	if changed.kind != jsontext.List {
		return nil
	}
	for _, separator := range separators {
		old := strings.Join(list.texts(), separator)
		for _, at := range s.take(old) {
			splices = append(splices, splice{at, at + len(old), strings.Join(changed.texts(), separator)})
		}
	}
	return splices
}
