package campaign

import (
	"cmp"
	"slices"

	"byzlab/internal/study/campaign/worst"
)

// leadersEach is how many scenarios are kept for each attack to report, as several may shrink to the same.
const leadersEach = 4

// An attackRecord is what the journal keeps of a scenario of a worst-case campaign.
type attackRecord struct {
	worst.Outcome
	// Faults counts the attack's. They are the last of the experiment's.
	Faults   int  `json:"faults,omitempty"`
	Panicked bool `json:"panicked,omitempty"`
	// Experiment is the scenario's file. It is kept only if the scenario may be reported.
	Experiment string `json:"experiment,omitempty"`
}

// A leader is a scenario that may be reported.
type leader struct {
	attackRecord
	number int
}

// An attackTally sums up the records of a worst-case campaign, in any order.
type attackTally struct {
	goal     worst.Goal
	outcomes map[int]worst.Outcome // by scenario
	// attacks counts the scenarios that are no baseline, and fired those of them in which a fault did.
	attacks, fired int
	baseline       *leader
	// leaders has the worst scenario of each of the worst placements, worst first.
	leaders []leader
	// valueless counts the attacks under which the metric had no value. firstValueless is the smallest of them.
	valueless      int
	firstValueless *leader
}

// compare puts the more harmful scenario first, and of two that are equally harmful the smaller.
func (t *attackTally) compare(a, b leader) int {
	return cmp.Or(
		cmp.Compare(t.goal.Harm(b.Value), t.goal.Harm(a.Value)),
		cmp.Compare(a.Size, b.Size),
		cmp.Compare(a.number, b.number),
	)
}

func (a attackRecord) isValueless() bool { return a.Fired && a.Value == nil && !a.Panicked }

// wants reports whether add would keep a scenario's experiment.
func (t *attackTally) wants(number int, a attackRecord) bool {
	l := leader{a, number}
	switch {
	case a.IsBaseline():
		return t.baseline == nil || number < t.baseline.number
	case a.isValueless():
		return t.firstValueless == nil || t.compare(l, *t.firstValueless) < 0
	case !a.Fired || a.Redundant:
		return false
	}
	ahead, _ := slices.BinarySearchFunc(t.leaders, l, t.compare)
	return ahead < leadersEach*t.goal.Keep && !slices.ContainsFunc(t.leaders[:ahead], l.sharesPlacement)
}

func (l leader) sharesPlacement(other leader) bool { return l.Placement == other.Placement }

func (t *attackTally) add(number int, a attackRecord) {
	t.outcomes[number] = a.Outcome
	if !a.IsBaseline() {
		t.attacks++
	}
	if a.Fired {
		t.fired++
	}
	if a.isValueless() {
		t.valueless++
	}
	switch l := (leader{a, number}); {
	case a.Experiment == "" || !t.wants(number, a):
	case a.IsBaseline():
		t.baseline = &l
	case a.isValueless():
		t.firstValueless = &l
	default:
		t.leaders = append(slices.DeleteFunc(t.leaders, l.sharesPlacement), l)
		slices.SortFunc(t.leaders, t.compare)
		t.leaders = t.leaders[:min(len(t.leaders), leadersEach*t.goal.Keep)]
	}
}
