package campaign

import (
	"slices"
	"time"
)

// examplesKept is how many scenarios are kept of each violation, in case the first shrinks badly.
const examplesKept = 8

// A tally sums up records, in any order. It takes one bit for each.
type tally struct {
	manifest  *Manifest
	done      map[int]*page
	scenarios int
	elapsed   time.Duration
	// byProtocol has the groups of a sweep that share a protocol together.
	byProtocol map[string]*counts
	samples    []map[Metric]*sample // by group
}

// A page is a part of a set of numbers.
type page [1 << 9]byte

type counts struct {
	scenarios int
	points    map[point]int
	// violatedWith counts, for each fault, the scenarios in which it fired and something was violated.
	violatedWith map[string]int
	examples     map[point][]example // those with the lowest numbers, in order
}

type example struct {
	number     int
	experiment string
}

func newTally(m *Manifest) *tally {
	t := &tally{manifest: m, done: map[int]*page{}, byProtocol: map[string]*counts{}}
	for _, g := range m.Groups {
		t.byProtocol[g.Protocol] = &counts{points: map[point]int{}, violatedWith: map[string]int{}, examples: map[point][]example{}}
		t.samples = append(t.samples, map[Metric]*sample{})
	}
	return t
}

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
	return slices.ContainsFunc(r.points, func(p point) bool {
		kept := t.of(r.number).examples[p]
		return p.wantsExample() && (len(kept) < examplesKept || r.number < kept[len(kept)-1].number)
	})
}

// add ignores a scenario that it has had before.
func (t *tally) add(r record) {
	b, mask := t.bit(r.number)
	if *b&mask != 0 {
		return
	}
	*b |= mask
	c := t.of(r.number)
	t.scenarios, t.elapsed, c.scenarios = t.scenarios+1, max(t.elapsed, r.elapsed), c.scenarios+1
	violated := slices.ContainsFunc(r.points, func(p point) bool { return p.class == violation })
	for _, p := range r.points {
		if violated && p.class == faultFired {
			c.violatedWith[p.name]++
		}
		if c.points[p]++; p.wantsExample() && r.experiment != "" {
			i, _ := slices.BinarySearchFunc(c.examples[p], r.number, func(e example, number int) int { return e.number - number })
			kept := slices.Insert(c.examples[p], i, example{r.number, r.experiment})
			c.examples[p] = kept[:min(len(kept), examplesKept)]
		}
	}
	group, _ := t.manifest.place(r.number)
	for metric, value := range r.metrics {
		if t.samples[group][metric] == nil {
			t.samples[group][metric] = &sample{}
		}
		t.samples[group][metric].add(value)
	}
}

// symptoms lists the distinct violations as they were before shrinking.
func (t *tally) symptoms() (all []Symptom) {
	for _, protocol := range t.manifest.protocols() {
		for _, p := range t.byProtocol[protocol].sorted(violation) {
			all = append(all, p.symptom(protocol))
		}
	}
	return all
}

func (c *counts) sorted(of class) (points []point) {
	for p := range c.points {
		if p.class == of {
			points = append(points, p)
		}
	}
	slices.SortFunc(points, point.compare)
	return points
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
