package lab_test

import (
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/run"
	"byzlab/lab"
	"byzlab/router"
	"byzlab/router/baseline"
)

// A fixed is a meter with a value, or with none if that is 0.
type fixed float64

func (fixed) Observe(router.Fact) {}

func (f fixed) Value() (float64, bool) { return float64(f), f != 0 }

func (fixed) Ruling() router.Ruling { return router.Ruling{} }

func metered() router.Definition {
	d := baseline.Plain()
	d.Name = "metered"
	for name, value := range map[string]fixed{"balance": -2.5, "nothing": 0, "outage_max": 7} {
		d.Metrics = append(d.Metrics, router.Metric{Name: name, New: func(router.Run) router.Meter { return value }})
	}
	return d
}

const meteredLab = "topology: {links: [[s, d]]}\nprotocol: metered\nflows: [{from: s, to: d, messages: 1}]\n"

func TestAProtocolsOwnMetricCanBeRequired(t *testing.T) {
	for item, want := range map[string]string{
		"balance, at_least: -3":   "held",
		"balance, at_least: -2":   "violated",
		"nothing, at_most: 1":     "inconclusive",
		"balance, at_most: 5s":    "balance is a number with no unit",
		"bulance, at_most: 1":     `did you mean "balance"`,
		"outage_max, at_most: 5s": "both a standard metric and one of metered's own",
	} {
		options := lab.Options{Protocols: []router.Definition{metered()}}
		r, err := lab.RunText(t.Context(), meteredLab+"require: [{metric: "+item+"}]", options)
		switch {
		case err != nil && !strings.Contains(err.Error(), want):
			t.Errorf("%s: got %v, want %s", item, err, want)
		case err == nil && (string(r.Verdicts[lab.Requirements]) != want || (r.Err() == nil) != (want == "held")):
			t.Errorf("%s: got %v and %v, want %s", item, r.Verdicts, r.Err(), want)
		}
	}
}

func TestAnOrchestratorWithoutTheMeterCannotDecide(t *testing.T) {
	options := lab.Options{Protocols: []router.Definition{metered()}, Out: filepath.Join(t.TempDir(), "run")}
	_, err := lab.RunText(t.Context(), meteredLab+"require: [{metric: balance, at_most: 0}]", options)
	testkit.Must(t, err)
	stored, err := run.Open(options.Out, builtin.Catalog())
	testkit.Must(t, err)
	r, err := stored.Judge(nil)
	testkit.Must(t, err)
	if r.Verdicts[experiment.Requirements] != experiment.Inconclusive {
		t.Errorf("got %+v", r.Evidence[experiment.Requirements])
	}
}

func TestAPropertyMayStillBeNamedRequirements(t *testing.T) {
	d := metered()
	d.Properties = []router.Property{{Name: "requirements", New: func(router.Run) router.Judge { return fixed(0) }}}
	options := lab.Options{Protocols: []router.Definition{d}}
	r, err := lab.RunText(t.Context(), meteredLab+"expect: {requirements: held}", options)
	testkit.Must(t, err)
	testkit.Must(t, r.Err())
	_, err = lab.RunText(t.Context(), meteredLab+"require: [{metric: balance, at_most: 0}]", options)
	if err == nil || !strings.Contains(err.Error(), "rename the property") {
		t.Errorf("got %v", err)
	}
}
