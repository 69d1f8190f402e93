package campaign

import (
	"fmt"
	"slices"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
)

// judge goes by the violations as they were found, so that no fault of the shrinker can hide one.
func (d *Dir) judge(r *Result) {
	m, o, found := d.manifest, &r.Outcome, d.tally.symptoms()
	for _, s := range found {
		if text := input.Printable(fmt.Sprintf("%s %s is violated", s.Protocol, s.Property)); !m.expects(s) && !slices.Contains(o.Unexpected, text) {
			o.Unexpected = append(o.Unexpected, text)
		}
	}
	// A search may end on its budget of time. The other kinds claim to cover something.
	finished := (m.Rounds > 0 && r.Scenarios >= r.Planned) || (m.Kind == Search && m.ended())
	if !finished && m.Rounds > 0 {
		o.Doubts = append(o.Doubts, fmt.Sprintf("only %d of the %d scenarios have been run", r.Scenarios, r.Planned))
	} else if !finished {
		o.Doubts = append(o.Doubts, fmt.Sprintf("a shard is missing or was cut short; those that finished are %v", m.Finished))
	}
	for _, e := range m.Expect {
		// Another shard may have it.
		if finished && m.Shard == Whole() && !slices.ContainsFunc(found, e.Allows) {
			r.Missed, o.Unexpected = append(r.Missed, e), append(o.Unexpected, input.Printable(Symptom(e).String())+" was expected, but not found")
		}
	}
	for _, u := range r.Undecided {
		if u.Unmet {
			o.Unexpected = append(o.Unexpected, u.String())
		} else {
			o.Doubts = append(o.Doubts, u.String())
		}
	}
	for _, v := range r.Violations {
		if v.Replay != nil && !v.Replay.Same {
			o.Doubts = append(o.Doubts, fmt.Sprintf("%s did not show %s", v.Replay.Backend, input.Printable(v.String())))
		}
	}
	for _, c := range r.Protocols {
		counted := d.tally.byProtocol[c.Protocol]
		for _, p := range counted.sorted(unmeasured) {
			o.Doubts = append(o.Doubts, fmt.Sprintf("in %s of %s, %s",
				units.Counted(counted.points[p], "scenario"), c.Protocol, input.Printable(p.name+" "+p.detail)))
		}
		if m.Kind == Search && c.TestedNothing == c.Scenarios && (m.Rounds == 0 || r.Planned > 0) {
			o.Doubts = append(o.Doubts, "no fault fired in any scenario of "+c.Protocol+", so it was not tested")
		}
	}
}
