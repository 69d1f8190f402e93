package simtest_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
)

const examples = "../../../experiments/"

func readExample(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(examples + name)
	testkit.Must(t, err)
	return string(text)
}

func TestEveryExampleMeetsItsRequirementsUnlessNothingIsDelivered(t *testing.T) {
	paths, _ := filepath.Glob(examples + "*.yaml")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	swallow := simtest.Sabotage{Deliver: func(router.Env, router.Message) {}}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			x := simtest.Parse(t, readExample(t, filepath.Base(path)))
			if r := simtest.Simulate(t, x); r.Verdicts[experiment.Requirements] != experiment.Held {
				t.Errorf("got %+v", r.Evidence[experiment.Requirements])
			}
			simtest.Simulate(t, x, swallow.Wrap).ExpectViolated(t, experiment.Requirements)
		})
	}
}

// sameDraw is a source of random numbers that always makes the same choice.
type sameDraw struct{}

func (sameDraw) Uint64() uint64 { return 1 << 20 }

func TestTheMultipathExamplesFailOnOnePath(t *testing.T) {
	onePath := func(c router.Config, p router.Protocol) router.Protocol {
		*c.Random = *rand.New(sameDraw{})
		return p
	}
	for _, name := range []string{"irpr.yaml", "ecmp.yaml", "gtsr-offline.yaml", "reordering.yaml"} {
		x := simtest.Parse(t, readExample(t, name))
		simtest.Simulate(t, x, onePath).ExpectViolated(t, experiment.Requirements)
	}
}

func TestTheExamplesFailWithoutWhatTheyShow(t *testing.T) {
	for _, c := range []struct{ name, old, replacement string }{
		{"irpr.yaml", "name: irpr", "name: dprrs"},
		{"die.yaml", "update: 300ms, poll: 50ms", "update: 1h, poll: 1h"},
		{"hedge.yaml", "hedge: true", "hedge: false"},
		{"evasion.yaml", "protocol: br3", "protocol: br2"},
		{"osma.yaml", "name: osma", "name: cheapest"},
		{"reordering.yaml", "transfer: tcp-pr", "transfer: sack"},
		{"reordering.yaml", "transfer: sack", "transfer: tcp-pr"},
	} {
		t.Run(c.name+" with "+c.replacement, func(t *testing.T) {
			text := strings.Replace(readExample(t, c.name), c.old, c.replacement, 1)
			simtest.SimulateYAML(t, text).ExpectViolated(t, experiment.Requirements)
		})
	}
}
