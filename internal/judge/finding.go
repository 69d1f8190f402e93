package judge

import (
	"fmt"
	"slices"

	"byzlab/internal/judge/history"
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
	// Excused counts the messages that a property which held did not apply to.
	Excused int `json:"excused,omitempty"`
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
	// Cause is set on a violation of a standard property, or of termination.
	Cause Cause `json:"cause,omitempty"`
	// Statistical says that a sound protocol can give this finding by rare chance.
	Statistical bool `json:"-"`
}

// Summary returns evidence that has no findings.
func Summary(text string) Evidence { return Evidence{Summary: text, Findings: []Finding{}} }

// Add counts a finding. It keeps the first few, and the first of each cause.
func (e *Evidence) Add(f Finding) {
	e.Count++
	if e.Count == 1 {
		e.Summary = f.Text
	}
	sameCause := func(known Finding) bool { return known.Cause == f.Cause }
	if e.Count <= findingsKept || !slices.ContainsFunc(e.Findings, sameCause) {
		e.Findings = append(e.Findings, f)
	}
}

// Because returns the finding with a cause.
func (f Finding) Because(cause Cause) Finding {
	f.Cause = cause
	return f
}

// ByStatistics returns the finding as a statistical one.
func (f Finding) ByStatistics() Finding {
	f.Statistical = true
	return f
}

// About returns a finding on some routers, or on none.
func About(h *history.History, routers []topologies.ID, text string) Finding {
	return Finding{Text: text, Routers: h.Names(routers)}
}

// AboutStream returns a finding on the traffic between two routers.
func AboutStream(h *history.History, s router.Stream, routers []topologies.ID, text string) Finding {
	f := About(h, routers, text)
	f.Source = h.Graph.Name(s.Source)
	f.Destination = h.Graph.Name(s.Destination)
	f.Epoch = s.Epoch
	return f
}

// AboutMessage returns a finding whose text starts with the message, and with the attempt unless sequence is 0.
func AboutMessage(
	h *history.History, m router.MessageID, sequence uint64, routers []topologies.ID, what string,
) Finding {
	subject := fmt.Sprintf("message %d %s", m.Number, h.DescribeEnds(history.EndsOf(m.Stream)))
	if sequence > 0 {
		subject += fmt.Sprintf(", attempt %d", sequence)
	}
	f := AboutStream(h, m.Stream, routers, subject+": "+what)
	f.Message = m.Number
	f.Attempt = sequence
	return f
}

// AboutAttempt is AboutMessage for an attempt that a source made.
func AboutAttempt(h *history.History, a *history.Attempt, routers []topologies.ID, what string) Finding {
	return AboutMessage(h, a.Message.ID, a.ID.Sequence, routers, what)
}
