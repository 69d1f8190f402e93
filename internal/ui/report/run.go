package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/plot"
	"byzlab/internal/base/units"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
	"byzlab/router"
	"byzlab/topologies"
)

// A runReport is a judged run, and the timeline of its events.
type runReport struct {
	Experiment *experiment.Experiment
	Result     *check.Result
	timeline   *Timeline
}

func newRun(result *check.Result, timeline *Timeline) runReport {
	return runReport{result.Details.Experiment(), result, timeline}
}

// maxStories keeps a page that has the largest charts under its size.
const maxStories, maxRows = 48, 40

type runPage struct {
	Verdicts             []verdictRow
	Facts                []fact
	Faults               []faultRow
	MoreFaults           int
	Network              *network
	Stories              []*story
	MoreStories          int
	Plots, ProtocolPlots []figure
}

type verdictRow struct {
	Property          experiment.Property
	Verdict           experiment.Verdict
	Expected          bool
	Meaning, Evidence string
}

type fact struct{ Value, Name string }

type faultRow struct {
	Text  string
	Fired int
}

// A story is an accusation or a finding, with its chart if it is about packets.
type story struct {
	Verdict     experiment.Verdict // none for an accusation
	Title, Text string
	Open        bool
	Chart       *chart
	attempts    []router.Attempt
}

// write saves the report and its plots in the run's directory.
func (r runReport) write(dir string) error {
	x, result := r.Experiment, r.Result
	body := runPage{Verdicts: r.verdicts(), Facts: r.facts(), Network: r.network(min(800, 300+10*float64(len(x.Graph.Routers()))))}
	for i, f := range x.Faults[:min(len(x.Faults), maxRows)] {
		body.Faults, body.MoreFaults = append(body.Faults, faultRow{clip(f.Describe(x.Graph)), result.Faults[i].Fired}), len(x.Faults)-i-1
	}
	body.Stories, body.MoreStories = r.stories()
	events, err := os.Open(filepath.Join(dir, run.TraceFile))
	if err != nil {
		return err
	}
	defer events.Close()
	if err := r.illustrate(body.Stories, events); err != nil {
		return err
	}
	if body.Plots, err = save(dir, r.timePlots()); err != nil {
		return err
	}
	if body.ProtocolPlots, err = save(dir, r.protocolPlots()); err != nil {
		return err
	}
	return write(dir, "run", page[runPage]{
		Title: fmt.Sprintf("%s on %s", x.Protocol.Name, clip(result.Backend)), Outcome: new(run.Compare(x, result)), Body: body,
		Subtitle: fmt.Sprintf("%s, %s, %s, Δ = %v, seed %d", units.Counted(len(x.Graph.Routers()), "router"),
			units.Counted(len(x.Graph.Links()), "link"), units.Counted(len(x.Flows), "flow"), result.Delta, x.Seed),
		Footer: fmt.Sprintf("Trace %.16s. “orchestrator check” judges it again.", result.TraceDigest),
	})
}

func (r runReport) name(id topologies.ID) string {
	return plot.Shorten(r.Experiment.Graph.Name(id), 24)
}

// label adds a router's label, such as its city, to its name.
func (r runReport) label(id topologies.ID) string {
	if described := r.Experiment.Graph.Routers()[id]; described.Label != "" && described.Label != described.Name {
		return r.name(id) + " " + plot.Shorten(described.Label, 24)
	}
	return r.name(id)
}

func (r runReport) describe(path topologies.Path) string {
	const atEachEnd = 10
	var names []string
	for i, id := range path {
		if i < atEachEnd || i >= len(path)-atEachEnd {
			names = append(names, r.name(id))
		} else if i == atEachEnd {
			names = append(names, "…")
		}
	}
	return strings.Join(names, " – ")
}

