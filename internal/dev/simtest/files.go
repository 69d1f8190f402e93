package simtest

import (
	"reflect"
	"strings"
	"testing"

	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/expfile"
)

func parse(text string) (expfile.File, error) {
	return expfile.Parse("f.yaml", []byte(text), builtin.Catalog())
}

// ExpectMistake checks that an experiment, read as f.yaml, is refused with an error that starts with want.
func ExpectMistake(t *testing.T, text, want string) {
	t.Helper()
	_, err := parse(text)
	if err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
	}
}

// FuzzExperiments checks that any experiment which is read can be written and read back equal.
// The seeds must be valid, or they would never get as far as being written.
func FuzzExperiments(f *testing.F, seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		Parse(f, seed)
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		// Without the key "file" the fuzzer cannot wander over the disk.
		text = strings.ReplaceAll(strings.ToLower(text), "file", "")
		file, err := parse(strings.ToValidUTF8(text, ""))
		if err != nil || len(file.Graph.Routers()) > 1000 {
			return
		}
		written := expfile.Format(file.Experiment)
		back, err := parse(string(written))
		if err != nil || !reflect.DeepEqual(back.Experiment, file.Experiment) {
			t.Fatalf("%s\nreads back as %+v, %v", written, back.Experiment, err)
		}
	})
}

// WithProtocol returns a seed for FuzzExperiments: a transfer over TwoPaths, with a protocol's name and settings.
func WithProtocol(protocol string) string {
	return TwoPaths + "flows: [{from: s, to: d, transfer: sack}]\nprotocol: {name: " + protocol + "}"
}
