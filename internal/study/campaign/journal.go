package campaign

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/study/campaign/scenario"
)

// A line of the journal is a scenario, or the definition of an observation. Observations are numbered in the order of
// their definitions, and scenarios refer to them by number. The file calls them points.
type line struct {
	Point      string             `json:"point,omitempty"`
	Scenario   int                `json:"scenario,omitempty"`
	Elapsed    int64              `json:"ms,omitempty"`
	Points     []int              `json:"points,omitempty"`
	Metrics    map[Metric]float64 `json:"metrics,omitempty"`
	Experiment string             `json:"experiment,omitempty"`
	Attack     *attackRecord      `json:"attack,omitempty"`
}

// A journal is the scenarios that have finished, as JSON Lines.
type journal struct {
	observations []observation
	numbers      map[observation]int
}

func (j *journal) define(o observation) {
	if j.numbers == nil {
		j.numbers = map[observation]int{}
	}
	j.numbers[o] = len(j.observations)
	j.observations = append(j.observations, o)
}

// write adds a record in one call, so that a kill leaves at most an unfinished last line.
func (j *journal) write(out io.Writer, r record) error {
	var lines []line
	own := line{Scenario: r.number, Elapsed: r.elapsed.Milliseconds(), Metrics: r.metrics, Experiment: r.experiment}
	own.Attack = r.attack
	for _, o := range r.observations {
		if _, known := j.numbers[o]; !known {
			j.define(o)
			lines = append(lines, line{Point: o.String()})
		}
		own.Points = append(own.Points, j.numbers[o])
	}
	var text []byte
	for _, l := range append(lines, own) {
		encoded, err := json.Marshal(l)
		if err != nil {
			return err
		}
		text = append(append(text, encoded...), '\n')
	}
	_, err := out.Write(text)
	return err
}

// read passes on each record, and returns the length of the finished lines.
func (j *journal) read(in io.Reader, file string, m *Manifest, take func(record) error) (length int64, err error) {
	reader := bufio.NewReader(in)
	for place := (input.Place{File: file, Line: 1}); ; place.Line++ {
		text, err := reader.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return length, nil
		} else if err != nil {
			return length, input.FileError(file, err)
		}
		r, err := j.parse(text, m)
		if err != nil {
			return length, place.Errorf("the journal is damaged: %v; "+
				"remove this line and all after it, and those scenarios run again", err)
		}
		length += int64(len(text))
		if r.number > 0 {
			if err := take(r); err != nil {
				return length, err
			}
		}
	}
}

// parse reads one line. For the definition of an observation, it returns a record with the number 0.
func (j *journal) parse(text []byte, m *Manifest) (record, error) {
	var l line
	if json.Unmarshal(text, &l) != nil {
		return record{}, errors.New("this is no scenario in JSON")
	}
	if l.Point != "" {
		j.define(parseObservation(l.Point))
		return record{}, nil
	}
	_, round := m.place(l.Scenario)
	if l.Scenario < 1 || round >= cmp.Or(m.Rounds, scenario.MaxRounds) || round%m.Shard.Count != m.Shard.Index-1 {
		return record{}, fmt.Errorf("the campaign has no scenario %d", l.Scenario)
	}
	if (l.Attack != nil) != (m.Kind == Worst) {
		return record{}, fmt.Errorf("scenario %d is of another kind of campaign", l.Scenario)
	}
	r := record{
		number:     l.Scenario,
		elapsed:    time.Duration(l.Elapsed) * time.Millisecond,
		metrics:    l.Metrics,
		experiment: l.Experiment,
		attack:     l.Attack,
	}
	for _, n := range l.Points {
		if n < 0 || n >= len(j.observations) {
			return record{}, fmt.Errorf("no earlier line gives point %d", n)
		}
		r.observations = append(r.observations, j.observations[n])
	}
	return r, nil
}

// readJournal passes on each record of a campaign's directory, and changes nothing.
func readJournal(dir string, m *Manifest, take func(record) error) error {
	path := filepath.Join(dir, journalFile)
	file, err := os.Open(path)
	if err != nil {
		return input.FileError(path, err)
	}
	defer file.Close()
	_, err = new(journal).read(file, path, m, take)
	return err
}
