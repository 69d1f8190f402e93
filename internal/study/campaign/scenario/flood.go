package scenario

import (
	"cmp"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// givenRate is for the links of a network that has no rate, where a flood would test nothing.
const givenRate = 2e6

// A floodPlan is what a scenario has decided about floods before its times are drawn.
type floodPlan struct {
	wanted bool
	// gaveRates says that the links' rates are the search's own.
	// ownDelta says that the campaign has set Δ.
	gaveRates, ownDelta bool
}

// planFlood decides whether the scenario has floods, and gives the links rates if they need them for that.
// It draws nothing where the adversary may not flood.
func (g *generator) planFlood() (plan floodPlan, err error) {
	a := g.Adversary
	standard := !g.x.Protocol.NewFault(experiment.Flood).Shadows
	allowed := slices.Contains(a.Faults, experiment.Flood) && a.MaxCorrupt > 0
	if !standard || !allowed || (!a.FloodsAnyQueue && !g.x.Graph.HasFairQueues()) {
		return plan, nil
	}
	trial := *g.x
	plan.gaveRates = !anyWay(trial.Graph, func(w topologies.Way) bool { return w.Rate > 0 })
	if plan.gaveRates {
		trial.Graph, err = changeWays(trial.Graph, func(_ topologies.ID, w *topologies.Way) { w.Rate = givenRate })
		if err != nil {
			return plan, err
		}
	}
	if !a.FloodsAnyQueue && !resistsFloods(&trial) {
		return plan, nil
	}
	plan.wanted = g.oneIn(min(len(a.Faults), 5))
	plan.ownDelta = g.x.Protocol.Delta > 0
	if plan.wanted {
		g.x.Graph = trial.Graph
	}
	return plan, nil
}

// resistsFloods reports whether every queue is fair, and Δ has room for that.
func resistsFloods(x *experiment.Experiment) bool {
	dropsTail := func(w topologies.Way) bool { return w.Rate > 0 && w.Queueing != topologies.Fair }
	return !anyWay(x.Graph, dropsTail) && x.SlowestHop() <= cmp.Or(x.Protocol.Delta, experiment.MaxDelta)
}

func anyWay(g *topologies.Graph, is func(topologies.Way) bool) bool {
	return slices.ContainsFunc(g.Links(), func(l topologies.Link) bool { return is(l.Way) || is(l.From(l.B)) })
}

func changeWays(g *topologies.Graph, change func(from topologies.ID, w *topologies.Way)) (*topologies.Graph, error) {
	links := slices.Clone(g.Links())
	for i, l := range links {
		ways := l.Ways()
		change(l.A, &ways[0])
		change(l.B, &ways[1])
		links[i] = l.With(ways[0], ways[1])
	}
	return topologies.New(g.Routers(), links)
}

// addFloods carries out a plan, once the other faults are drawn.
func (g *generator) addFloods(plan floodPlan) (err error) {
	if !plan.wanted {
		return nil
	}
	x := g.x
	before := x.SlowestHop()
	size := pick(g, 1, 100, 1000, 1000, 1000, 8000)
	if plan.ownDelta {
		size = min(size, experiment.NewFault(experiment.Flood).Size) // Δ may have no room for more
	}
	var flooders []topologies.ID
	for range 1 + g.IntN(3) {
		if f, found := g.flood(size); found {
			x.Faults = append(x.Faults, f)
			flooders = append(flooders, f.Routers...)
		}
	}
	if !plan.ownDelta {
		x.Protocol.Delta = min(experiment.MaxDelta, x.Protocol.Delta+x.SlowestHop()-before)
	}
	if plan.gaveRates { // a flood must be able to leave its router faster than the next link can take it
		x.Graph, err = changeWays(x.Graph, func(from topologies.ID, w *topologies.Way) {
			if slices.Contains(flooders, from) {
				w.Rate = 0
			}
		})
	}
	return err
}

// keepFlowsLight spaces the flows' messages so that each source keeps within its share of a fair link.
// Nothing is promised to one that needs more.
func (g *generator) keepFlowsLight(plan floodPlan) {
	if !plan.wanted {
		return
	}
	sending := g.x.SendingTime()
	var round time.Duration
	for _, l := range g.x.Graph.Links() {
		round = max(round, sending(l.Way), sending(l.From(l.B)))
	}
	for i := range g.x.Flows {
		f := &g.x.Flows[i]
		f.Interval = max(f.Interval, (round * time.Duration(len(g.x.Flows))).Truncate(time.Microsecond))
		g.span = max(g.span, f.Due(f.Messages-1)+g.timer)
	}
}

// flood draws one that crosses a link of some flow's path, in the direction of its messages or of their answers.
func (g *generator) flood(size int) (f experiment.Fault, found bool) {
	// A flood is costly to run. This many packets keep a link busy for longer than most deadlines.
	const packets, header = 400, 100
	x := g.x
	flow := pick(g, x.Flows...)
	path := slices.Clone(x.Graph.ShortestPath(flow.From, flow.To))
	if g.oneIn(4) {
		slices.Reverse(path)
	}
	var hops []int
	for hop := range path.Hops() {
		if g.rateFrom(path[hop], path[hop+1]) > 0 {
			hops = append(hops, hop)
		}
	}
	if hops == nil {
		return f, false
	}
	// Try the links in any order, since not every one can be reached from off the path.
	g.Shuffle(len(hops), func(i, j int) { hops[i], hops[j] = hops[j], hops[i] })
	for _, hop := range hops {
		near, far := path[hop], path[hop+1]
		flooder, found := g.flooderBehind(near, far, path)
		if !found {
			continue
		}
		f = experiment.NewFault(experiment.Flood, flooder)
		f.Targets = []topologies.ID{far}
		f.Size = size
		bits := float64(8 * (size + header))
		f.Rate = min(pick(g, 2.0, 5, 20)*g.rateFrom(near, far), experiment.MaxFloodMessages*8*float64(size+1))
		f.At = flow.Due(g.IntN(min(flow.Messages, 3))) / 2
		f.For = time.Duration(1+packets*bits/f.Rate*1e6) * time.Microsecond
		f.Optional = true
		return f, x.CheckFlood(f) == nil
	}
	return f, false
}

func (g *generator) rateFrom(from, to topologies.ID) float64 {
	id, _ := g.x.Graph.LinkBetween(from, to)
	return g.x.Graph.Links()[id].From(from).Rate
}

// flooderBehind draws a router whose shortest path to far ends with the link from near. It prefers one off a path.
// If no more routers may be corrupt, it is one that already is.
func (g *generator) flooderBehind(near, far topologies.ID, path topologies.Path) (topologies.ID, bool) {
	x := g.x
	candidates := slices.DeleteFunc(x.Corrupt(), x.IsEnd)
	if len(g.liars()) < g.Adversary.MaxCorrupt {
		for _, n := range x.Graph.Neighbours(near) {
			candidates = append(candidates, n.Router)
		}
	}
	candidates = slices.DeleteFunc(candidates, func(id topologies.ID) bool {
		return id == far || x.IsEnd(id) || !x.Graph.ShortestPath(id, far).Crosses(near, far)
	})
	if len(candidates) == 0 {
		return 0, false
	}
	offPath := slices.DeleteFunc(slices.Clone(candidates), func(id topologies.ID) bool { return path.Index(id) >= 0 })
	if len(offPath) > 0 && !g.oneIn(4) {
		candidates = offPath
	}
	return pick(g, candidates...), true
}

// liars lists the routers that count towards the adversary's limit. The end of a flow that only restarts does not.
func (g *generator) liars() []topologies.ID {
	onlyRestarts := func(id topologies.ID) bool {
		lies := func(f experiment.Fault) bool { return f.Kind != experiment.Crash && f.Corrupts(id) }
		return g.x.IsEnd(id) && !slices.ContainsFunc(g.x.Faults, lies)
	}
	return slices.DeleteFunc(g.x.Corrupt(), onlyRestarts)
}
