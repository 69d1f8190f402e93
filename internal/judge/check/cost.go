package check

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// A phase is a time in which the same links are down.
type phase struct {
	start, end time.Duration
}

// phases divides the run at each cut, crash and recovery. Routers that solve the game once know of none.
func (c *Checker) phases() (phases []phase) {
	changes := []time.Duration{0, math.MaxInt64}
	for _, f := range c.x.Faults {
		if c.adapts() && f.Severs() {
			changes = append(changes, f.At, f.At+f.For)
		}
	}
	for id, r := range c.routers {
		for i, l := range r.lives {
			if c.adapts() && c.corrupt[id] && i > 0 {
				changes = append(changes, l.start)
			}
			if c.adapts() && l.crash != 0 {
				changes = append(changes, l.crashedAt)
			}
		}
	}
	slices.Sort(changes)
	changes = slices.Compact(changes)
	for i := range changes[1:] {
		phases = append(phases, phase{changes[i], changes[i+1]})
	}
	return phases
}

func (c *Checker) adapts() bool {
	return c.x.Protocol.Family() == experiment.OnlineGame && !c.x.Protocol.Game.Central
}

func (c *Checker) isDown(l topologies.Link, p phase) bool {
	inside := p.start + 1
	return c.adapts() && (l.Loss == 1 || l.From(l.B).Loss == 1 || c.wasDown(l.A, inside, inside) || c.wasDown(l.B, inside, inside) || slices.ContainsFunc(c.x.Faults, func(f experiment.Fault) bool {
		return f.Severs() && topologies.Path(f.Routers).Crosses(l.A, l.B) &&
			p.start >= f.At && (f.For == 0 || p.start < f.At+f.For)
	}))
}

// costsToGo iterates equation 5 to its fixed point, and solves each router's game from the attacker's side.
func (c *Checker) costsToGo(to topologies.ID, p phase) []float64 {
	g := c.x.Graph
	costs, down := slices.Repeat([]float64{math.Inf(1)}, len(g.Routers())), make([]bool, len(g.Links()))
	for id, l := range g.Links() {
		down[id] = c.isDown(l, p)
	}
	costs[to] = 0
	for changed := []topologies.ID{to}; len(changed) > 0; changed = changed[1:] {
		for _, n := range g.Neighbours(changed[0]) {
			if costs[n.Router] <= costs[changed[0]] {
				continue
			}
			if value := c.attackersBest(n.Router, costs, down); value < costs[n.Router]*(1-1e-12) {
				costs[n.Router], changed = value, append(changed, n.Router)
			}
		}
	}
	return costs
}

// attackersBest is the highest cost to which one unit of scanning can raise all of a router's links.
func (c *Checker) attackersBest(id topologies.ID, costs []float64, down []bool) float64 {
	g, low, high := c.x.Graph, 0.0, math.Inf(1)
	links := func(visit func(cost, stake float64)) {
		for _, n := range g.Neighbours(id) {
			if !down[n.Link] {
				visit(costs[n.Router]+g.Links()[n.Link].Cost, c.x.Protocol.Game.Stake(id, n.Link))
			}
		}
	}
	links(func(cost, stake float64) { high = min(high, cost+stake) })
	for i := 0; i < 100 && !math.IsInf(high, 1) && high-low > 1e-14*high; i++ {
		level, needed := (low+high)/2, 0.0
		links(func(cost, stake float64) {
			if level > cost {
				needed += (level - cost) / stake
			}
		})
		if needed > 1 {
			high = level
		} else {
			low = level
		}
	}
	return high
}

// settlingTime bounds how long distance vectors take after a change: the time to
// miss a neighbour, and rounds in which a wrong cost moves by at least one link.
func (c *Checker) settlingTime(costs []float64) time.Duration {
	const (
		missedUpdates = 5
		triggerDelay  = 5 * time.Millisecond
	)
	cheapest, highest := math.Inf(1), 0.0
	for _, l := range c.x.Graph.Links() {
		cheapest = min(cheapest, l.Cost)
	}
	for _, cost := range costs {
		if !math.IsInf(cost, 1) {
			highest = max(highest, cost)
		}
	}
	rounds := time.Duration(min(1e6, 2*highest/cheapest+4))
	return missedUpdates*c.x.Protocol.LinkState.Update + rounds*(max(c.header.Delta, c.x.SlowestHop())+triggerDelay)
}

