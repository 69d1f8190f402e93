package gtsr

import (
	"errors"
	"math"
	"slices"

	"byzlab/internal/base/residual"
	"byzlab/router"
	"byzlab/topologies"
)

// A Policy gives each router's next hops, in order of ID. It has no cycle.
type Policy map[topologies.ID][]router.NextHop

// An OfflineGame is that of section III-C: the attacker picks one link or
// router beforehand, and a packet caught at its hop t costs (1 + ε)^(t−1).
type OfflineGame struct {
	Graph    *topologies.Graph
	From, To topologies.ID
	Epsilon  float64
	// LinkScan and RouterScan return the share of packets that the attacker
	// could scan there. 0 is safe from attack, and +Inf keeps packets away.
	LinkScan   func(topologies.LinkID) float64
	RouterScan func(topologies.ID) float64
}

// An OfflineSolution is a saddle point of the game.
type OfflineSolution struct {
	Value  float64
	Policy Policy
	// Attack holds every path to at least Value, which proves that no policy is better.
	Attack []router.Target
}

// The errors of an impossible game.
var (
	ErrNoPath   = errors.New("no path joins the two routers")
	ErrOverflow = errors.New("(1 + ε) to the power of the hops is too large for a number; lower ε")
)

// offline is linear program 18 as a flow with gains. Router i is entered at node
// 2i and left at node 2i + 1. Passing it multiplies the flow by 1 + ε, and costs 1.
type offline struct {
	OfflineGame
	*residual.Network
	logGain float64
}

// Solve augments along paths of least gain, which is Onaga's algorithm. All
// gains are powers of one number, so paths are compared by whole exponents and
// the gains' range does no harm. At ε = 0 it is the max-flow of fewest hops.
func (g OfflineGame) Solve() (OfflineSolution, error) {
	if g.Graph.BestPath(g.From, g.To, g.usable(func(scan float64) bool { return !math.IsInf(scan, 1) })) == nil {
		return OfflineSolution{}, ErrNoPath
	}
	if safe := g.Graph.BestPath(g.From, g.To, g.usable(func(scan float64) bool { return scan == 0 })); safe != nil {
		policy := Policy{}
		for i := range safe.Hops() {
			policy[safe[i]] = []router.NextHop{{Router: safe[i+1], Probability: 1}}
		}
		return OfflineSolution{Policy: policy}, nil
	}
	o := g.network()
	tree := o.Cheapest(exit(g.From))
	for arcs := tree.ArcsTo(entry(g.To)); arcs != nil; arcs = tree.ArcsTo(entry(g.To)) {
		o.augment(arcs, tree)
		tree = o.Cheapest(exit(g.From))
	}
	policy, sent := o.policy()
	if sent < 1e-290 {
		return OfflineSolution{}, ErrOverflow
	}
	return OfflineSolution{1 / sent, policy, o.attack(tree)}, nil
}

func entry(id topologies.ID) int { return 2 * int(id) }
func exit(id topologies.ID) int  { return 2*int(id) + 1 }

// routerScan leaves out the ends, since every packet passes them.
func (g OfflineGame) routerScan(id topologies.ID) float64 {
	if id == g.From || id == g.To {
		return 0
	}
	return g.RouterScan(id)
}

func (g OfflineGame) usable(allowed func(scan float64) bool) func(topologies.Neighbour) topologies.Penalty {
	return func(step topologies.Neighbour) topologies.Penalty {
		if allowed(g.LinkScan(step.Link)) && allowed(g.routerScan(step.Router)) {
			return 1
		}
		return topologies.Forbidden
	}
}

func (g OfflineGame) network() offline {
	o := offline{g, residual.New(2 * len(g.Graph.Routers())), math.Log1p(g.Epsilon)}
	for id := range topologies.ID(len(g.Graph.Routers())) {
		if id == g.To {
			continue
		}
		o.Add(entry(id), exit(id), 1, 1/g.routerScan(id))
		for _, step := range g.Graph.Neighbours(id) {
			if step.Router != g.From {
				o.Add(exit(id), entry(step.Router), 0, 1/g.LinkScan(step.Link))
			}
		}
	}
	return o
}

