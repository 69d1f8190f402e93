package compat_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// sameRun requires that the last command printed every value of a run's stored result.
// Only the summary of a verdict that is not applicable may be worded differently.
func sameRun(ts *testscript.TestScript, args []string) {
	stored := readResult(ts, args[0])
	printed := readResult(ts, "stdout")
	for key, value := range stored {
		property, isVerdict := strings.CutPrefix(key, "/verdicts/")
		if isVerdict && value == `"not-applicable"` {
			stored.allowAnyValue("/evidence/"+property+"/summary", printed)
		}
	}
	requireIncluded(ts, stored, printed)
}

// sameTrace requires that the last command printed the trace digest of a run's stored result.
func sameTrace(ts *testscript.TestScript, args []string) {
	const key = "/trace_digest"
	stored := readResult(ts, args[0])
	requireIncluded(ts, result{key: stored[key]}, readResult(ts, "stdout"))
}

// sameCampaign requires that the last command printed every value of a campaign's stored result.
// Only the paths of its files and its running time may differ.
func sameCampaign(ts *testscript.TestScript, args []string) {
	stored := readResult(ts, args[0])
	printed := readResult(ts, "stdout")
	for _, pattern := range []string{"/directory", "/csv", "/violations/*/experiment", "/seconds"} {
		stored.allowAnyValue(pattern, printed)
	}
	requireIncluded(ts, stored, printed)
}

// requireIncluded fails the script unless printed has each key of stored, with the same value. It may have more keys.
func requireIncluded(ts *testscript.TestScript, stored, printed result) {
	var differences []string
	for _, key := range slices.Sorted(maps.Keys(stored)) {
		value, found := printed[key]
		switch {
		case !found:
			differences = append(differences, fmt.Sprintf("%s is missing, and was %s", key, stored[key]))
		case value != stored[key]:
			differences = append(differences, fmt.Sprintf("%s is %s, and was %s", key, value, stored[key]))
		}
	}
	if len(differences) > 0 {
		ts.Fatalf("the result differs from the stored one:\n%s", strings.Join(differences, "\n"))
	}
}

// A result is a flattened JSON document. It maps a path such as /faults/0/kind to the text of the value there.
type result map[string]string

// readResult reads a file of the script. The name "stdout" stands for the output of the last command.
func readResult(ts *testscript.TestScript, name string) result {
	var document json.RawMessage
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(name)), &document))
	r := result{}
	ts.Check(r.add("", document))
	return r
}

// add records a value and everything inside it. A list is recorded with its length, so that a new item is a difference.
func (r result) add(key string, value json.RawMessage) error {
	children := map[string]json.RawMessage{}
	switch {
	case bytes.HasPrefix(value, []byte("{")):
		if err := json.Unmarshal(value, &children); err != nil {
			return err
		}
		r[key] = "an object"
	case bytes.HasPrefix(value, []byte("[")):
		var items []json.RawMessage
		if err := json.Unmarshal(value, &items); err != nil {
			return err
		}
		for i, item := range items {
			children[strconv.Itoa(i)] = item
		}
		r[key] = fmt.Sprint("a list of ", len(items))
	default:
		r[key] = string(value)
	}
	for name, child := range children {
		if err := r.add(key+"/"+name, child); err != nil {
			return err
		}
	}
	return nil
}

// allowAnyValue takes the values of the keys that match a pattern from printed. A missing key stays a difference.
func (r result) allowAnyValue(pattern string, printed result) {
	for key := range r {
		matches, _ := path.Match(pattern, key) // a bad pattern matches nothing
		if value, found := printed[key]; matches && found {
			r[key] = value
		}
	}
}
