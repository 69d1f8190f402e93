// Package die judges what DIE and its baseline MD promise beyond the datagram properties.
package die

import (
	"fmt"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// Advertise is the event in which a router advertises its links. Its weights are the true loads, and then those
// advertised.
const Advertise trace.Kind = "advertise"

// Advertising is the promise that NewAdvertising judges.
var Advertising = experiment.Promise{
	Property: "advertising",
	Meaning:  "Routers advertise their load by the protocol's rule.",
}

// advertising holds if routers advertise when they should, measure the load that they really carry, and follow the
// protocol's rule. It keeps averages of its own.
type advertising struct {
	deceptive        bool
	averages         map[topologies.ID]*average
	issued, deceived int
	schedule         schedule
	census           census
	ruling           judge.Ruling
}

// An average is that of each link's load, over one life of a router.
type average struct {
	life, samples int
	thresholds    []float64
}

// NewAdvertising returns the judge of Advertising, for DIE if deceptive and else for MD.
func NewAdvertising(deceptive bool) judge.Judge {
	return &advertising{
		deceptive: deceptive, averages: map[topologies.ID]*average{}, schedule: schedule{}, census: newCensus(),
	}
}

func (j *advertising) Observe(h *history.History, e *trace.Event) {
	j.schedule.observe(h, e, &j.ruling)
	j.census.observe(h, e)
	if e.Kind != Advertise {
		return
	}
	settings, links := h.Protocol().LinkState, len(e.Weights)/2
	a, life := j.averages[e.Router], len(h.Router(e.Router).Lives)
	if a == nil || a.life != life {
		a = &average{life: life, thresholds: make([]float64, links)}
		j.averages[e.Router] = a
	}
	j.issued++
	a.samples++
	for i, load := range e.Weights[:links] {
		a.thresholds[i] += max(1-settings.Alpha, 1/float64(a.samples)) * (load - a.thresholds[i])
		want, claimed := load, e.Weights[links+i]
		if j.deceptive {
			want += settings.Beta * max(0, a.thresholds[i]-load)
		}
		// The 1 makes the comparison absolute for an average that has faded to nearly nothing.
		if !judge.Near(1+claimed, 1+want) {
			link := topologies.Path{e.Router, h.Graph.Neighbours(e.Router)[i].Router}
			text := fmt.Sprintf("%s advertised a load of %.4g on %s, where a true load of %.4g calls for %.4g",
				h.Name(e.Router), claimed, h.DescribePath(link), load, want)
			j.ruling.Violated.Add(judge.About(h, link, text))
		} else if !judge.Near(1+claimed, 1+load) {
			j.deceived++
		}
	}
}

func (j *advertising) Ruling(h *history.History) judge.Ruling {
	j.census.into(h, &j.ruling)
	j.ruling.Held = fmt.Sprintf("each advertisement (%d) kept to the rule; loads overstated on purpose: %d",
		j.issued, j.deceived)
	if j.issued == 0 {
		j.ruling.NotApplicable = "the run ended before any router advertised"
	}
	return j.ruling
}
