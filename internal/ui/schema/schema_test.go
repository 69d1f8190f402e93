package schema_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/move"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/ui/schema"
	"byzlab/router"
	"byzlab/router/baseline"
)

type generator func(*family.Catalog) (*jsonschema.Schema, error)

func marketSchema(catalog *family.Catalog) (*jsonschema.Schema, error) {
	for _, f := range catalog.Families() {
		if len(f.Files) > 0 {
			return schema.File(f.Files[0]), nil
		}
	}
	return nil, errors.New("no family has a kind of file")
}

func validator(t *testing.T, generate generator) func(text []byte) error {
	t.Helper()
	s, err := generate(builtin.Catalog())
	testkit.Must(t, err)
	resolved, err := s.Resolve(nil)
	testkit.Must(t, err)
	return func(text []byte) error {
		asJSON, err := yaml.YAMLToJSON(text)
		testkit.Must(t, err)
		var document map[string]any
		testkit.Must(t, json.Unmarshal(asJSON, &document))
		return resolved.Validate(document)
	}
}

func TestEveryExampleFitsItsSchema(t *testing.T) {
	for pattern, generate := range map[string]generator{"*": schema.Experiment, "campaigns/*": schema.Campaign, "papers/*/*": schema.Campaign, "markets/*": marketSchema} {
		paths, _ := filepath.Glob("../../../experiments/" + pattern + ".yaml")
		if len(paths) == 0 {
			t.Errorf("no file is like %s", pattern)
		}
		validate := validator(t, generate)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if testkit.Must(t, err); validate(text) != nil {
				t.Errorf("%s: %v", path, validate(text))
			}
		}
	}
}

func TestWhatByzlabWritesFitsTheSchema(t *testing.T) {
	names := builtin.Catalog().Profiles().Names()
	file, err := campfile.Parse("c.yaml", fmt.Appendf(nil, "protocols: [%s]\nadversary: {faults: %s}", strings.Join(names, ", "),
		strings.ReplaceAll(fmt.Sprint(builtin.Catalog().Profiles().FaultKinds()), " ", ", ")), builtin.Catalog(), campfile.Overrides{})
	testkit.Must(t, err)
	validate := validator(t, schema.Experiment)
	for round := range 100 {
		x, err := file.Scenario(round*len(names)+round%len(names)+1, 0)
		if testkit.Must(t, err); validate(expfile.Format(x)) != nil {
			t.Fatalf("%v\n%s", validate(expfile.Format(x)), expfile.Format(x))
		}
	}
}

func TestTheSchemaRefusesWhatTheReaderRefuses(t *testing.T) {
	validate := validator(t, schema.Experiment)
	const good = "topology: {links: [[a, b]], delay: 4ms}\nprotocol: br1\nflows: [{from: a, to: b}]\nfaults: [{kind: drop, router: a}]\nexpect: {safety: held}"
	testkit.Must(t, validate([]byte(good)))
	for old, bad := range map[string]string{"4ms": "4", "br1": "br9", ", to: b": "", "drop": "dorp", "router:": "routre:", "safety": "safely", "[a, b]": "[a]"} {
		if validate([]byte(strings.Replace(good, old, bad, 1))) == nil {
			t.Errorf("%q in place of %q is let through", bad, old)
		}
	}
}

// keysAt lists the keys of the mapping at a path, through lists and alternatives.
func keysAt(s *jsonschema.Schema, path ...string) (keys []string) {
	for _, inner := range append(slices.Clone(s.AnyOf), s.Items) {
		if inner != nil {
			keys = append(keys, keysAt(inner, path...)...)
		}
	}
	if len(path) == 0 {
		keys = slices.AppendSeq(keys, maps.Keys(s.Properties))
	} else if inner := s.Properties[path[0]]; inner != nil {
		keys = append(keys, keysAt(inner, path[1:]...)...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

var offeredKeys = regexp.MustCompile(`unknown key "\?" .*\(choose from (.*)\)`)

// A reader lists its keys when it meets one that is like none of them.
func TestTheSchemaHasTheKeysThatTheReadersHave(t *testing.T) {
	const sound = "topology: {links: [[a, b]]}, protocol: br1, flows: [{from: a, to: b}]"
	var ofProtocols, ofFaults, ofMoves []string
	set, err := builtin.Catalog().With(router.Definition{Name: "own", New: baseline.Plain().New, Claims: router.Claims{Safety: true}})
	testkit.Must(t, err)
	for _, name := range set.Profiles().Names() {
		ofProtocols = append(ofProtocols, "{topology: {links: [[a, b]]}, protocol: {name: "+name+`, "?": 1}}`)
	}
	for _, kind := range builtin.Catalog().Profiles().FaultKinds() {
		ofFaults = append(ofFaults, "{"+sound+", faults: [{kind: "+string(kind)+`, "?": 1}]}`)
	}
	for _, action := range move.Actions() {
		ofMoves = append(ofMoves, "{"+sound+", faults: [{kind: byzantine, router: a, moves: [{do: "+string(action)+`, "?": 1}]}]}`)
	}
	experiments := map[string][]string{
		"": {`{"?": 1}`}, "topology": {`topology: {"?": 1}`}, "topology generate": {`topology: {generate: {"?": 1}}`},
		"topology links": {`topology: {links: [{"?": 1}]}`}, "topology routers": {`topology: {links: [], routers: [{"?": 1}]}`},
		"flows": {`{topology: {links: [[a, b]]}, protocol: br1, flows: [{"?": 1}]}`}, "protocol": ofProtocols, "faults": ofFaults, "faults moves": ofMoves,
	}
	compareKeys(t, set, schema.Experiment, experiments, func(text []byte) error {
		_, err := expfile.Parse("f", text, set)
		return err
	})
	campaigns := map[string][]string{
		"": {`{"?": 1}`, `{exhaustive: true, "?": 1}`, `{sweep: {}, "?": 1}`}, "adversary": {`{protocols: br1, adversary: {"?": 1}}`},
		"traffic": {`{protocols: br1, traffic: {"?": 1}}`}, "expect": {`{protocols: br1, expect: {"?": 1}}`}, "exhaustive": {`{protocols: br1, exhaustive: {"?": 1}}`},
	}
	compareKeys(t, set, schema.Campaign, campaigns, func(text []byte) error {
		_, err := campfile.Parse("f", text, builtin.Catalog(), campfile.Overrides{})
		return err
	})
}

func compareKeys(t *testing.T, catalog *family.Catalog, generate generator, probes map[string][]string, read func([]byte) error) {
	t.Helper()
	s, err := generate(catalog)
	testkit.Must(t, err)
	for path, texts := range probes {
		var known []string
		for _, text := range texts {
			found := offeredKeys.FindStringSubmatch(fmt.Sprint(read([]byte(text))))
			if found == nil {
				t.Fatalf("%s: got %v", text, read([]byte(text)))
			}
			known = append(known, strings.Split(found[1], ", ")...)
		}
		slices.Sort(known)
		if got, want := keysAt(s, strings.Fields(path)...), slices.Compact(known); !slices.Equal(got, want) {
			t.Errorf("at %q the schema has %v, and the reader %v", path, got, want)
		}
	}
}
