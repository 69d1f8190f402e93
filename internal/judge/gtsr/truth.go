package gtsr

import (
	"fmt"
	"slices"
	"time"

	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// A Truth knows the solution of the on-line game at each time of a run, and when the routers could not know it.
// The judges of one run share it.
type Truth struct {
	// adapts says that the routers exchange distance vectors, and so learn of cuts and crashes.
	adapts  bool
	updates datagram.Control

	// These are filled in once the history is closed.
	allPhases []phase
	solutions map[question]*solution
}

type question struct {
	destination topologies.ID
	phase
}

// A solution has the costs-to-go to one destination in one phase.
type solution struct {
	phase
	costs []float64
	// settling is how long the routers take to notice a change and agree again. They must have agreed by settled.
	settling, settled time.Duration
}

// NewTruth returns the Truth for one run. It must observe the run's events.
func NewTruth(adapts bool) *Truth {
	// A fault that spares no packet starts a phase of its own.
	severed := func(h *history.History, drop *trace.Event) bool {
		return drop.Fault != 0 && h.Experiment.Fault(drop.Fault).Total()
	}
	return &Truth{adapts: adapts, updates: datagram.Control{Expected: severed}, solutions: map[question]*solution{}}
}

// Observe takes each event of the run.
func (t *Truth) Observe(h *history.History, e *trace.Event) {
	if t.adapts {
		t.updates.Observe(h, e)
	}
}

func (t *Truth) phases(h *history.History) []phase {
	if t.allPhases == nil {
		t.allPhases = onlineGame{h, t.adapts}.phases()
	}
	return t.allPhases
}

func (t *Truth) solve(h *history.History, destination topologies.ID, p phase) *solution {
	key := question{destination, p}
	if t.solutions[key] == nil {
		game := onlineGame{h, t.adapts}
		s := &solution{phase: p, costs: game.costsToGo(destination, p), settled: p.start}
		if t.adapts {
			noticing := missedUpdates * h.Protocol().LinkState.Update
			s.settling = noticing + game.spreading(s.costs)
			s.settled += s.settling + h.ClockError
			if p.start == 0 { // there is no change to notice
				s.settled -= noticing
			}
		}
		t.solutions[key] = s
	}
	return t.solutions[key]
}

// solveAt returns the solution for the latest phase that may have begun by a time on some router's clock.
func (t *Truth) solveAt(h *history.History, destination topologies.ID, at time.Duration) *solution {
	phases := t.phases(h)
	i := slices.IndexFunc(phases, func(p phase) bool { return at+h.ClockError < p.end })
	return t.solve(h, destination, phases[max(0, i)])
}

// disturbed returns the excuse that lost or late updates make for a router that has not settled at some time.
func (t *Truth) disturbed(h *history.History, s *solution, at time.Duration) datagram.Excuse {
	return t.updates.During(h, at-s.settling, at)
}

// costOf returns what a plan costs against the attacker's best answer, if the routers after it play their best.
func (s *solution) costOf(h *history.History, id topologies.ID, plan *history.Plan) float64 {
	travel, caught := 0.0, 0.0
	for _, n := range h.Graph.Neighbours(id) {
		if share := plan.Share(n.Router); share > 0 {
			travel += share * (h.Graph.Links()[n.Link].Cost + s.costs[n.Router])
			caught = max(caught, share*h.Protocol().Game.Stake(id, n.Link))
		}
	}
	return travel + caught
}

// PolicyRules returns those of the on-line game and of ECMP.
func (t *Truth) PolicyRules() datagram.PolicyRules {
	if t.adapts {
		return datagram.PolicyRules{BreaksLoops: true}
	}
	return datagram.PolicyRules{Flaw: t.unevenTies}
}

// unevenTies is for a router at which the attacker gains nothing. Any of its cheapest next hops then costs the same,
// and it must share the packets evenly among them all.
func (t *Truth) unevenTies(h *history.History, at datagram.Chooser, plan *history.Plan) string {
	// A tie is far closer than any difference that the routers tell apart.
	const tie = 1e-13
	neighbours := h.Graph.Neighbours(at.Router)
	staked := func(n topologies.Neighbour) bool { return h.Protocol().Game.Stake(at.Router, n.Link) > 0 }
	if slices.ContainsFunc(neighbours, staked) {
		return ""
	}
	costs := t.solveAt(h, at.Ends[1], 0).costs
	for _, n := range neighbours {
		cheapest := costs[n.Router]+h.Graph.Links()[n.Link].Cost <= costs[at.Router]*(1+tie)
		if cheapest && plan.Share(n.Router) == 0 {
			return fmt.Sprintf("leaves out %s, which is on a shortest path too", h.Name(n.Router))
		}
	}
	return datagram.Uneven(h, plan)
}
