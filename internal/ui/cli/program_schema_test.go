package cli_test

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/dev/testkit"
)

// everyLine makes testdata/relay.py use each action, and add each line of both directions to the file LINES.
const everyLine = `
def keep(line):
    with open(LINES, "a") as file:
        file.write(line)
    return line
def say(**action):
    print(keep(json.dumps(action) + "\n"), end="", flush=True)
def ask(**action):
    say(**action)
    return json.loads(keep(sys.stdin.readline()))
keep(line)
described.update(retries=True, reports_attempts=True, parameters={"a": 0.5, "b": True, "c": ["x", "y"]})
if event == "accept":
    name = e["message"]["id"]
    ask(do="verify", author="s", text="", signature=ask(do="sign", text="")["signature"])
    ask(do="verify_mac", peer="d", text="", mac=ask(do="mac", peer="d", text="")["mac"])
    say(do="attempt", attempt=name, message=name, path=["s", "a", "d"])
    say(do="timer", after=1e3, timer=name)
if event == "timer":
    say(do="cancel", timer=e["timer"])
    say(do="ready", ready=True)
    say(do="ack", attempt="unknown")
    say(do="accuse", router="a")
    say(do="discard")
    say(do="note", name="n", value=1)`

func TestRealLinesFitTheSchemaAndUseAllOfIt(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "lines")
	r, _ := runRelay(t, relayLine, `LINES = r"`+path+`"`+everyLine)
	r.expect(t, 0)
	schema := decode[*jsonschema.Schema](t, call(t, "schema", "lines").expect(t, 0).stdout)
	resolved, err := schema.Resolve(nil)
	testkit.Must(t, err)

	// The keys that were seen with each event, action and answer.
	seen := map[string][]string{}
	for text := range strings.Lines(read(t, path)) {
		line := decode[map[string]any](t, text)
		if err := resolved.Validate(line); err != nil {
			t.Errorf("%s: %v", text, err)
		}
		sort := "answer "
		if name, isEvent := line["event"].(string); isEvent {
			sort = "event " + name
		} else if name, isAction := line["do"].(string); isAction {
			sort = "action " + name
		}
		seen[sort] = slices.AppendSeq(seen[sort], maps.Keys(line))
	}
	declared := map[string][]string{}
	for name, definition := range schema.Definitions {
		for _, form := range definition.OneOf {
			sort := name + " " + form.Title
			declared[sort] = slices.AppendSeq(declared[sort], maps.Keys(form.Properties))
		}
	}
	set := func(keys []string) []string { return slices.Compact(slices.Sorted(slices.Values(keys))) }
	for sort, keys := range declared {
		// The package program compares the keys of actions.
		if seen[sort] == nil || (!strings.HasPrefix(sort, "action") && !slices.Equal(set(seen[sort]), set(keys))) {
			t.Errorf("%s: the schema has the keys %v, but the lines had %v", sort, set(keys), set(seen[sort]))
		}
	}
}
