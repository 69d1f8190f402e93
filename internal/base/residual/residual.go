// Package residual is the residual network that flow algorithms augment along.
package residual

import "math"

// An ArcID names an arc. Its reverse is the ID with the lowest bit flipped.
type ArcID int

// Reverse returns the arc that undoes a's flow.
func (a ArcID) Reverse() ArcID { return a ^ 1 }

// Added reports whether a came from Add, and is not the reverse of such an arc.
func (a ArcID) Added() bool { return a&1 == 0 }

// An Arc is one direction of a connection.
type Arc struct {
	To   int
	Cost float64
	Room float64 // how much more it can carry
}

// A Network has nodes numbered from 0.
type Network struct {
	Arcs []Arc
	Out  [][]ArcID // by node
}

// New returns a network with no arcs.
func New(nodes int) *Network { return &Network{Out: make([][]ArcID, nodes)} }

// Add makes an arc, and its reverse with no room.
func (n *Network) Add(from, to int, cost, capacity float64) ArcID {
	id := ArcID(len(n.Arcs))
	n.Arcs = append(n.Arcs, Arc{to, cost, capacity}, Arc{from, -cost, 0})
	n.Out[from] = append(n.Out[from], id)
	n.Out[to] = append(n.Out[to], id.Reverse())
	return id
}

// Tail returns the node that an arc leaves.
func (n *Network) Tail(a ArcID) int { return n.Arcs[a.Reverse()].To }

// Flow returns what an added arc carries.
func (n *Network) Flow(a ArcID) float64 { return n.Arcs[a.Reverse()].Room }

// Push sends more along an arc.
func (n *Network) Push(a ArcID, amount float64) {
	n.Arcs[a].Room = max(0, n.Arcs[a].Room-amount)
	n.Arcs[a.Reverse()].Room += amount
}

// A Tree holds the cheapest paths from one node over arcs with room.
type Tree struct {
	Cost []float64 // by node; +Inf if it is out of reach
	hops []int     // by node, the number of arcs on its path
	via  []ArcID   // by node, the last of those arcs
	net  *Network
}

// Cheapest runs Bellman–Ford, since reverse arcs have negative costs. Among equal
// costs it takes the fewest arcs, which bounds the augmentations as in Edmonds–Karp.
func (n *Network) Cheapest(from int) Tree {
	nodes := len(n.Out)
	t := Tree{Cost: make([]float64, nodes), hops: make([]int, nodes), via: make([]ArcID, nodes), net: n}
	for i := range t.Cost {
		t.Cost[i] = math.Inf(1)
	}
	t.Cost[from] = 0
	queued := make([]bool, nodes)
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		here := queue[0]
		queued[here] = false
		for _, id := range n.Out[here] {
			a := n.Arcs[id]
			if a.Room == 0 {
				continue
			}
			cost := t.Cost[here] + a.Cost
			hops := t.hops[here] + 1
			// The slack keeps rounding from making a cycle of zero cost look negative.
			slack := 1e-12 * (math.Abs(t.Cost[here]) + math.Abs(a.Cost))
			if cost < t.Cost[a.To]-slack || (cost <= t.Cost[a.To]+slack && hops < t.hops[a.To]) {
				t.Cost[a.To] = cost
				t.hops[a.To] = hops
				t.via[a.To] = id
				if !queued[a.To] {
					queued[a.To] = true
					queue = append(queue, a.To)
				}
			}
		}
	}
	return t
}

// ArcsTo returns the arcs that lead to a node, the last first. It is nil if the node is out of reach.
func (t Tree) ArcsTo(node int) (arcs []ArcID) {
	for ; t.hops[node] > 0; node = t.net.Tail(t.via[node]) {
		arcs = append(arcs, t.via[node])
	}
	return arcs
}
