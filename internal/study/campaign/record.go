package campaign

import (
	"cmp"
	"strings"
	"time"

	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
)

// A class is a kind of thing that a scenario can show.
type class string

const (
	faultFired   class = "fault"
	moveMade     class = "move"
	branchTaken  class = "branch"
	dropReason   class = "drop"
	testedNone   class = "idle"
	verdictGiven class = "verdict"    // of a property
	violation    class = "violation"  // of a property, with its cause
	unmet        class = "unmet"      // a property's verdict is not what a sweep's experiment expects, and is no violation
	unmeasured   class = "unmeasured" // a meter failed; the name and the detail together are the reason
	impossible   class = "impossible" // the scenario's seed gives no experiment; its example is the reason
)

// A point is one thing that a scenario showed.
type point struct {
	class        class
	name, detail string
}

func (p point) String() string {
	return strings.TrimSpace(string(p.class) + " " + p.name + " " + p.detail)
}

func parsePoint(text string) point {
	first, rest, _ := strings.Cut(text, " ")
	name, detail, _ := strings.Cut(rest, " ")
	return point{class(first), name, detail}
}

func (p point) compare(q point) int {
	return cmp.Or(cmp.Compare(p.class, q.class), cmp.Compare(p.name, q.name), cmp.Compare(p.detail, q.detail))
}

func (p point) property() experiment.Property { return experiment.Property(p.name) }

func (p point) symptom(protocol string) Symptom {
	return Symptom{protocol, p.property(), judge.Cause(p.detail)}
}

// wantsExample reports whether a person will want to run a scenario with this point.
func (p point) wantsExample() bool {
	return p.class == violation || p.class == unmet || p.class == impossible || (p.class == verdictGiven && p.detail == string(experiment.Inconclusive))
}

// A record is all that is kept of a scenario.
type record struct {
	number  int
	elapsed time.Duration // the campaign's running time when it finished
	points  []point
	metrics map[Metric]float64 // in a sweep
	// experiment is its file, if it was among the first with a point that wants an example.
	experiment string
}
