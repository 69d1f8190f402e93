package builtin_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/ui/cli"
	"byzlab/router"
	"byzlab/router/br"
	"byzlab/topologies"
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func everyTypeOfOption() []router.Option {
	return []router.Option{
		router.WordOption("trust", "", "all", "none"),
		router.BoolOption("eager", "", false),
		router.IntOption("copies", "", 1, 0, math.MaxInt),
		router.NumberOption("bias", "", 0.5, math.Inf(-1), 1),
		router.DurationOption("pause", "", time.Second, time.Millisecond, time.Minute),
	}
}

// discardCounter finds a violation in each packet that was discarded.
type discardCounter struct {
	ruling router.Ruling
}

func (c *discardCounter) Observe(f router.Fact) {
	if f.Kind == router.FactDiscard {
		v := router.Violation{Text: "a packet was discarded", Attempt: f.Attempt}
		v.Routers = []topologies.ID{f.Router, -1} // a router that does not exist must do no harm
		c.ruling.Violations = append(c.ruling.Violations, v)
	}
}

func (c *discardCounter) Ruling() router.Ruling { return c.ruling }

func (c *discardCounter) Value() (float64, bool) { return float64(len(c.ruling.Violations)), true }

// echo sends more copies of each packet that leaves.
func echo(_ router.Config, options router.Values) router.Attacker {
	return func(_ time.Duration, t router.Transit) []router.Transit {
		if !t.Outbound {
			return []router.Transit{t}
		}
		return slices.Repeat([]router.Transit{t}, min(options.Int("copies"), 4))
	}
}

// extended is BR2 in envelopes, with one extension of each kind.
func extended() router.Definition {
	d := stranger(br.BR2())
	d.Options = everyTypeOfOption()
	d.Attacks = []router.FaultKind{{Name: "echo", Options: everyTypeOfOption(), New: echo}}
	d.Properties = []router.Property{{
		Name: "tidiness", Meaning: "No packet is discarded.",
		New: func(router.Run) router.Judge { return &discardCounter{} },
	}}
	d.Metrics = []router.Metric{{Name: "discards_max", New: func(router.Run) router.Meter { return &discardCounter{} }}}
	return d
}

func TestOptionsOfEachTypeReachTheProtocol(t *testing.T) {
	d, seen := extended(), ""
	d.New = func(c router.Config) router.Protocol {
		o := c.Options
		seen = fmt.Sprintln(o.Word("trust"), o.Bool("eager"), o.Int("copies"), o.Number("bias"), o.Duration("pause"))
		return br.BR2().New(c)
	}
	for settings, want := range map[string]string{
		"": "all false 1 0.5 1s\n",
		"trust: NONE, eager: yes, copies: 1e3, bias: -2, pause: 20ms": "none true 1000 -2 20ms\n",
		"parameters: {trust: none}":                                   "none false 1 0.5 1s\n",
	} {
		expect(t, d, "protocol: {name: own, "+settings+"}", "", "")
		if seen != want {
			t.Errorf("%s: got %q, want %q", settings, seen, want)
		}
	}
}

func TestMistakesInOptionsGetTheirPlaceAndCause(t *testing.T) {
	for rest, want := range map[string]string{
		"protocol: {name: own, trust: nome}":   `test.yaml:4:30: trust: "nome" is not known (did you mean "none"?)`,
		"protocol: {name: own, trusts: none}":  `4:23: unknown key "trusts" in protocol (did you mean "trust"?)`,
		"protocol: {name: own, eager: 3}":      `eager: "3" is not known (choose from true, false, yes, no)`,
		"protocol: {name: own, copies: 1.5}":   `copies: "1.5" is not a whole number from 0 to`,
		"protocol: {name: own, bias: 2}":       "test.yaml:4:29: bias: ",
		"protocol: {name: own, pause: 2h}":     `pause: "2h" is not a duration from 1ms to 1m0s`,
		"protocol: {name: own, pause: [1s]}":   "pause must be a",
		"protocol: {name: own, claims: [tid]}": `"tid" is not known`,

		"protocol: {name: own, eager: no, parameters: {eager: yes}}": "eager is given both here and under parameters",
		"protocol: own\nfaults: [{kind: echo, router: a, copys: 2}]": `(did you mean "copies"?)`,
		"protocol: own\nfaults: [{kind: ecko, router: a}]":           `(did you mean "echo"?)`,
		"protocol: br2\nfaults: [{kind: echo, router: a}]":           "echo is an attack on own, and br2 does not",
		"protocol: own\nexpect: {tidyness: held}":                    `(did you mean "tidiness"?)`,
	} {
		_, err := simulate(t, extended(), rest, sim.Backend{})
		expectError(t, err, want)
	}
}

