package trace

import (
	"errors"
	"fmt"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// Validate checks that an event can be one of an experiment's, so that those who take it need not.
func (e *Event) Validate(x *experiment.Experiment) error {
	known := x.Graph.Has(e.Router) && x.Graph.Has(e.Peer) && hasEnds(x.Graph, e.Attempt)
	for _, id := range e.Path {
		known = known && x.Graph.Has(id)
	}
	for _, a := range e.Evidence {
		known = known && hasEnds(x.Graph, a)
	}
	var needsFault, needsFlow bool
	switch e.Kind {
	case Crash, Deviate, Tap, Reshape:
		needsFault = true
	case Accept, Wait, FlowEnd, Transfer, Offer, Reserve, Assign, Settle:
		needsFlow = true
	default:
	}
	switch {
	case !known:
		return errors.New("it names a router that the experiment does not have")
	case e.Time < 0, e.Late < 0, e.Timer < 0, e.Time > 1000*units.MaxDuration:
		return errors.New("its time is out of range")
	case e.Fault < 0, int(e.Fault) > len(x.Faults), needsFault && e.Fault == 0:
		return fmt.Errorf("the experiment has no fault %d", e.Fault)
	case e.Flow < 0, e.Flow > len(x.Flows), needsFlow && e.Flow == 0:
		return fmt.Errorf("the experiment has no flow %d", e.Flow)
	case !e.complete(x.Graph):
		return errors.New("it lacks a field, or one has the wrong length")
	}
	return nil
}

func hasEnds(g *topologies.Graph, a router.Attempt) bool {
	return g.Has(a.Source) && g.Has(a.Destination)
}

func (e *Event) complete(g *topologies.Graph) bool {
	switch e.Kind {
	case Attempt:
		return len(e.Path) >= 2 && e.Path.Hops() <= router.MaxHops
	case Accuse:
		return len(e.Path) == 2
	case Transfer:
		return len(e.Weights) == 2
	case Plan:
		return len(e.Path) == len(e.Weights)
	case Attack:
		return len(e.Path) == 2*len(e.Weights)
	case Offer:
		return e.Offer != nil
	case Assign:
		return len(e.Path) > 2
	case Settle:
		return len(e.Path) > 2 && len(e.Weights) == len(e.Path)-2
	case Advertise:
		return len(e.Weights) == 2*len(g.Neighbours(e.Router))
	default:
		return true
	}
}
