package report

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/family"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/run"
)

// maxDrawn is how many counterexamples get a map and a chart.
const maxDrawn = 30

type campaignPage struct {
	*campaign.Result
	Properties      []propertyRow
	ByFault         []faultCounts
	Coverage        []coverage
	Plots           []figure
	Counterexamples []counterexample
}

type propertyRow struct {
	Property experiment.Property
	Meaning  string
	Cells    []verdictCounts // by protocol
}

type verdictCounts struct {
	Worst  experiment.Verdict
	Counts []string
}

type faultCounts struct {
	Kind  string
	Cells []struct{ Fired, Violated int }
}

type coverage struct {
	Title string
	Rows  []coverageRow
}

type coverageRow struct {
	Name   string
	Counts []int
}

type counterexample struct {
	campaign.Violation
	Size, Cause   string
	Command, File string
	Network       *network
	Chart         *chart
	// Undrawn says why there is no chart.
	Undrawn string
}

// WriteCampaign saves a concluded campaign's report and plots in its directory. It simulates each counterexample to draw it.
func WriteCampaign(ctx context.Context, r *campaign.Result, catalog *family.Catalog) (err error) {
	body := campaignPage{Result: r, Properties: propertyRows(r, catalog), ByFault: faultRows(r)}
	if r.Kind != campaign.Sweep {
		body.Coverage = coverages(r)
	}
	if body.Plots, err = save(r.Directory, sweepPlots(r)); err != nil {
		return err
	}
	for i, v := range r.Violations {
		c := counterexample{Violation: v, Cause: causes[v.Cause], Undrawn: "The page has no room for its chart; running it writes one."}
		c.Command = "orchestrator run " + input.ShellWord(filepath.Join(filepath.Base(filepath.Dir(v.Experiment)), filepath.Base(v.Experiment)))
		if v.ShowsOn == campaign.SimOnly {
			c.Command += " --backend sim"
		}
		c.Size = fmt.Sprintf("%s (%d corrupt), %s and %s", units.Counted(v.Routers, "router"), v.Corrupt, units.Counted(v.Faults, "fault"), units.Counted(v.Messages, "message"))
		if i < maxDrawn {
			if err := c.draw(ctx, catalog); ctx.Err() != nil {
				return context.Cause(ctx)
			} else if err != nil {
				c.Undrawn = "It has no chart: " + clip(err.Error()) + "."
			}
		}
		body.Counterexamples = append(body.Counterexamples, c)
	}
	subtitle := fmt.Sprintf("%s in %v", units.Counted(r.Scenarios, "scenario"), check.Seconds(r.Seconds))
	if r.Shard != campaign.Whole() {
		subtitle += fmt.Sprintf(", shard %v", r.Shard)
	}
	return write(r.Directory, "campaign", page[campaignPage]{
		Title: clip(fmt.Sprintf("Campaign: %s on %s", r.Kind, r.Backend)), Subtitle: subtitle, Outcome: &r.Outcome, Body: body,
		Footer: "A campaign proves nothing about the scenarios that it did not try.",
	})
}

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
	timeline, events := NewTimeline(file.Experiment, protocol.Panel), &bytes.Buffer{}
	plan := run.Plan{
		Experiment: file.Experiment, Protocol: protocol, Backend: sim.Backend{}, Progress: backend.Silent{},
		Watchers: []run.Watcher{timeline.Observe},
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
	s := r.findingStory(c.Property, findings[i])
	if c.Routers <= mostRouters {
		c.Network = r.network(260)
	}
	err = r.illustrate([]*story{s}, events)
	c.Chart, c.Undrawn = s.Chart, ""
	return err
}

func propertyRows(r *campaign.Result, catalog *family.Catalog) (rows []propertyRow) {
	for _, p := range append(r.Properties(catalog), campaign.Panic) {
		row, judged := propertyRow{Property: p, Meaning: catalog.Profiles().Meaning(p)}, false
		for _, c := range r.Protocols {
			counts := c.Verdicts[p]
			if p == campaign.Panic {
				row.Meaning, counts = "The protocol's code never panics.", map[experiment.Verdict]int{experiment.Violated: c.Panics}
			}
			cell := verdictCounts{Worst: experiment.NotApplicable}
			for _, v := range []experiment.Verdict{experiment.Violated, experiment.Inconclusive, experiment.Held} {
				if counts[v] > 0 && cell.Counts == nil {
					cell.Worst, judged = v, true
				}
				if counts[v] > 0 {
					cell.Counts = append(cell.Counts, fmt.Sprintf("%d %s", counts[v], v))
				}
			}
			row.Cells = append(row.Cells, cell)
		}
		if judged {
			rows = append(rows, row)
		}
	}
	return rows
}

func countRows(r *campaign.Result, of func(campaign.Coverage) map[string]int) (rows []coverageRow) {
	counts := map[string][]int{}
	for i, c := range r.Protocols {
		for name, count := range of(c) {
			if counts[name] == nil {
				counts[name] = make([]int, len(r.Protocols))
			}
			counts[name][i] = count
		}
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		rows = append(rows, coverageRow{name, counts[name]})
	}
	return rows[:min(len(rows), 2*maxRows)]
}

func faultRows(r *campaign.Result) (rows []faultCounts) {
	for _, fired := range countRows(r, func(c campaign.Coverage) map[string]int { return c.Faults }) {
		row := faultCounts{Kind: fired.Name}
		for i, count := range fired.Counts {
			row.Cells = append(row.Cells, struct{ Fired, Violated int }{count, r.Protocols[i].ViolatedWith[fired.Name]})
		}
		rows = append(rows, row)
	}
	return rows
}

func coverages(r *campaign.Result) []coverage {
	return slices.DeleteFunc([]coverage{
		{"Scenarios", countRows(r, func(c campaign.Coverage) map[string]int {
			return map[string]int{"all": c.Scenarios, "in which no fault fired": c.TestedNothing}
		})},
		{"Moves of Byzantine routers", countRows(r, func(c campaign.Coverage) map[string]int { return c.Moves })},
		{"Branches that honest routers reached", countRows(r, func(c campaign.Coverage) map[string]int { return c.Branches })},
		{"Reasons for a drop", countRows(r, func(c campaign.Coverage) map[string]int { return c.Drops })},
	}, func(c coverage) bool { return len(c.Rows) == 0 })
}