func TestAnAttackDeviatesOnlyIfItChangesSomething(t *testing.T) {
	for copies, want := range []struct {
		accused  string
		fired    int
		tidiness experiment.Verdict
	}{
		{accused: "b-c", fired: 5, tidiness: experiment.Held},
		{tidiness: experiment.Held},
		{fired: 10, tidiness: experiment.Violated},
	} {
		rest := fmt.Sprintf("protocol: own\nfaults: [{kind: echo, router: b, copies: %d}]", copies)
		if copies == 0 {
			rest = strings.Replace(rest, "}", ", direction: forward}", 1)
		}
		r, err := simulate(t, extended(), rest, sim.Backend{})
		testkit.Must(t, err)
		if simtest.Accused(r) != want.accused || r.Faults[0].Fired != want.fired ||
			r.Verdicts["tidiness"] != want.tidiness || simtest.Exceptions(r) != "" {
			t.Errorf("with %d copies: got %+v", copies, r)
		}
		if got := r.Metrics["discards_max"]; got != float64(r.Evidence["tidiness"].Count) {
			t.Errorf("with %d copies the metric is %v, and the evidence %+v", copies, got, r.Evidence["tidiness"])
		}
	}
}

func TestASearchDrawsEachTypeOfOptionSoThatItReadsBack(t *testing.T) {
	catalog, err := builtin.Catalog().With(extended())
	testkit.Must(t, err)
	search, err := campfile.Parse("c.yaml", []byte("protocols: [own, br2]"), catalog, campfile.Overrides{})
	testkit.Must(t, err)
	drawn := map[string]map[router.Value]bool{}
	for number := 1; number <= 200; number++ {
		x, err := search.Scenario(number, time.Millisecond)
		testkit.Must(t, err)
		file, err := expfile.Parse("scenario", expfile.Format(x), catalog) // which refuses echo against br2
		testkit.Must(t, err)
		if !reflect.DeepEqual(file.Script, x.Script) {
			t.Fatalf("this reads back otherwise:\n%s", expfile.Format(x))
		}
		for _, f := range x.Faults {
			for name, value := range f.Options {
				if drawn[name] == nil {
					drawn[name] = map[router.Value]bool{}
				}
				drawn[name][value] = true
			}
		}
	}
	for name, least := range map[string]int{"trust": 2, "eager": 2, "copies": 6, "bias": 6, "pause": 6} {
		if len(drawn[name]) < least {
			t.Errorf("%s took only %v", name, drawn[name])
		}
	}
}

// orchestrate runs a command line, and checks its exit code.
func orchestrate(t *testing.T, catalog *family.Catalog, want cli.ExitCode, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if code := cli.Run(t.Context(), catalog, args, &out, &out); code != want {
		t.Fatalf("%v exits with %d, not %d:\n%s", args, code, want, &out)
	}
	return out.String()
}

func expectIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%.3000s", part, text)
		}
	}
}

func fileText(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	testkit.Must(t, err)
	return string(text)
}

const echoed = `topology: {links: [[s, a], [a, d]]}
protocol: {name: own, trust: none}
flows: [{from: s, to: d, messages: 2}]
faults: [{kind: echo, router: a, copies: 2, pause: 5ms}]
`

func TestAnOwnPropertyIsTreatedAsAnyOther(t *testing.T) {
	catalog, err := builtin.Catalog().With(extended())
	testkit.Must(t, err)
	dir, junit := t.TempDir(), filepath.Join(t.TempDir(), "junit.xml")
	file := testkit.File(t, "x.yaml", echoed)
	out := orchestrate(t, catalog, 1, "run", file, "--backend=sim", "--out", dir, "--junit", junit)
	expectIn(t, out, "tidiness is violated", "attempt 1: a packet was discarded", "discards_max 4")
	expectIn(t, fileText(t, junit), `name="tidiness"`, "<failure")
	expectIn(t, fileText(t, dir, "report.html"), "No packet is discarded.", "tidiness: message 1", "discards max")
	expectIn(t, orchestrate(t, catalog, 1, "check", dir), "tidiness is violated", "discards_max 4")

	unclaimed := testkit.File(t, "x.yaml", strings.Replace(echoed, "trust: none", "claims: [safety]", 1))
	out = orchestrate(t, catalog, 0, "run", unclaimed, "--backend=sim", "--out", t.TempDir(), "--json")
	expectIn(t, out, `"tidiness": "not-applicable"`)
	expectIn(t, orchestrate(t, catalog, 0, "schema"), `"default": "1s"`, `"default": 0.5`, "No packet is discarded.")

	expected := testkit.File(t, "x.yaml", echoed+"expect: {tidiness: violated}")
	orchestrate(t, catalog, 0, "run", expected, "--backend=sim", "--out", t.TempDir())
}

