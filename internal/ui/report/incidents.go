package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/plot"
	"byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
	"byzlab/router"
)

// An incident is an accusation or a finding, with its chart if it is about packets.
type incident struct {
	Verdict     experiment.Verdict // none for an accusation
	Title, Text string
	Open        bool // the page shows it unfolded
	Chart       *chart
	Control     *packetTable
	attempts    []router.Attempt
}

// incidents lists the first finding of each cause, then the accusations, then the other findings.
// It also counts those that did not fit.
func (r runReport) incidents() (incidents []*incident, more int) {
	var others []*incident
	for _, p := range r.Experiment.Properties() {
		evidence := r.Result.Evidence[p]
		more += evidence.Count - len(evidence.Findings)
		seen := map[judge.Cause]bool{}
		for _, f := range evidence.Findings {
			found := r.findingIncident(p, f)
			if seen[f.Cause] {
				others = append(others, found)
				continue
			}
			seen[f.Cause] = true
			found.Open = found.Verdict == experiment.Violated
			incidents = append(incidents, found)
		}
	}
	for i, b := range r.Result.Blame {
		accused := cmp.Or(b.Router, b.Link[0]+"–"+b.Link[1])
		incidents = append(incidents, &incident{
			Title:    fmt.Sprintf("%s accused %s at %v", plot.Shorten(b.By, 24), plot.Shorten(accused, 48), b.At),
			Text:     groundTruth(b),
			Open:     len(incidents) == 0,
			attempts: r.Result.Details.BehindBlame(i),
		})
	}
	incidents = append(incidents, others...)
	more += max(0, len(incidents)-maxIncidents)
	return incidents[:min(len(incidents), maxIncidents)], more
}

func (r runReport) findingIncident(p experiment.Property, f judge.Finding) *incident {
	return &incident{
		Verdict:  r.Result.Verdicts[p],
		Title:    clip(string(p) + ": " + f.Text),
		Text:     causes[f.Cause],
		attempts: r.Result.Details.BehindFinding(f),
	}
}

// groundTruth says whether an accusation was deserved.
func groundTruth(b check.Blame) string {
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

// illustrate gives incidents what the trace shows of them.
func (r runReport) illustrate(incidents []*incident, from io.ReadSeeker) error {
	if err := r.addCharts(incidents, from); err != nil {
		return err
	}
	return r.addControl(incidents[:min(len(incidents), maxTabled)], from)
}

// addCharts gives incidents their charts, for which it reads the trace again.
func (r runReport) addCharts(incidents []*incident, from io.Reader) error {
	const eventsPerAttempt = 2000
	wanted := map[router.Attempt]bool{}
	for _, each := range incidents {
		for _, a := range each.attempts {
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
	for i, each := range incidents {
		each.Chart = r.chart(events, each.attempts, i < maxTabled)
	}
	return nil
}
