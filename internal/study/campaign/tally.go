package campaign

import (
	"slices"
	"time"

	"byzlab/internal/study/campaign/worst"
)

// examplesKept is how many scenarios are kept of each violation, in case the first shrinks badly.
const examplesKept = 8

// A tally sums up records, in any order. It needs only one bit of memory for each scenario.
type tally struct {
	manifest  *Manifest
	done      map[int]*page // a sparse bitset of the scenarios that have been counted
	scenarios int
	elapsed   time.Duration
	// byProtocol counts together the groups of a sweep that share a protocol.
	byProtocol map[string]*counts
	samples    []map[Metric]*sample // by group
	attacks    *attackTally         // in a worst-case campaign
}

// A page is a part of a bitset.
type page [1 << 9]byte

// counts are the tally of one protocol.
type counts struct {
	scenarios    int
	observations map[observation]int
	// violatedWith counts, for each fault, the scenarios in which it fired and something was violated.
	violatedWith map[string]int
	examples     map[observation][]example // those with the lowest numbers, in order
}

// An example is a scenario, with the text of its experiment.
type example struct {
	number     int
	experiment string
}

func newTally(m *Manifest) *tally {
	t := &tally{manifest: m, done: map[int]*page{}, byProtocol: map[string]*counts{}}
	for _, g := range m.Groups {
		t.byProtocol[g.Protocol] = &counts{
			observations: map[observation]int{},
			violatedWith: map[string]int{},
			examples:     map[observation][]example{},
		}
		t.samples = append(t.samples, map[Metric]*sample{})
	}
	if m.Kind == Worst {
		t.attacks = &attackTally{goal: *m.Goal, outcomes: map[int]worst.Outcome{}}
	}
	return t
}

// bit returns the byte of done that holds a scenario's bit, and the bit's mask.
func (t *tally) bit(number int) (*byte, byte) {
	const perPage = 8 * len(page{})
	if t.done[number/perPage] == nil {
		t.done[number/perPage] = &page{}
	}
	return &t.done[number/perPage][number%perPage/8], 1 << (number % 8)
}

func (t *tally) has(number int) bool {
	b, mask := t.bit(number)
	return *b&mask != 0
}

func (t *tally) of(number int) *counts {
	group, _ := t.manifest.place(number)
	return t.byProtocol[t.manifest.Groups[group].Protocol]
}

// wantsExample reports whether add would keep a record's experiment.
func (t *tally) wantsExample(r record) bool {
	return slices.ContainsFunc(r.observations, func(o observation) bool {
		kept := t.of(r.number).examples[o]
		return o.wantsExample() && (len(kept) < examplesKept || r.number < kept[len(kept)-1].number)
	})
}

// add counts a record, unless its scenario has been counted before.
func (t *tally) add(r record) {
	b, mask := t.bit(r.number)
	if *b&mask != 0 {
		return
	}
	*b |= mask
	c := t.of(r.number)
	t.scenarios++
	t.elapsed = max(t.elapsed, r.elapsed)
	c.scenarios++
	violated := slices.ContainsFunc(r.observations, observation.isViolation)
	for _, o := range r.observations {
		if violated && o.class == faultFired {
			c.violatedWith[o.name]++
		}
		c.observations[o]++
		if o.wantsExample() && r.experiment != "" {
			c.keep(o, example{r.number, r.experiment})
		}
	}
	if r.attack != nil {
		t.attacks.add(r.number, *r.attack)
	}
	group, _ := t.manifest.place(r.number)
	for metric, value := range r.metrics {
		if t.samples[group][metric] == nil {
			t.samples[group][metric] = &sample{}
		}
		t.samples[group][metric].add(value)
	}
}

// keep adds an example of an observation, if it is among those with the lowest numbers.
func (c *counts) keep(o observation, e example) {
	i, _ := slices.BinarySearchFunc(c.examples[o], e, func(a, b example) int { return a.number - b.number })
	kept := slices.Insert(c.examples[o], i, e)
	c.examples[o] = kept[:min(len(kept), examplesKept)]
}

// symptoms lists the distinct violations as they were before shrinking.
func (t *tally) symptoms() (all []Symptom) {
	for _, protocol := range t.manifest.protocols() {
		for _, o := range t.byProtocol[protocol].sorted(violation) {
			all = append(all, o.symptom(protocol))
		}
	}
	return all
}

func (c *counts) sorted(of class) (observations []observation) {
	for o := range c.observations {
		if o.class == of {
			observations = append(observations, o)
		}
	}
	slices.SortFunc(observations, observation.compare)
	return observations
}

// protocols lists the groups' protocols, each once.
func (m *Manifest) protocols() (names []string) {
	for _, g := range m.Groups {
		if !slices.Contains(names, g.Protocol) {
			names = append(names, g.Protocol)
		}
	}
	return names
}