func (r runReport) verdicts() (rows []verdictRow) {
	for _, p := range r.Experiment.Properties() {
		if v, e := r.Result.Verdicts[p], r.Result.Evidence[p]; v != "" {
			row := verdictRow{p, v, v == experiment.Violated && r.Experiment.Expect[p] == v, experiment.Profiles{r.Experiment.Protocol.Profile()}.Meaning(p), sentence(e.Summary)}
			if e.Count > 1 {
				row.Evidence += fmt.Sprintf(" There are %d more such findings.", e.Count-1)
			}
			rows = append(rows, row)
		}
	}
	// What was promised comes first.
	slices.SortStableFunc(rows, func(a, b verdictRow) int {
		rank := map[experiment.Verdict]int{experiment.NotApplicable: 1}
		return rank[a.Verdict] - rank[b.Verdict]
	})
	return rows
}

func (r runReport) facts() []fact {
	result := r.Result
	facts := []fact{{fmt.Sprintf("%d of %d", result.Delivered, result.Accepted), "messages delivered"}}
	if !r.Experiment.Protocol.Datagram() {
		facts = append(facts, fact{fmt.Sprint(result.FailedAttempts), "failed attempts"}, fact{fmt.Sprint(len(result.Accusations)), "accused"})
	}
	for _, t := range []struct {
		name string
		*check.Spread
	}{{"latency", result.Latency}, {"detection", result.Detection}, {"recovery", result.Recovery}} {
		if t.Spread != nil {
			facts = append(facts, fact{t.P50.String(), "median " + t.name})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(result.Metrics)) {
		facts = append(facts, fact{fmt.Sprintf("%.6g", result.Metrics[name]), strings.ReplaceAll(name, "_", " ")})
	}
	return facts
}

// stories has the first finding of each cause, then the accusations, then the other findings. It also counts those that did not fit.
func (r runReport) stories() (stories []*story, more int) {
	var others []*story
	for _, p := range r.Experiment.Properties() {
		e, seen := r.Result.Evidence[p], map[judge.Cause]bool{}
		more += e.Count - len(e.Findings)
		for _, f := range e.Findings {
			s := r.findingStory(p, f)
			if seen[f.Cause] {
				others = append(others, s)
			} else {
				s.Open, seen[f.Cause], stories = s.Verdict == experiment.Violated, true, append(stories, s)
			}
		}
	}
	for i, b := range r.Result.Blame {
		stories = append(stories, &story{
			Title: fmt.Sprintf("%s accused %s at %v", plot.Shorten(b.By, 24), plot.Shorten(cmp.Or(b.Router, b.Link[0]+"–"+b.Link[1]), 48), b.At),
			Text:  truthBehind(b), Open: len(stories) == 0, attempts: r.Result.Details.BehindBlame(i),
		})
	}
	stories = append(stories, others...)
	return stories[:min(len(stories), maxStories)], more + max(0, len(stories)-maxStories)
}

func (r runReport) findingStory(p experiment.Property, f judge.Finding) *story {
	return &story{Verdict: r.Result.Verdicts[p], Title: clip(string(p) + ": " + f.Text), Text: causes[f.Cause], attempts: r.Result.Details.BehindFinding(f)}
}

func truthBehind(b check.Blame) string {
	var truths []string
	if len(b.Deviated) > 0 {
		truths = append(truths, clip(input.Join(b.Deviated))+" had deviated")
	}
	if b.LinkFailed {
		truths = append(truths, "the link had failed")
	}
	if truths == nil {
		return "Nobody there was guilty."
	}
	return "In truth, " + strings.Join(truths, ", and ") + "."
}

// illustrate gives stories their charts, from one more look at the trace.
func (r runReport) illustrate(stories []*story, from io.Reader) error {
	const eventsPerAttempt = 2000
	wanted := map[router.Attempt]bool{}
	for _, s := range stories {
		for _, a := range s.attempts {
			wanted[a] = true
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	reader, err := trace.NewReader(from, run.TraceFile, r.Experiment)
	if err != nil {
		return err
	}
	events := reader.Select(wanted, eventsPerAttempt)
	for _, s := range stories {
		s.Chart = r.chart(events, s.attempts)
	}
	return nil
}
