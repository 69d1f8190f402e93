package main

import (
	"go/format"
	"regexp"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

const sample = `package p

const limit = 3

func small(n int) bool { return n < limit }

var count = func(n *int) { *n += 1 }
`

func weaveSample(t *testing.T, edits ...edit) (string, error) {
	t.Helper()
	s, err := parseSource("p.go", sample)
	testkit.Must(t, err)
	return s.weave([]bug{{Name: "b", Edits: edits}})
}

func TestAChangedBodyComesBeforeTheOriginal(t *testing.T) {
	woven, err := weaveSample(t, edit{"p.go", "<", "<="}, edit{"p.go", "+= 1", "+= 2"}, edit{"q.go", "3", "4"})
	testkit.Must(t, err)
	_, err = format.Source([]byte(woven))
	testkit.Must(t, err)
	uncommented := regexp.MustCompile(`/\*.*?\*/`).ReplaceAllString(woven, "")
	got := strings.Join(strings.Fields(uncommented), " ")
	for _, want := range []string{
		`const limit = 3`,
		`{ if plantedActive.Bug == "b" { return n <= limit } return n < limit }`,
		`{ if plantedActive.Bug == "b" { *n += 2 return } *n += 1 }`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%s\nlacks %s", got, want)
		}
	}
}

func TestAnEditThatDoesNotFitIsRefused(t *testing.T) {
	for want, edits := range map[string][]edit{
		"0 times":    {{"p.go", "large", ""}},
		"2 times":    {{"p.go", "limit", ""}},
		"not inside": {{"p.go", "= 3", ""}},
		"overlaps":   {{"p.go", "n <", ""}, {"p.go", "< limit", ""}},
	} {
		if _, err := weaveSample(t, edits...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
