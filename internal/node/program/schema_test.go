package program

import (
	"encoding/json"
	"maps"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/dev/testkit"
)

// fullActions have each key that the schema knows.
var fullActions = []string{
	`{"do":"describe","name":"a","claims":["safety"],"proactive":true,"reports_attempts":true,"retries":true,` +
		`"rounds":1,"bisects":true,"deltas_per_hop":2,"signings_per_hop":0,"signers":"relays","receipts":false,` +
		`"parameters":{"a":1,"b":true,"c":["x"],"d":{"default":1,"least":0,"most":2,"whole":true,"help":"h"}}}`,
	`{"do":"done"}`,
	`{"do":"send","to":"a","packet":{}}`,
	`{"do":"deliver","message":{"id":"0.2.1.1","source":"s","destination":"d","payload":"AA"}}`,
	`{"do":"timer","after":1e9,"timer":1}`,
	`{"do":"cancel","timer":1}`,
	`{"do":"ready","ready":false,"destination":"d"}`,
	`{"do":"sign","text":"x"}`,
	`{"do":"verify","author":"s","text":"x","signature":"AA"}`,
	`{"do":"mac","peer":"d","text":""}`,
	`{"do":"verify_mac","peer":"d","text":"","mac":"AA"}`,
	`{"do":"attempt","attempt":1,"message":"0.2.1.1","path":["s","a","d"],"hop_by_hop":true}`,
	`{"do":"ack","attempt":1}`,
	`{"do":"accuse","link":["s","a"],"router":null,"evidence":[1]}`,
	`{"do":"accuse","link":null,"router":"a","evidence":[1]}`,
	`{"do":"discard","reason":"old"}`,
	`{"do":"note","name":"n","routers":["s"],"value":1}`,
}

type keyed map[string]json.RawMessage

func keysOf(t *testing.T, line string) (keys keyed) {
	t.Helper()
	testkit.Must(t, json.Unmarshal([]byte(line), &keys))
	return keys
}

// with returns a line that has another value for a key. An empty value removes the key.
func (k keyed) with(key, value string) string {
	changed := maps.Clone(k)
	changed[key] = json.RawMessage(value)
	if value == "" {
		delete(changed, key)
	}
	line, _ := json.Marshal(changed) // all its values are JSON
	return string(line)
}

// readers returns two tests of a line: whether a schema allows it, and whether byzlab takes it as an action.
func readers(t *testing.T, s *jsonschema.Schema) (fits, obeyed func(line string) bool) {
	t.Helper()
	resolved, err := s.Resolve(nil)
	testkit.Must(t, err)
	fits = func(line string) bool {
		var value any
		testkit.Must(t, json.Unmarshal([]byte(line), &value))
		return resolved.Validate(value) == nil
	}
	i := speaking(t, nil)
	obeyed = func(line string) bool {
		i.attempts = attempts{}
		a, err := parseAction([]byte(line))
		if a.do == doDescribe {
			readDescription(&a)
		} else if err == nil && a.do != doDone {
			i.interpret(&a)
		}
		return err == nil && a.problem == nil
	}
	return fits, obeyed
}

func TestTheSchemaHasEachActionOfTheCode(t *testing.T) {
	var listed []verb
	for _, form := range actionSchemas() {
		listed = append(listed, verb(form.Title))
		hasItsKeys := func(line string) bool {
			keys := keysOf(t, line)
			return string(keys["do"]) == `"`+form.Title+`"` && sameKeys(form, slices.Collect(maps.Keys(keys)))
		}
		if !slices.ContainsFunc(fullActions, hasItsKeys) {
			t.Errorf("fullActions lacks a %s action with just the schema's keys", form.Title)
		}
	}
	known := append(slices.Collect(maps.Keys(interpreters)), doDescribe, doDone)
	if slices.Sort(known); !slices.Equal(slices.Sorted(slices.Values(listed)), known) {
		t.Errorf("the schema has the actions %v, but the code has %v", listed, known)
	}
	if !sameKeys(describeSchema(), describeKeys) {
		t.Errorf("the schema of describe does not have just the keys %v", describeKeys)
	}
}

