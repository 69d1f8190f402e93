package trace

import (
	"encoding/json"
	"errors"
	"fmt"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// Validate checks that an event could belong to an experiment. The judges can then index by its fields safely.
func (e *Event) Validate(x *experiment.Experiment) error {
	wanted := shapeOf(e.Kind, x.Protocol.Profile())
	needsFault := e.Kind == Crash || e.Kind == Deviate || e.Kind == Tap || e.Kind == Reshape
	switch {
	case !e.namesOnly(x.Graph):
		return errors.New("it names a router that the experiment does not have")
	case e.Time < 0, e.Late < 0, e.Timer < 0, e.Time > 1000*units.MaxDuration:
		return errors.New("its time is out of range")
	case e.Fault < 0, int(e.Fault) > len(x.Faults), needsFault && e.Fault == 0:
		return fmt.Errorf("the experiment has no fault %d", e.Fault)
	case e.Flow < 0, e.Flow > len(x.Flows), wanted.Flow && e.Flow == 0:
		return fmt.Errorf("the experiment has no flow %d", e.Flow)
	case !e.fits(wanted, x.Graph):
		return errors.New("it lacks a field, or one has the wrong length")
	}
	return nil
}

// namesOnly reports whether every router that the event names is in a graph.
func (e *Event) namesOnly(g *topologies.Graph) bool {
	known := g.Has(e.Router) && g.Has(e.Peer) && hasEnds(g, e.Attempt)
	for _, id := range e.Path {
		known = known && g.Has(id)
	}
	for _, a := range e.Evidence {
		known = known && hasEnds(g, a)
	}
	return known
}

func hasEnds(g *topologies.Graph, a router.Attempt) bool {
	return g.Has(a.Source) && g.Has(a.Destination)
}

func (e *Event) fits(wanted experiment.EventShape, g *topologies.Graph) bool {
	if (wanted.Detail || e.Detail != nil) && !json.Valid(e.Detail) {
		return false
	}
	return wanted.Fits == nil || wanted.Fits(len(e.Path), len(e.Weights), len(g.Neighbours(e.Router)))
}