func TestAPropertyWhoseJudgeIsMissingIsNeverHeld(t *testing.T) {
	catalog, err := builtin.Catalog().With(extended())
	testkit.Must(t, err)
	dir := t.TempDir()
	tidy := strings.Replace(echoed, "copies: 2", "optional: true", 1) + "expect: {tidiness: held}"
	orchestrate(t, catalog, 0, "run", testkit.File(t, "x.yaml", tidy), "--backend=sim", "--out", dir)

	withoutJudge, err := builtin.Catalog().With(stranger(br.BR2()))
	testkit.Must(t, err)
	for _, other := range []*family.Catalog{builtin.Catalog(), withoutJudge} {
		out := orchestrate(t, other, 3, "check", dir)
		expectIn(t, out, "has no judge for it", "UNDECIDED: tidiness is inconclusive")
		expectIn(t, orchestrate(t, other, 0, "report", dir), "has no judge for tidiness")
	}
}

func TestACampaignShrinksAnAttacksOptionsAndPlotsAMetric(t *testing.T) {
	catalog, err := builtin.Catalog().With(extended())
	testkit.Must(t, err)
	dir := t.TempDir()
	const search = `{protocols: own, scenarios: 10, adversary: {faults: echo, max_corrupt: 1, restarts: false},
  topologies: {links: [[s, a], [a, b], [b, d]]}, traffic: {max_flows: 1, max_messages: 2},
  expect: {protocol: own, property: tidiness}}`
	orchestrate(t, catalog, 0, "campaign", testkit.File(t, "c.yaml", search), "--out", dir)
	shrunk := fileText(t, dir, "violations", "own-tidiness.yaml")
	expectIn(t, shrunk, `trust: "all", eager: false, copies: 2, bias: 0.5, pause: 1s}`)

	dir = t.TempDir()
	base := testkit.File(t, "x.yaml", strings.Replace(echoed, "trust: none", "claims: [safety]", 1))
	sweep := fmt.Sprintf("{experiment: %q, sweep: {faults.1.copies: [2, 3], protocol.trust: [all]}}", base)
	orchestrate(t, catalog, 0, "campaign", testkit.File(t, "c.yaml", sweep), "--out", dir)
	expectIn(t, fileText(t, dir, "plots", "sweep-discards-max.csv"), ",2,4,", ",3,8,")
}

type panicky struct{ discardCounter }

func (*panicky) Observe(router.Fact) { panic("out of cheese") }

type endless struct{ discardCounter }

func (*endless) Value() (float64, bool) { return math.Inf(1), true }

func TestABrokenJudgeOrMeterPassesNothing(t *testing.T) {
	for want, change := range map[string]func(*router.Definition){
		"its judge failed: panic in builtin_test.(*panicky).Observe": func(d *router.Definition) {
			d.Properties[0].New = func(router.Run) router.Judge { return &panicky{} }
		},
		"the meter of discards_max failed": func(d *router.Definition) {
			d.Metrics[0].New = func(router.Run) router.Meter { return &panicky{} }
		},
		"its judge failed: its New returned nil": func(d *router.Definition) {
			d.Properties[0].New = func(router.Run) router.Judge { return nil }
		},
		"no finite number": func(d *router.Definition) {
			d.Metrics[0].New = func(router.Run) router.Meter { return &endless{} }
		},
	} {
		d := extended()
		change(&d)
		catalog, err := builtin.Catalog().With(d)
		testkit.Must(t, err)
		faultless, _, _ := strings.Cut(echoed, "faults")
		file := testkit.File(t, "x.yaml", faultless)
		expectIn(t, orchestrate(t, catalog, 3, "run", file, "--backend=sim", "--out", t.TempDir()), want)
		sweep := testkit.File(t, "c.yaml", fmt.Sprintf("experiment: %q", file))
		orchestrate(t, catalog, 3, "campaign", sweep, "--out", t.TempDir())
	}
}

