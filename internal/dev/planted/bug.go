package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"

	"byzlab/internal/spec/experiment"
)

// home is this package's directory in the checkout.
const home = "internal/dev/planted"

// A bug is one entry of a file in bugs/.
type bug struct {
	Name     string       `yaml:"name"`
	Protocol string       `yaml:"protocol"`
	Vary     []string     `yaml:"vary"` // options without which the changed code never runs
	What     string       `yaml:"what"`
	Edits    []edit       `yaml:"edits"`
	Found    *promise     `yaml:"found"`
	Missed   *explanation `yaml:"missed"`
	ShownBy  []example    `yaml:"shown_by"`

	group string // its file's name, without the ending
}

// An edit replaces text that occurs once in a file, inside the body of a function.
type edit struct {
	File string `yaml:"file"`
	Old  string `yaml:"old"`
	New  string `yaml:"new"`
}

// A promise is what the test expects of the default search.
type promise struct {
	Within   int                 `yaml:"within"`   // scenarios
	Violates experiment.Property `yaml:"violates"` // "" stands for any
}

// An explanation says why the default search misses a bug.
type explanation struct {
	Why     cause  `yaml:"why"`
	Because string `yaml:"because"`
}

type cause string

const (
	noJudge     cause = "no-judge"
	notProvoked cause = "not-provoked"
	harmless    cause = "harmless"
)

// An example is an experiment that the sound protocol passes, and that shows a bug. It is given as text or as a file.
type example struct {
	Experiment string              `yaml:"experiment"`
	File       string              `yaml:"file"`
	Violates   experiment.Property `yaml:"violates"` // "" stands for any
}

// readBugs reads all the bugs of a checkout.
func readBugs(root string) (all []bug, err error) {
	dir := filepath.Join(root, home, "bugs")
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		group, isYAML := strings.CutSuffix(entry.Name(), ".yaml")
		if !isYAML {
			continue
		}
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		all, err = appendBugs(all, group, text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", entry.Name(), err)
		}
	}
	return all, nil
}

func appendBugs(all []bug, group string, text []byte) ([]bug, error) {
	var more []bug
	if err := yaml.UnmarshalWithOptions(text, &more, yaml.Strict()); err != nil {
		return nil, err
	}
	for _, b := range more {
		if err := b.check(); err != nil {
			return nil, fmt.Errorf("bug %q: %w", b.Name, err)
		}
		if slices.ContainsFunc(all, func(known bug) bool { return known.Name == b.Name }) {
			return nil, fmt.Errorf("there are two bugs named %q; rename one", b.Name)
		}
		b.group = group
		all = append(all, b)
	}
	return all, nil
}

func (b bug) check() error {
	ambiguous := func(e example) bool { return (e.Experiment == "") == (e.File == "") }
	switch {
	case !experiment.ValidName.MatchString(b.Name):
		return errors.New(experiment.NameRule)
	case b.Protocol == "", b.What == "", len(b.Edits) == 0:
		return errors.New("give protocol, what and edits")
	case b.Found != nil && b.Found.Within < 1:
		return errors.New("found needs within, a number of scenarios")
	case b.Missed != nil && !b.Missed.complete():
		return fmt.Errorf("missed needs because, and a why of %s, %s or %s", noJudge, notProvoked, harmless)
	case slices.ContainsFunc(b.ShownBy, ambiguous):
		return errors.New("each item of shown_by needs either experiment or file")
	}
	return nil
}

func (e explanation) complete() bool {
	return e.Because != "" && slices.Contains([]cause{noJudge, notProvoked, harmless}, e.Why)
}