// cost: sources reach the true cost-to-go, and the packets that they then send
// cost that much against an attacker who knows where they went.
func (c *Checker) cost(journeys []journey, r *Result) judgement {
	verdict := c.judgeJourneys(journeys, "")
	pairs, groups := byEnds(journeys)
	phases, unjudged := c.phases(), 0
	sure := newConfidence(len(pairs) * len(phases) * 2 * len(c.x.Graph.Links()))
	for _, ends := range pairs {
		for _, p := range phases {
			sent := slices.DeleteFunc(slices.Clone(groups[ends]), func(j journey) bool {
				return len(j.trail) == 0 || j.sent < p.start+c.clockError || j.sent >= p.end-time.Duration(len(j.trail))*c.header.Delta-c.clockError
			})
			if len(sent) == 0 {
				continue
			}
			costs := c.costsToGo(ends[1], p)
			if sample := c.converged(&verdict, sent, costs, p); slices.ContainsFunc(sample, journey.arrived) {
				r.Games = append(r.Games, c.judgeCost(&verdict, sample, costs[ends[0]], sure))
			} else {
				unjudged++
			}
		}
	}
	if verdict.held = describeGames(r.Games, "cost", "cost-to-go"); len(r.Games) == 0 && len(journeys) > 0 {
		verdict.undecided.add(c.about(nil, "no packet that was sent after the routers had converged arrived"))
	} else if unjudged > 0 {
		verdict.held += fmt.Sprintf("; periods with no converged packet to judge: %d", unjudged)
	}
	return verdict
}

// converged returns the journeys that began with the true cost-to-go. It is a violation if a source has taken too long to reach it.
func (c *Checker) converged(verdict *judgement, sent []journey, costs []float64, p phase) (sample []journey) {
	value, settled := costs[sent[0].ends[0]], p.start
	if c.adapts() {
		settled += c.settlingTime(costs) + c.clockError
	}
	for _, j := range sent {
		switch believed := j.trail[0].plan; {
		case believed != nil && near(believed.value, value):
			sample = append(sample, j)
		case j.sent < settled, math.IsInf(value, 1):
		case c.adapts() && c.forwarding.unsteady:
			verdict.undecided.add(c.journeyFinding(j, j.ends[:], fmt.Sprintf("its source had not reached the cost-to-go of %.6g, but updates were lost or late", value)))
		default:
			verdict.violated.add(c.journeyFinding(j, j.ends[:], fmt.Sprintf("its source had not reached the cost-to-go of %.6g", value)))
		}
	}
	return sample
}

func (c *Checker) judgeCost(verdict *judgement, sample []journey, value float64, sure confidence) Game {
	g, ends, n := c.x.Graph, sample[0].ends, len(sample)
	crossed := map[target]int{}
	for _, j := range sample {
		for _, s := range j.trail {
			crossed[target{s.from, s.to}]++
		}
	}
	costWith := func(share func(k int) float64) (total float64) {
		caught := map[topologies.ID]float64{} // on the link that the attacker would scan there
		for _, t := range slices.SortedFunc(maps.Keys(crossed), compareTargets) {
			link, _ := g.LinkBetween(t[0], t[1])
			s := share(min(n, crossed[t]))
			more := max(0, s*c.x.Protocol.Game.Stake(t[0], link)-caught[t[0]])
			total, caught[t[0]] = total+s*g.Links()[link].Cost+more, caught[t[0]]+more
		}
		return total
	}
	measured := costWith(func(k int) float64 { return float64(k) / float64(n) })
	// No way of forwarding costs less than the value, so only an excess can be wrong.
	if atLeast := costWith(func(k int) float64 { return sure.bound(k, n, 0) }); atLeast > value && !near(atLeast, value) {
		verdict.violated.add(c.about(ends[:], fmt.Sprintf("packets %s cost %.4g each, more than the cost-to-go of %.4g", c.describeEnds(ends), measured, value)))
	}
	return c.newGame(sample, value, measured)
}
