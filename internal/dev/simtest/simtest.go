// Package simtest runs experiments in the simulator for tests.
//
// Its own tests are those that span families: the faults, the standard judges, and what every protocol must do.
// A test of one family belongs in that family's package under internal/family.
package simtest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
	"byzlab/router"
)

// A Run is a finished simulation.
type Run struct {
	*check.Result
	Experiment *experiment.Experiment
	Trace      []byte
}

// Parse reads an experiment.
func Parse(t testkit.Failer, text string) *experiment.Experiment {
	t.Helper()
	file, err := expfile.Parse("test.yaml", []byte(text), builtin.Catalog())
	testkit.Must(t, err)
	return file.Experiment
}

// A Wrapper changes a router's protocol as the router starts.
type Wrapper = func(router.Config, router.Protocol) router.Protocol

// SimulateYAML reads an experiment and runs it.
func SimulateYAML(t testkit.Failer, text string) Run {
	t.Helper()
	return Simulate(t, Parse(t, text))
}

// Simulate runs an experiment. Each wrapper gets to change every router's protocol.
func Simulate(t testkit.Failer, x *experiment.Experiment, wrappers ...Wrapper) Run {
	t.Helper()
	definition, err := builtin.Catalog().Find(x.Protocol.Name)
	testkit.Must(t, err)
	for _, wrap := range wrappers {
		inner := definition.New
		definition.New = func(c router.Config) router.Protocol { return wrap(c, inner(c)) }
	}
	var out bytes.Buffer
	plan := run.Plan{Experiment: x, Protocol: definition, Backend: sim.Backend{}, Progress: backend.Silent{}}
	result, err := plan.Execute(context.Background(), nil, &out)
	testkit.Must(t, err)
	return Run{result, x, out.Bytes()}
}

// Events returns the run's events of one kind, or of all if kind is empty.
func (r Run) Events(t testkit.Failer, kind trace.Kind) (events []trace.Event) {
	t.Helper()
	reader, err := trace.NewReader(bytes.NewReader(r.Trace), "trace", r.Experiment)
	testkit.Must(t, err)
	_, gap := reader.Replay(func(e *trace.Event) {
		if kind == "" || e.Kind == kind {
			events = append(events, *e)
		}
	})
	if gap != nil {
		t.Fatalf("the trace has a gap: %s", gap.Cause)
	}
	return events
}

// Accused lists the accused links and routers in order of name, like "a-b c".
func Accused(r *check.Result) string {
	var links []string
	for _, a := range r.Accusations {
		links = append(links, cmp.Or(a.Router, a.Link[0]+"-"+a.Link[1]))
	}
	slices.Sort(links)
	return strings.Join(links, " ")
}

// Exceptions lists the verdicts other than held, like "liveness violated, detection not-applicable".
func Exceptions(r *check.Result) string {
	var exceptions []string
	for _, p := range builtin.Catalog().Profiles().Properties() {
		if v := r.Verdicts[p]; v != experiment.Held && v != "" {
			exceptions = append(exceptions, fmt.Sprintf("%s %s", p, r.Verdicts[p]))
		}
	}
	return strings.Join(exceptions, ", ")
}

// Expect checks the verdicts and the accused links, as Exceptions and Accused give them.
func (r Run) Expect(t testkit.Failer, exceptions, accused string) Run {
	t.Helper()
	if Exceptions(r.Result) != exceptions || Accused(r.Result) != accused {
		t.Fatalf("got verdicts %q and accusations %q, want %q and %q\n%+v",
			Exceptions(r.Result), Accused(r.Result), exceptions, accused, r.Evidence)
	}
	return r
}

// ExpectViolated checks that a property was violated, whatever the other verdicts are.
func (r Run) ExpectViolated(t testkit.Failer, property experiment.Property) {
	t.Helper()
	if r.Verdicts[property] != experiment.Violated {
		t.Fatalf("%s: %s is not violated: %s", r.Experiment.Protocol.Name, property, Exceptions(r.Result))
	}
}

// ExpectExposure checks what share of a datagram protocol's packets eavesdroppers see on ThreePaths.
// want has the share on the shortest path's last link, and then that of the best one, two and three taps.
func ExpectExposure(t testkit.Failer, protocol string, want [4]float64) {
	t.Helper()
	x := OverThreePaths(t, protocol, "{kind: eavesdrop, link: [6, 9]}")
	e := Simulate(t, x).Expect(t, Unpromised, "").Exposure
	for i, got := range []float64{*e.Tapped, e.Worst[0].Share, e.Worst[1].Share, e.Worst[2].Share} {
		if math.Abs(got-want[i]) > 0.035 {
			t.Fatalf("%s: got %v and %+v, want %v", protocol, *e.Tapped, e.Worst, want)
		}
	}
}