func TestABadExtensionIsRefused(t *testing.T) {
	option := func(o router.Option) func(*router.Definition) {
		return func(d *router.Definition) { d.Options = append(d.Options, o) }
	}
	for want, change := range map[string]func(*router.Definition){
		`the option "delta" is in use`:    option(router.BoolOption("delta", "", false)),
		`the option "trust" is in use`:    option(router.BoolOption("trust", "", false)),
		`"Hop Limit" has no valid name`:   option(router.BoolOption("Hop Limit", "", false)),
		"not within its bounds":           option(router.IntOption("n", "", 0, 1, 5)),
		"from 0 to 30 days":               option(router.DurationOption("n", "", 0, -1, 5)),
		`the word "A" twice`:              option(router.WordOption("n", "", "a", "A")),
		"it has no type":                  option(router.Option{Name: "n"}),
		`the attack "drop" is in use`:     func(d *router.Definition) { d.Attacks[0].Name = "drop" },
		`the attack "echo" needs New`:     func(d *router.Definition) { d.Attacks[0].New = nil },
		`the option "at" is in use`:       func(d *router.Definition) { d.Attacks[0].Options[0].Name = "at" },
		`the property "safety" is in use`: func(d *router.Definition) { d.Properties[0].Name = "safety" },
		`"tidiness" needs New`:            func(d *router.Definition) { d.Properties[0].New = nil },
		`metric "latency_p50" is in use`:  func(d *router.Definition) { d.Metrics[0].Name = "latency_p50" },
	} {
		d := extended()
		change(&d)
		_, err := builtin.Catalog().With(d)
		expectError(t, err, want)
	}
}

// chatty is BR2 whose routers also greet their neighbours when they start. A router that hears another greeting takes
// offence, and drops all that follows.
type chatty struct {
	router.Protocol
	config   router.Config
	offended bool
}

const greeting = "hello"

func (c *chatty) Start(env router.Env) {
	for _, n := range c.config.Graph.Neighbours(c.config.Self) {
		env.Send(n.Router, []byte(greeting))
	}
}

func (c *chatty) Receive(env router.Env, from topologies.ID, packet []byte) {
	switch {
	case len(packet) == len(greeting):
		c.offended = c.offended || string(packet) != greeting
	case !c.offended:
		c.Protocol.Receive(env, from, packet)
	}
}

func TestALieInAControlPacketCountsAgainstTheLiarOnLaterAttempts(t *testing.T) {
	// rude spares the source, which is router 0.
	rude := func(router.Config, router.Values) router.Attacker {
		return func(_ time.Duration, t router.Transit) []router.Transit {
			if t.Outbound && t.Peer != 0 && string(t.Packet) == greeting {
				t.Packet[0] = 'j'
			}
			return []router.Transit{t}
		}
	}
	for _, codec := range []router.Codec{nil, br.BR2().Codec} {
		d := router.Definition{
			Name: "own", Claims: everything, Codec: codec, Proactive: true,
			Attacks: []router.FaultKind{{Name: "rude", New: rude}},
			New:     func(c router.Config) router.Protocol { return &chatty{Protocol: br.BR2().New(c), config: c} },
		}
		// x offends c, so b accuses c. Both are honest, and x is on no path.
		r, err := simulate(t, d, "protocol: own\nfaults: [{kind: rude, router: x}]", sim.Backend{})
		testkit.Must(t, err)
		found := r.Evidence[experiment.Accuracy].Findings
		if r.Verdicts[experiment.Accuracy] != experiment.Violated || found[0].Cause != judge.OneRouter {
			t.Errorf("with the codec %v: got %+v", codec, r.Evidence)
		}
		// a offends b, and so has only itself to blame for the accusation of their link.
		expect(t, d, "protocol: own\nfaults: [{kind: rude, router: a}]", "", "a-b")
	}
}

// patientJudge doubts a run that was cut short.
type patientJudge struct{ router.Run }

func (patientJudge) Observe(router.Fact) {}

func (j patientJudge) Ruling() (r router.Ruling) {
	if j.CutShort() {
		r.Doubt = "the run ended early"
	}
	return r
}

func TestAJudgeLearnsThatARunWasCutShort(t *testing.T) {
	d := extended()
	d.Properties[0].New = func(run router.Run) router.Judge { return patientJudge{run} }
	for duration, want := range map[string]experiment.Verdict{"5ms": experiment.Inconclusive, "5s": experiment.Held} {
		r, err := simulate(t, d, "protocol: own\nduration: "+duration, sim.Backend{})
		testkit.Must(t, err)
		if got := r.Verdicts["tidiness"]; got != want {
			t.Errorf("after %s: got %s, want %s", duration, got, want)
		}
	}
}

func TestARouterRefusesAnAttackThatItWasNotBuiltWith(t *testing.T) {
	newer, err := builtin.Catalog().With(extended())
	testkit.Must(t, err)
	file, err := expfile.Parse("x.yaml", []byte(echoed), newer)
	testkit.Must(t, err)
	code, err := newer.Code("own")
	testkit.Must(t, errors.Join(err, code.Check(file.Experiment)))
	older := family.Define(stranger(br.BR2()))
	expectError(t, older.Check(file.Experiment), "own has no attack echo")
}
