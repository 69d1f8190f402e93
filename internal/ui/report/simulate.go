package report

import (
	"bytes"
	"context"
	"path/filepath"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/base/input"
	"byzlab/internal/family"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/run"
)

// A simulation is the run of an experiment that a campaign has saved.
type simulation struct {
	runReport
	events *bytes.Buffer
	// file is the experiment's text, unless that is too long for a page. It is set even if the run failed.
	file string
}

func simulate(ctx context.Context, path string, catalog *family.Catalog) (s simulation, err error) {
	const longestFile = 16 << 10
	text, err := input.ReadText(path)
	if err != nil {
		return s, err
	}
	if len(text) <= longestFile {
		s.file = string(text)
	}
	file, err := expfile.ParseStored(filepath.Base(path), text, catalog)
	if err != nil {
		return s, err
	}
	protocol, err := catalog.Find(file.Protocol.Name)
	if err != nil {
		return s, err
	}
	timeline := NewTimeline(file.Experiment, protocol.Panel)
	plan := run.Plan{
		Experiment: file.Experiment,
		Protocol:   protocol,
		Backend:    sim.Backend{},
		Progress:   backend.Silent{},
		Watchers:   []run.Watcher{timeline.Observe},
	}
	s.events = &bytes.Buffer{}
	result, err := plan.Execute(ctx, text, s.events)
	if err != nil {
		return s, err
	}
	s.runReport = newRun(result, timeline)
	return s, nil
}

// runCommand returns the command that runs a saved experiment. Its path is relative to the campaign's directory, so
// that the report stays true if that is moved.
func runCommand(path string) string {
	return "orchestrator run " + input.ShellWord(filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path)))
}