func sameKeys(s *jsonschema.Schema, keys []string) bool {
	return slices.Equal(slices.Sorted(maps.Keys(s.Properties)), slices.Sorted(slices.Values(keys)))
}

func TestTheSchemaAndTheCodeAgreeOnEachKeyOfAnAction(t *testing.T) {
	values := []string{"", "null", "true", "1", "-1", "1.5", `"a"`, `"A"`, `["s","a"]`, "[1]", "{}"}
	onlyActions := Schema()
	onlyActions.AnyOf = []*jsonschema.Schema{defined("action")}
	fits, obeyed := readers(t, onlyActions)
	for _, full := range fullActions {
		if !fits(full) || !obeyed(full) {
			t.Errorf("%s: the schema says %v, and the code %v", full, fits(full), obeyed(full))
		}
		keys := keysOf(t, full)
		for key, original := range keys {
			for _, value := range values {
				line := keys.with(key, value)
				// Only a run can tell whether a string names a router or a message.
				kind := jsontext.Value(value).Kind()
				hasNames := kind == jsontext.String || kind == jsontext.List
				mayBeUnknown := hasNames && kind == jsontext.Value(original).Kind()
				if allowed, taken := fits(line), obeyed(line); allowed != taken && (taken || !mayBeUnknown) {
					t.Errorf("%s: the schema says %v, and the code %v", line, allowed, taken)
				}
			}
		}
	}
}

// Any word in quotes in the package's source may be a key that the code reads. If it does, some value is refused.
func TestTheCodeReadsNoKeyThatTheSchemaLacks(t *testing.T) {
	_, obeyed := readers(t, Schema())
	words := map[string]bool{}
	files, err := os.ReadDir(".")
	testkit.Must(t, err)
	for _, file := range files {
		source, _ := os.ReadFile(file.Name()) // a folder has no words
		for _, match := range regexp.MustCompile(`"([a-z_]+)"`).FindAllSubmatch(source, -1) {
			words[string(match[1])] = true
		}
	}
	for _, full := range fullActions {
		keys := keysOf(t, full)
		for word := range words {
			if keys[word] == nil && (!obeyed(keys.with(word, "1")) || !obeyed(keys.with(word, `"a"`))) {
				t.Errorf("the code reads %q in %s", word, full)
			}
		}
	}
}

func TestBadLinesDoNotFitTheSchema(t *testing.T) {
	fits, obeyed := readers(t, Schema())
	describing := func(rest string) string { return `{"do":"describe","name":"a","claims":["safety"],` + rest + "}" }
	for _, line := range []string{
		`[]`, `"done"`, `{}`, `{"do":"sned","to":"a","packet":1}`, `{"do":"verify","signature":"AA"}`,
		`{"do":"deliver","message":{"id":1,"source":"s","destination":"d","payload":"AA"}}`,
		`{"do":"accuse","link":["s","a","d"]}`, `{"do":"note","name":"Two words"}`,
		`{"do":"describe","name":"a","claims":[]}`, `{"do":"describe","name":"a","claims":["speed"]}`,
		describing(`"rounds":101`), describing(`"signers":"some"`), describing(`"parameters":{"a":"b"}`),
		describing(`"parameters":{"a":[]}`), describing(`"parameters":{"a":{"default":1}}`),
		`{"event":"hello"}`, `{"event":"stop","now":0}`, `{"event":"timer","timer":1}`, `{"event":"start","now":0}`,
		`{"event":"timer","now":0.5,"timer":1}`, `{"event":"packet","now":0,"from":1,"packet":1}`,
		`{"event":"accept","now":0,"message":{"id":"a"}}`, `{"valid":"yes"}`, `{"signature":"a b"}`, `{"mac":1}`,
	} {
		if fits(line) || obeyed(line) {
			t.Errorf("%s: the schema says %v, and the code %v", line, fits(line), obeyed(line))
		}
	}
}
