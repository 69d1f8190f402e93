// Package simtest runs experiments in the simulator for tests. Its own tests are those of whole protocols.
package simtest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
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

// TwoPaths is a topology with a path s–a–b–c–e–d, a longer one through v1…v5, and x next to c.
const TwoPaths = `topology:
  links: [[s, a], [a, b], [b, c], [c, e], [e, d], [s, v1], [v1, v2], [v2, v3], [v3, v4], [v4, v5], [v5, d], [x, c]]
`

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

// Simulate runs an experiment. Each wrapper gets to change every router's protocol.
func Simulate(t testkit.Failer, x *experiment.Experiment, wrappers ...func(router.Config, router.Protocol) router.Protocol) Run {
	t.Helper()
	definition, err := builtin.Catalog().Find(x.Protocol.Name)
	testkit.Must(t, err)
	for _, wrap := range wrappers {
		inner := definition.New
		definition.New = func(c router.Config) router.Protocol { return wrap(c, inner(c)) }
	}
	var out bytes.Buffer
	result, err := run.Plan{Experiment: x, Protocol: definition, Backend: sim.Backend{}, Progress: backend.Silent{}}.Execute(context.Background(), nil, &out)
	testkit.Must(t, err)
	return Run{result, x, out.Bytes()}
}

// Events returns the run's events of one kind, or of all if kind is empty.
func (r Run) Events(t testkit.Failer, kind trace.Kind) (events []trace.Event) {
	t.Helper()
	reader, err := trace.NewReader(bytes.NewReader(r.Trace), "trace", r.Experiment)
	testkit.Must(t, err)
	if _, gap := reader.Replay(func(e *trace.Event) {
		if kind == "" || e.Kind == kind {
			events = append(events, *e)
		}
	}); gap != nil {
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
		t.Fatalf("got verdicts %q and accusations %q, want %q and %q\n%+v", Exceptions(r.Result), Accused(r.Result), exceptions, accused, r.Evidence)
	}
	return r
}