// augment fills a path. An arc's flow is measured where the added arc begins, and amounts are logarithms at the source.
func (o offline) augment(arcs []residual.ArcID, tree residual.Tree) {
	scale := func(a residual.ArcID) float64 { return o.logGain * tree.Cost[o.Tail(a&^1)] }
	narrowest, amount := arcs[0], math.Inf(1)
	for _, a := range arcs {
		if room := math.Log(o.Arcs[a].Room) - scale(a); room < amount {
			narrowest, amount = a, room
		}
	}
	room := o.Arcs[narrowest].Room
	for _, a := range arcs {
		o.Push(a, min(o.Arcs[a].Room, room*math.Exp(scale(a)-scale(narrowest))))
	}
}

// policy is equation 14. It also returns what leaves the source.
//
// Rounding can leave a router with more coming in than going out, and a long
// path would magnify that. So each router, from the destination back, scales
// down what it is sent. Shares too small ever to be drawn are dropped first.
func (o offline) policy() (Policy, float64) {
	const negligible = 1e-13
	inflow := map[topologies.ID]float64{}
	for a := residual.ArcID(0); int(a) < len(o.Arcs); a += 2 {
		if o.Arcs[a].To%2 == 0 {
			inflow[topologies.ID(o.Arcs[a].To/2)] += o.Flow(a)
		}
	}
	all, outflow := Policy{}, map[topologies.ID]float64{o.To: math.Inf(1)}
	var leave func(id topologies.ID) float64
	leave = func(id topologies.ID) float64 {
		if _, done := outflow[id]; done {
			return outflow[id]
		}
		var hops []router.NextHop
		total := 0.0
		for _, a := range o.Out[exit(id)] {
			if next := topologies.ID(o.Arcs[a].To / 2); a.Added() && o.Flow(a) > 0 {
				flow := o.Flow(a) * min(1, leave(next)/(1+o.Epsilon)/inflow[next])
				hops, total = append(hops, router.NextHop{Router: next, Probability: flow}), total+flow
			}
		}
		hops = slices.DeleteFunc(hops, func(h router.NextHop) bool { return h.Probability <= negligible*total })
		all[id], outflow[id] = hops, normalise(hops)
		return outflow[id]
	}
	sent := leave(o.From)
	return all.reachedFrom(o.From), sent
}

// normalise scales weights to probabilities, and returns their sum.
func normalise(hops []router.NextHop) (total float64) {
	for _, h := range hops {
		total += h.Probability
	}
	for i := range hops {
		hops[i].Probability /= total
	}
	return total
}

func (p Policy) reachedFrom(source topologies.ID) Policy {
	reached := Policy{}
	for queue := []topologies.ID{source}; len(queue) > 0; queue = queue[1:] {
		if id := queue[0]; reached[id] == nil && len(p[id]) > 0 {
			reached[id] = p[id]
			for _, h := range p[id] {
				queue = append(queue, h.Router)
			}
		}
	}
	return reached
}

// attack is the dual solution. Flow at a node is worth the inverse of the least
// gain that still leads there, and a full arc is scanned by the worth that it holds back.
func (o offline) attack(tree residual.Tree) []router.Target {
	var targets []router.Target
	total := 0.0
	for a := residual.ArcID(0); int(a) < len(o.Arcs); a += 2 {
		tail, head := o.Tail(a), o.Arcs[a].To
		gap := tree.Cost[head] - o.Arcs[a].Cost - tree.Cost[tail]
		if o.Flow(a) == 0 || math.IsInf(tree.Cost[tail], 1) || gap <= 0 {
			continue
		}
		weight := o.Flow(a) * math.Exp(-o.logGain*tree.Cost[tail])
		if !math.IsInf(gap, 1) {
			weight *= -math.Expm1(-o.logGain * gap)
		}
		if weight > 0 {
			targets, total = append(targets, router.Target{From: topologies.ID(tail / 2), To: topologies.ID(head / 2), Probability: weight}), total+weight
		}
	}
	for i := range targets {
		targets[i].Probability /= total
	}
	return targets
}
