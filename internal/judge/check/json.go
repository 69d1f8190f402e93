package check

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// JSON returns the result as result.json has it, with the families' sections as keys of their own. extra has more
// keys, for a command's output.
func (r *Result) JSON(extra map[string]string) ([]byte, error) {
	text, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(r.Sections)) {
		text = appendKey(text, key, r.Sections[key])
	}
	for _, key := range slices.Sorted(maps.Keys(extra)) {
		value, _ := json.Marshal(extra[key]) // a string always encodes
		text = appendKey(text, key, value)
	}
	var indented bytes.Buffer
	err = json.Indent(&indented, text, "", "  ")
	return append(indented.Bytes(), '\n'), err
}

// appendKey adds a key to a JSON object that is not empty.
func appendKey(object []byte, key string, value []byte) []byte {
	return fmt.Appendf(object[:len(object)-1], ",%q:%s}", key, value)
}

// ParseResult undoes JSON. Any key that a Result has no field for becomes a section.
func ParseResult(text []byte) (*Result, error) {
	r := &Result{}
	if err := errors.Join(json.Unmarshal(text, r), json.Unmarshal(text, &r.Sections)); err != nil {
		return nil, err
	}
	if r.Version != resultVersion {
		return nil, fmt.Errorf("this release reads results of version %d, not %d", resultVersion, r.Version)
	}
	var own map[string]json.RawMessage
	encoded, err := json.Marshal(r)
	if err == nil {
		err = json.Unmarshal(encoded, &own)
	}
	for key := range own {
		delete(r.Sections, key)
	}
	return r, err
}
