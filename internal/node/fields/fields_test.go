package fields_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/fields"
)

func TestChangesNameThePlace(t *testing.T) {
	for _, c := range [][3]string{
		{`{"a":1,"b":2}`, `{"b":2.0,"a":1}`, `null`},
		{`{"a":{"b":[1,2]}}`, `{"a":{"b":[1,0]}}`, `[{"at":["a","b","1"],"from":2,"to":0}]`},
		{`{"a":1}`, `{"b":null}`, `[{"at":["a"],"from":1},{"at":["b"],"to":null}]`},
		{`["s","a","d"]`, `["s","d"]`, `[{"at":[],"from":["s","a","d"],"to":["s","d"]}]`},
	} {
		got, err := json.Marshal(fields.Changes(jsontext.Value(c[0]), jsontext.Value(c[1])))
		testkit.Must(t, err)
		if string(got) != c[2] {
			t.Errorf("from %s to %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestWhatIsLeftOutStillTellsValuesApart(t *testing.T) {
	for _, long := range []string{`"` + strings.Repeat("x", 999) + `?"`, `[` + strings.Repeat("1,", 999) + `"?"]`} {
		one := fields.Shorten(jsontext.Value(long))
		other := fields.Shorten(jsontext.Value(strings.Replace(long, "?", "!", 1)))
		if bytes.Equal(one, other) || bytes.Contains(one, []byte("?")) {
			t.Errorf("got %s and %s", one, other)
		}
	}
}

func FuzzShorten(f *testing.F) {
	f.Add(`{"a":[1,"é\n",{}],"b":null}`)
	f.Add(strings.Repeat(`{"`+strings.Repeat(`\u0001`, 64)+`":[`, 40) + strings.Repeat(`],"b":1}`, 40))
	f.Add(strings.Repeat("9", 5000))
	f.Fuzz(func(t *testing.T, text string) {
		short := fields.Text([]byte(text))
		if value, err := jsontext.Parse([]byte(text)); err == nil {
			short = fields.Shorten(value)
			if changes := fields.Changes(value, value); changes != nil {
				t.Errorf("a value differs from itself: %v", changes)
			}
		}
		if !json.Valid(short) || len(short) > 3000 || bytes.Contains(short, []byte("\n")) {
			t.Errorf("got %d bytes: %s", len(short), short)
		}
	})
}
