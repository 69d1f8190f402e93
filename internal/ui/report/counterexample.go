package report

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/family"
	"byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/run"
)

type counterexample struct {
	campaign.Violation
	Size, Cause   string
	Command, File string
	Network       *network
	Chart         *chart
	// Undrawn says why there is no chart.
	Undrawn string
}

func newCounterexample(v campaign.Violation) counterexample {
	// The path is relative to the campaign's directory, so that the report stays true if that is moved.
	file := filepath.Join(filepath.Base(filepath.Dir(v.Experiment)), filepath.Base(v.Experiment))
	command := "orchestrator run " + input.ShellWord(file)
	if v.ShowsOn == campaign.SimOnly {
		command += " --backend sim"
	}
	routers := units.Counted(v.Routers, "router")
	faults := units.Counted(v.Faults, "fault")
	messages := units.Counted(v.Messages, "message")
	return counterexample{
		Violation: v,
		Size:      fmt.Sprintf("%s (%d corrupt), %s and %s", routers, v.Corrupt, faults, messages),
		Cause:     causes[v.Cause],
		Command:   command,
		Undrawn:   "The page has no room for its chart; running it writes one.",
	}
}

// draw simulates the counterexample, to give it a map and a chart.
func (c *counterexample) draw(ctx context.Context, catalog *family.Catalog) error {
	const longestFile, mostRouters = 16 << 10, 60
	text, err := input.ReadText(c.Experiment)
	if err != nil {
		return err
	}
	if len(text) <= longestFile {
		c.File = string(text)
	}
	file, err := expfile.ParseStored(filepath.Base(c.Experiment), text, catalog)
	if err != nil {
		return err
	}
	protocol, err := catalog.Find(file.Protocol.Name)
	if err != nil {
		return err
	}
	timeline := NewTimeline(file.Experiment, protocol.Panel)
	events := &bytes.Buffer{}
	plan := run.Plan{
		Experiment: file.Experiment,
		Protocol:   protocol,
		Backend:    sim.Backend{},
		Progress:   backend.Silent{},
		Watchers:   []run.Watcher{timeline.Observe},
	}
	result, err := plan.Execute(ctx, text, events)
	if err != nil {
		return err
	}
	r := newRun(result, timeline)
	findings := r.Result.Evidence[c.Property].Findings
	i := slices.IndexFunc(findings, func(f judge.Finding) bool { return f.Cause == c.Symptom.Cause })
	if i < 0 || r.Result.Verdicts[c.Property] != experiment.Violated {
		return fmt.Errorf("this build's simulator does not show the violation")
	}
	found := r.findingIncident(c.Property, findings[i])
	if c.Routers <= mostRouters {
		c.Network = r.network(260)
	}
	err = r.addCharts([]*incident{found}, events)
	c.Chart = found.Chart
	c.Undrawn = ""
	return err
}
