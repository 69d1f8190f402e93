package run

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"byzlab/internal/base/input"
	"byzlab/internal/family"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/trace"
)

// A Stored is a run directory that has been opened. Reading it changes nothing.
type Stored struct {
	expfile.File
	Dir string
	// Protocol is the zero one if this binary does not have it.
	Protocol family.Protocol

	resolved []byte
}

// Open reads a run directory's experiment.
func Open(dir string, catalog *family.Catalog) (*Stored, error) {
	path := filepath.Join(dir, ExperimentFile)
	if _, err := os.Stat(path); err != nil {
		return nil, input.Place{File: dir}.Errorf(
			"this is no run directory, as it has no %s; give the directory that `run` printed", ExperimentFile)
	}
	resolved, err := input.ReadText(path)
	if err != nil {
		return nil, err
	}
	file, err := expfile.ParseStored(path, resolved, catalog)
	if err != nil {
		return nil, err
	}
	return &Stored{File: file, Dir: dir, Protocol: catalog.Behind(&file.Protocol), resolved: resolved}, nil
}

// Result returns the result as the run saved it. The error is fs.ErrNotExist if the run was killed first.
func (s *Stored) Result() (*check.Result, error) {
	path := filepath.Join(s.Dir, ResultFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	result, err := check.ParseResult(text)
	if err == nil && (len(result.Faults) != len(s.Faults) || len(result.Flows) != len(s.Flows)) {
		err = errors.New("it has other faults or flows")
	}
	if err != nil {
		place := input.Place{File: path}
		return nil, place.Errorf("this is not the run's result: %v; use `check` to judge its trace", err)
	}
	return result, nil
}

// Judge checks the run again, from its trace. watch, if it is not nil, sees each event too.
func (s *Stored) Judge(watch func(*trace.Event)) (*check.Result, error) {
	path := filepath.Join(s.Dir, TraceFile)
	events, err := os.Open(path)
	if err != nil {
		return nil, input.FileError(path, err)
	}
	defer events.Close()
	reader, err := trace.NewReader(events, path, s.Experiment)
	if err != nil {
		return nil, err
	}
	if digest := reader.Header.Experiment; digest != "" && digest != digestOf(s.resolved) {
		s.Notes = append(s.Notes, ExperimentFile+" has been edited since the run; the verdicts are for it as it is now")
	}
	checker := check.New(s.Experiment, reader.Header, s.Protocol.Judges)
	footer, gap := reader.Replay(func(e *trace.Event) {
		checker.Observe(e)
		if watch != nil {
			watch(e)
		}
	})
	return new(checker.Result(footer, gap)), nil
}

// Unjudged lists the properties that the run claims and this binary has no judge for.
func (s *Stored) Unjudged() []experiment.Property {
	protocol := &s.Experiment.Protocol
	known := experiment.Profiles{protocol.Profile()}.Properties()
	return slices.DeleteFunc(protocol.Claimed(), func(p experiment.Property) bool { return slices.Contains(known, p) })
}
