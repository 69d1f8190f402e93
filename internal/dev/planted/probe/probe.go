// Package probe has the messages between the command planted and the orchestrator that it builds.
// Each is a line of JSON, and each Request gets one Outcome.
package probe

import "byzlab/internal/spec/experiment"

// Argument makes the orchestrator answer requests on its standard input and output.
const Argument = "answer-probes"

// A Request asks for one run in the simulator.
type Request struct {
	// Scenario is the number of a scenario in the default search of Protocol.
	Protocol string
	Scenario int
	// Vary lists the protocol's options that the search is to draw too, with commas between.
	Vary string
	// Without a Scenario, Experiment is the text to run, and File is where it comes from.
	File, Experiment string
}

// An Outcome is how a run was judged.
type Outcome struct {
	Violated []experiment.Property
	// Complaints say why `orchestrator run` would not exit with 0.
	Complaints []string
	// Digest identifies the trace.
	Digest string
	// Experiment is a scenario's text, if it had a violation.
	Experiment string
	// Error says why the run has no verdicts.
	Error string
}
