package schema_test

import (
	"encoding/json"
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

// expectExamplesFit checks the example files whose names match a pattern.
func expectExamplesFit(t *testing.T, pattern string, generate generator) {
	t.Helper()
	paths, _ := filepath.Glob("../../../experiments/" + pattern)
	if len(paths) == 0 {
		t.Errorf("no file is like %s", pattern)
	}
	validate := validator(t, generate)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		testkit.Must(t, err)
		if err := validate(text); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestEveryExampleFitsItsSchema(t *testing.T) {
	expectExamplesFit(t, "*.yaml", schema.Experiment)
	expectExamplesFit(t, "campaigns/*.yaml", schema.Campaign)
	expectExamplesFit(t, "papers/*/*.yaml", schema.Campaign)
}

func TestWhatByzlabWritesFitsTheSchema(t *testing.T) {
	profiles := builtin.Catalog().Profiles()
	names := profiles.Names()
	faults := strings.ReplaceAll(fmt.Sprint(profiles.FaultKinds()), " ", ", ")
	text := fmt.Appendf(nil, "protocols: [%s]\nadversary: {faults: %s}", strings.Join(names, ", "), faults)
	file, err := campfile.Parse("c.yaml", text, builtin.Catalog(), campfile.Overrides{})
	testkit.Must(t, err)
	validate := validator(t, schema.Experiment)
	rounds := 100
	if testing.Short() {
		rounds = len(names)
	}
	for round := range rounds {
		x, err := file.Scenario(round*len(names)+round%len(names)+1, 0) // each protocol in turn
		testkit.Must(t, err)
		written := expfile.Format(x)
		if err := validate(written); err != nil {
			t.Fatalf("%v\n%s", err, written)
		}
	}
}

func TestTheSchemaRefusesWhatTheReaderRefuses(t *testing.T) {
	validate := validator(t, schema.Experiment)
	const good = `topology: {links: [[a, b]], delay: 4ms}
protocol: br1
flows: [{from: a, to: b}]
faults: [{kind: drop, router: a}]
require: [{metric: outage_max, at_most: 5s, flow: 1}, {metric: liars_gain, at_least: -1}]
expect: {safety: held, requirements: violated}`
	testkit.Must(t, validate([]byte(good)))
	for old, bad := range map[string]string{
		"4ms":     "4",
		"br1":     "br9",
		", to: b": "",
		"drop":    "dorp",
		"router:": "routre:",
		"safety":  "safely",
		"[a, b]":  "[a]",
		"_max":    "",
		"at_most": "below",
	} {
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
	own := router.Definition{Name: "own", New: baseline.Plain().New, Claims: router.Claims{Safety: true}}
	set, err := builtin.Catalog().With(own)
	testkit.Must(t, err)
	for _, name := range set.Profiles().Names() {
		ofProtocols = append(ofProtocols, "{topology: {links: [[a, b]]}, protocol: {name: "+name+`, "?": 1}}`)
	}
	for _, kind := range builtin.Catalog().Profiles().FaultKinds() {
		ofFaults = append(ofFaults, "{"+sound+", faults: [{kind: "+string(kind)+`, "?": 1}]}`)
	}
	for _, action := range move.Actions() {
		moves := "[{do: " + string(action) + `, "?": 1}]`
		ofMoves = append(ofMoves, "{"+sound+", faults: [{kind: byzantine, router: a, moves: "+moves+"}]}")
	}
	ofFaults = append(ofFaults, "{"+sound+`, faults: [{kind: tamper, packets: control, "?": 1}]}`)
	ofMoves = append(ofMoves,
		"{"+sound+`, faults: [{kind: byzantine, router: a, moves: [{on: control, do: corrupt, "?": 1}]}]}`)
	experiments := map[string][]string{
		"":                  {`{"?": 1}`},
		"topology":          {`topology: {"?": 1}`},
		"topology generate": {`topology: {generate: {"?": 1}}`},
		"topology links":    {`topology: {links: [{"?": 1}]}`},
		"topology routers":  {`topology: {links: [], routers: [{"?": 1}]}`},
		"flows":             {`{topology: {links: [[a, b]]}, protocol: br1, flows: [{"?": 1}]}`},
		"protocol":          ofProtocols,
		"faults":            ofFaults,
		"faults moves":      ofMoves,
	}
	compareKeys(t, set, schema.Experiment, experiments, func(text []byte) error {
		_, err := expfile.Parse("f", text, set)
		return err
	})
	campaigns := map[string][]string{
		"":           {`{"?": 1}`, `{exhaustive: true, "?": 1}`, `{sweep: {}, "?": 1}`, `{worst: {}, "?": 1}`},
		"worst":      {`{experiment: {` + sound + `}, worst: {"?": 1}}`},
		"adversary":  {`{protocols: br1, adversary: {"?": 1}}`},
		"traffic":    {`{protocols: br1, traffic: {"?": 1}}`},
		"expect":     {`{protocols: br1, expect: {"?": 1}}`},
		"exhaustive": {`{protocols: br1, exhaustive: {"?": 1}}`},
	}
	compareKeys(t, set, schema.Campaign, campaigns, func(text []byte) error {
		_, err := campfile.Parse("f", text, builtin.Catalog(), campfile.Overrides{})
		return err
	})
}

// compareKeys checks, at each path, that the schema has the keys that the reader offers when it is given the probes.
func compareKeys(
	t *testing.T, catalog *family.Catalog, generate generator, probes map[string][]string, read func([]byte) error,
) {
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
