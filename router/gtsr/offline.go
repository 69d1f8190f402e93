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

// offline is the paper's linear program 18, as a flow with gains. Router i is split into an entry node 2i
// and an exit node 2i + 1. The arc between them multiplies the flow by 1 + ε, and costs 1.
type offline struct {
	OfflineGame
	*residual.Network
	logGain float64
}

// Solve returns a saddle point of the game.
//
// It augments along paths of least gain, which is Onaga's algorithm. All gains are powers of 1 + ε,
// so it compares paths by their whole exponents, and a wide range of gains loses no precision.
// At ε = 0 the result is the maximum flow with the fewest hops.
func (g OfflineGame) Solve() (OfflineSolution, error) {
	if g.Graph.BestPath(g.From, g.To, g.usable(func(scan float64) bool { return !math.IsInf(scan, 1) })) == nil {
		return OfflineSolution{}, ErrNoPath
	}
	// A path that the attacker cannot scan anywhere settles the game.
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

// usable returns a penalty for BestPath that forbids each link and router whose scan is not allowed.
func (g OfflineGame) usable(allowed func(scan float64) bool) func(topologies.Neighbour) topologies.Penalty {
	return func(step topologies.Neighbour) topologies.Penalty {
		if allowed(g.LinkScan(step.Link)) && allowed(g.routerScan(step.Router)) {
			return 1
		}
		return topologies.Forbidden
	}
}

// network builds the flow network. An arc's capacity is the inverse of its scan.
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

// augment pushes as much flow along a path as its narrowest arc takes.
//
// Flow grows along the path, so arcs are compared by the amount that would leave the source to fill each.
// Those amounts are logarithms, to avoid overflow.
func (o offline) augment(arcs []residual.ArcID, tree residual.Tree) {
	// scale is the logarithm of the gain from the source to where an arc's flow is measured.
	// For a reverse arc too, that is the tail of the forward arc, a&^1.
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

// policy turns the flow into next hops, by equation 14. It also returns the flow that leaves the source.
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
	all := Policy{}
	outflow := map[topologies.ID]float64{o.To: math.Inf(1)}
	// leave sets a router's next hops, and returns the flow that leaves it.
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
				hops = append(hops, router.NextHop{Router: next, Probability: flow})
				total += flow
			}
		}
		hops = slices.DeleteFunc(hops, func(h router.NextHop) bool { return h.Probability <= negligible*total })
		outflow[id] = normalise(hops)
		all[id] = hops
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

// reachedFrom returns the part of the policy that packets from source can reach.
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

// attack returns the attacker's strategy, which is the dual solution.
//
// A unit of flow at a node is worth the inverse of the least gain on a residual path to that node.
// The attacker scans each saturated arc in proportion to its flow times the fall in worth across it.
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
			target := router.Target{From: topologies.ID(tail / 2), To: topologies.ID(head / 2), Probability: weight}
			targets = append(targets, target)
			total += weight
		}
	}
	for i := range targets {
		targets[i].Probability /= total
	}
	return targets
}
