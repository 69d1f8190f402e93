package campaign

import (
	"fmt"
	"slices"
	"strconv"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
)

// pointFailed marks a scenario whose requirements did not get the verdict expected. Its name is the number of its
// group, from 1, because a tally counts together the groups that share a protocol.
const pointFailed class = "failed-point"

func failureAt(group int) observation {
	return observation{class: pointFailed, name: strconv.Itoa(group + 1)}
}

// markPoint adds pointFailed to a record, if that is due.
func (m *Manifest) markPoint(r *record) {
	failed := slices.ContainsFunc(r.observations, func(o observation) bool {
		return o.property() == experiment.Requirements && (o.class == violation || o.class == unmet)
	})
	if failed && len(m.Keys) > 0 {
		group, _ := m.place(r.number)
		r.observations = append(r.observations, failureAt(group))
	}
}

// A FailedPoint is a point of a sweep's grid at which the requirements did not get the verdict expected.
type FailedPoint struct {
	// Values has the value of each swept key.
	Values    map[string]string `json:"values"`
	Scenarios int               `json:"scenarios"`

	keys []string // in the file's order
}

func (p FailedPoint) String() string {
	settings := make([]string, len(p.keys))
	for i, key := range p.keys {
		settings[i] = key + ": " + p.Values[key]
	}
	return fmt.Sprintf("%s failed at {%s}", units.Counted(p.Scenarios, "run"), input.Join(settings))
}

// FailedPoints lists the points that have failed so far, in the grid's order.
func (d *Dir) FailedPoints() (points []FailedPoint) {
	keys := d.manifest.Keys
	for i, g := range d.manifest.Groups {
		scenarios := d.tally.byProtocol[g.Protocol].observations[failureAt(i)]
		if scenarios == 0 {
			continue
		}
		p := FailedPoint{Values: map[string]string{}, Scenarios: scenarios, keys: keys}
		for k, key := range keys {
			p.Values[key] = g.Values[k]
		}
		points = append(points, p)
	}
	return points
}
