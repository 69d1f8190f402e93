package check

import (
	"fmt"
	"slices"

	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// linkState follows each router's advertisements, with averages of the checker's own.
type linkState struct {
	averages         map[topologies.ID]*average
	issued, deceived int
	wrong            Evidence
}

type average struct {
	life, samples int
	thresholds    []float64
}

func newLinkState() linkState { return linkState{averages: map[topologies.ID]*average{}} }

func (c *Checker) observeAdvertisement(e *trace.Event) {
	s, settings, links := &c.linkState, c.x.Protocol.LinkState, len(e.Weights)/2
	a, life := s.averages[e.Router], len(c.router(e.Router).lives)
	if a == nil || a.life != life {
		a = &average{life: life, thresholds: make([]float64, links)}
		s.averages[e.Router] = a
	}
	s.issued, a.samples = s.issued+1, a.samples+1
	for i, load := range e.Weights[:links] {
		a.thresholds[i] += max(1-settings.Alpha, 1/float64(a.samples)) * (load - a.thresholds[i])
		want, claimed := load, e.Weights[links+i]
		if c.x.Protocol.Name == "die" {
			want += settings.Beta * max(0, a.thresholds[i]-load)
		}
		// The 1 makes the comparison absolute for an average that has faded to nearly nothing.
		if link := (topologies.Path{e.Router, c.x.Graph.Neighbours(e.Router)[i].Router}); !near(1+claimed, 1+want) {
			s.wrong.add(c.about(link, fmt.Sprintf("%s advertised a load of %.4g on %s, where a true load of %.4g calls for %.4g",
				c.name(e.Router), claimed, c.describePath(link), load, want)))
		} else if !near(1+claimed, 1+load) {
			s.deceived++
		}
	}
}

// advertising: md advertises the load that it measured, and die follows its rule.
func (c *Checker) advertising() judgement {
	s := c.linkState
	j := judgement{violated: s.wrong, held: fmt.Sprintf("each advertisement (%d) kept to the rule; loads overstated on purpose: %d", s.issued, s.deceived)}
	if s.issued == 0 {
		j.inapplicable = "the run ended before any router advertised"
	}
	return j
}

// pinning: all of a flow's packets are sent along one path.
func (c *Checker) pinning(journeys []journey, r *Result) judgement {
	verdict := c.judgeJourneys(journeys, "")
	pinned, latest, changes := map[router.Request]topologies.Path{}, map[[2]topologies.ID]topologies.Path{}, 0
	for _, j := range journeys {
		key := router.Request{Stream: j.id.Stream, Flow: j.message.flow}
		if path := pinned[key]; path == nil {
			if latest[j.ends] != nil && !slices.Equal(latest[j.ends], j.path) {
				changes++
			}
			pinned[key], latest[j.ends] = j.path, j.path
		} else if !slices.Equal(path, j.path) {
			verdict.violated.add(c.journeyFinding(j, j.path, "it took "+c.describePath(j.path)+", but its flow began on "+c.describePath(path)))
		}
	}
	verdict.held, r.RouteChanges = fmt.Sprintf("each connection (%d) kept its path", len(pinned)), &changes
	return verdict
}
