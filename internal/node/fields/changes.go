package fields

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/spec/trace"
)

const mostChanges = 8

// Changes lists the first few places at which two values differ.
func Changes(before, after jsontext.Value) []trace.Change {
	var c comparison
	c.compare([]string{}, before, after)
	return c.changes
}

type comparison struct{ changes []trace.Change }

func (c *comparison) compare(place []string, before, after jsontext.Value) {
	if len(c.changes) == mostChanges || bytes.Equal(before, after) {
		return
	}
	mayDescend := before.Kind() == after.Kind() && len(place) < deepest
	if mayDescend && before.Kind() == jsontext.Object {
		c.compareObjects(place, before, after)
		return
	}
	// Lists of different lengths are shown whole, since one item that is gone would move all after it.
	old, changed := slices.Collect(before.Items()), slices.Collect(after.Items())
	if mayDescend && len(old) > 0 && len(old) == len(changed) {
		for i := range old {
			c.compare(within(place, strconv.Itoa(i)), old[i], changed[i])
		}
		return
	}
	if before == nil || after == nil || before.Canonical() != after.Canonical() {
		from, to := json.RawMessage(Shorten(before)), json.RawMessage(Shorten(after))
		c.changes = append(c.changes, trace.Change{At: place, From: from, To: to})
	}
}

func (c *comparison) compareObjects(place []string, before, after jsontext.Value) {
	var keys []string
	var values [2]map[string]jsontext.Value
	for i, object := range []jsontext.Value{before, after} {
		values[i] = map[string]jsontext.Value{}
		for key, value := range object.Members() {
			if values[0][key.Text()] == nil && values[i][key.Text()] == nil {
				keys = append(keys, key.Text())
			}
			values[i][key.Text()] = value
		}
	}
	for _, key := range keys {
		c.compare(within(place, key), values[0][key], values[1][key])
	}
}

func within(place []string, key string) []string {
	return append(slices.Clip(place), Text([]byte(key)).Text())
}
