package process_test

import (
	"context"
	"io"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"byzlab/internal/backend"
	"byzlab/internal/backend/process"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
	"byzlab/router/br"
)

// plan builds a router, and plans an experiment that runs it.
// If the test has the race detector then so does the router, and a race in it fails the run.
func plan(t *testing.T, text string) run.Plan {
	t.Helper()
	if testing.Short() {
		t.Skip("builds and starts real routers")
	}
	router := filepath.Join(t.TempDir(), "router")
	args := []string{"build", "-o", router}
	info, _ := debug.ReadBuildInfo()
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
		t.Setenv("GORACE", "halt_on_error=1")
	}
	args = append(args, "byzlab/cmd/router")
	if log, err := exec.CommandContext(t.Context(), "go", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	return run.Plan{
		Experiment: simtest.Parse(t, simtest.TwoPaths+"protocol: br1\n"+text),
		Protocol:   family.Define(br.BR1()),
		Backend:    process.Backend{RouterBinary: router},
		Progress:   backend.Silent{},
	}
}

func TestCrashesRestartsAndTheSideChannelWorkTogether(t *testing.T) {
	result, err := plan(t, `flows: [{from: s, to: d}, {from: v4, to: v1}]
faults:
  - {kind: wormhole, routers: [a, e]}
  - {kind: crash, routers: [b, c, v2], at: 100ms, for: 100ms}
  - {kind: crash, router: c, at: 600ms}`).Execute(t.Context(), nil, io.Discard)
	testkit.Must(t, err)
	faults := result.Faults
	if result.Delivered != 200 || faults[0].Fired < 400 || faults[1].Fired != 3 || faults[2].Fired != 1 {
		t.Errorf("delivered %d, faults %+v", result.Delivered, result.Faults)
	}
	for property, verdict := range result.Verdicts {
		if verdict == experiment.Violated {
			t.Errorf("%s: %s", property, result.Evidence[property].Summary)
		}
	}
}

func TestDurationEndsARunInGoodOrder(t *testing.T) {
	p := plan(t, "flows: [{from: s, to: d, messages: 100000}]\nduration: 300ms")
	result, err := p.Execute(t.Context(), nil, io.Discard)
	testkit.Must(t, err)
	liveness := result.Verdicts[experiment.Liveness]
	safety := result.Verdicts[experiment.Safety]
	if result.End != trace.OutOfTime || liveness != experiment.Inconclusive || safety != experiment.Held {
		t.Errorf("ended %s with %v", result.End, result.Verdicts)
	}
}

// interrupter cancels a run once it has settled a message.
type interrupter struct {
	backend.Silent
	phase  backend.Phase
	cancel context.CancelFunc
}

func (i *interrupter) Begin(phase backend.Phase, _ int) { i.phase = phase }

func (i *interrupter) Advance(steps int) {
	if i.phase == backend.Traffic && steps > 0 {
		i.cancel()
	}
}

func TestAnInterruptedRunKeepsItsTraceAndCannotPass(t *testing.T) {
	p := plan(t, "flows: [{from: s, to: d, messages: 100000}]")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p.Progress = &interrupter{cancel: cancel}
	result, err := p.Execute(ctx, nil, io.Discard)
	if err == nil || result == nil {
		t.Fatalf("got %+v, %v", result, err)
	}
	safety := result.Verdicts[experiment.Safety]
	if result.End != trace.Interrupted || result.Delivered == 0 || safety != experiment.Inconclusive {
		t.Errorf("got %+v, %v", result, err)
	}
}
