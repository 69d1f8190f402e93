package check

import (
	"fmt"
	"math"
	"strconv"

	"byzlab/internal/base/input"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

const findingsKept = 20

// Evidence is why a property got its verdict.
type Evidence struct {
	Summary string `json:"summary"`
	// Count is the number of findings behind a verdict of violated or inconclusive. Findings has the first of them.
	Count    int       `json:"count"`
	Findings []Finding `json:"findings"`
}

// A Finding is one violation, or one thing that could not be decided.
type Finding struct {
	Text        string   `json:"text"`
	Source      string   `json:"source"`
	Destination string   `json:"destination"`
	Epoch       uint64   `json:"epoch"`
	Message     uint64   `json:"message"`
	Attempt     uint64   `json:"attempt"`
	Routers     []string `json:"routers"`
	// Cause is set on a violation of liveness, safety, detection or accuracy.
	Cause Cause `json:"cause,omitempty"`
}

// A judgement gathers the findings on one property.
type judgement struct {
	// inapplicable says why the property applies to no flow. It is empty if it does apply.
	inapplicable string
	// held is the summary if nothing is found.
	held                string
	violated, undecided Evidence
}

func (e *Evidence) add(finding func() Finding) {
	if e.Count++; e.Count <= findingsKept {
		e.Findings = append(e.Findings, finding())
	}
}

func (j judgement) conclude() (experiment.Verdict, Evidence) {
	switch {
	case j.violated.Count > 0:
		j.violated.Summary = j.violated.Findings[0].Text
		return experiment.Violated, j.violated
	case j.undecided.Count > 0:
		j.undecided.Summary = j.undecided.Findings[0].Text
		return experiment.Inconclusive, j.undecided
	case j.inapplicable != "":
		return experiment.NotApplicable, Evidence{Summary: j.inapplicable, Findings: []Finding{}}
	}
	return experiment.Held, Evidence{Summary: j.held, Findings: []Finding{}}
}

// finding starts its text with the message and the attempt.
func (c *Checker) finding(m router.MessageID, sequence uint64, routers []topologies.ID, what string) Finding {
	text := fmt.Sprintf("message %d from %s to %s", m.Number, c.name(m.Source), c.name(m.Destination))
	if sequence > 0 {
		text += ", attempt " + strconv.FormatUint(sequence, 10)
	}
	g := c.x.Graph
	return Finding{text + ": " + what, g.Name(m.Source), g.Name(m.Destination), m.Epoch, m.Number, sequence, c.names(routers), ""}
}

func (c *Checker) name(id topologies.ID) string { return input.Printable(c.x.Graph.Name(id)) }

func (c *Checker) names(ids []topologies.ID) []string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = c.x.Graph.Name(id)
	}
	return names
}

func (c *Checker) describePath(path topologies.Path) string {
	const shownAtEachEnd = 8
	if len(path) > 2*shownAtEachEnd+1 {
		return c.describePath(path[:shownAtEachEnd]) + "–…–" + c.describePath(path[len(path)-shownAtEachEnd:])
	}
	text := c.name(path[0])
	for _, id := range path[1:] {
		text += "–" + c.name(id)
	}
	return text
}

// unlessSomeFlow returns why a property does not apply, or "" if it applies to a flow.
func (c *Checker) unlessSomeFlow(applies func(source, destination topologies.ID) bool, why string) string {
	for _, f := range c.x.Flows {
		if applies(f.From, f.To) {
			return ""
		}
	}
	return why
}

func (c *Checker) unlessHonestSource() string {
	return c.unlessSomeFlow(func(source, _ topologies.ID) bool { return !c.lying[source] }, "no flow has an honest source")
}

// about is a finding on some routers, not on a message.
func (c *Checker) about(routers []topologies.ID, text string) func() Finding {
	return func() Finding { return Finding{Text: text, Routers: c.names(routers)} }
}

func (c *Checker) describeEnds(ends [2]topologies.ID) string {
	return "from " + c.name(ends[0]) + " to " + c.name(ends[1])
}

// near reports whether two numbers agree to a relative 1e-6.
func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-6*min(math.Abs(a), math.Abs(b)) }
