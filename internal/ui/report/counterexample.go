package report

import (
	"context"
	"fmt"
	"slices"

	"byzlab/internal/base/units"
	"byzlab/internal/family"
	"byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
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
	command := runCommand(v.Experiment)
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
	const mostRouters = 60
	r, err := simulate(ctx, c.Experiment, catalog)
	c.File = r.file
	if err != nil {
		return err
	}
	findings := r.Result.Evidence[c.Property].Findings
	i := slices.IndexFunc(findings, func(f judge.Finding) bool { return f.Cause == c.Symptom.Cause })
	if i < 0 || r.Result.Verdicts[c.Property] != experiment.Violated {
		return fmt.Errorf("this build's simulator does not show the violation")
	}
	found := r.findingIncident(c.Property, findings[i])
	if c.Routers <= mostRouters {
		c.Network = r.network(260)
	}
	err = r.addCharts([]*incident{found}, r.events)
	c.Chart = found.Chart
	c.Undrawn = ""
	return err
}
