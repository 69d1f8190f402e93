package expfile

import (
	"math/rand/v2"
	"slices"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// choose returns the routers of a fault, or the ends of its link.
func (r *reader) choose(n yamldoc.Node, f experiment.Fault) []topologies.ID {
	random := rand.New(rand.NewPCG(r.Seed, uint64(len(r.Faults)+1)))
	c := chooser{reader: r, flow: max(1, f.Flow), random: random}
	if f.Kind.OfLink() {
		return c.ends(n.Get("link").Required())
	}
	return c.routers(n, f.Kind)
}

// A chooser finds the routers of one fault, by name or by their place on a flow's first path.
type chooser struct {
	*reader
	flow   int
	random *rand.Rand
	chosen []topologies.ID
}

func (c *chooser) path(n yamldoc.Node) topologies.Path {
	flow := c.flow
	if len(c.Flows) == 0 {
		n.Failf("a place is on a flow's path, and there is no flow; give a name")
		return topologies.Path{0, 0}
	}
	yamldoc.Read(n.Get("flow"), &flow, yamldoc.Between(1, len(c.Flows)))
	return c.Graph.ShortestPath(c.Flows[flow-1].From, c.Flows[flow-1].To)
}

func (c *chooser) ends(n yamldoc.Node) []topologies.ID {
	if !n.IsMapping() {
		_, ends := c.network().Link(n)
		return ends
	}
	path := c.path(n.Keys("hop", "flow"))
	hop := 1
	yamldoc.Read(n.Get("hop").Required(), &hop, yamldoc.Between(1, path.Hops()))
	return path[hop-1 : hop+1]
}

func (c *chooser) routers(fault yamldoc.Node, kind experiment.FaultKind) []topologies.ID {
	n := fault.Get("routers")
	switch one := fault.Get("router"); {
	case one.Present() && n.Present():
		n.Failf("give router or routers, not both")
	case kind.FewestRouters() == 1 && !n.Present():
		n = one
	}
	if n.Required().IsList() {
		for _, item := range n.Items() {
			c.read(item)
		}
	} else {
		c.read(n)
	}
	switch {
	case kind.FewestRouters() > 1 && len(c.chosen) < 2:
		n.Failf("%s needs at least two routers", kind)
	case len(c.chosen) == 0:
		n.Failf("%s needs a router", kind)
	}
	return c.chosen
}

func (c *chooser) read(n yamldoc.Node) {
	if !n.IsMapping() {
		c.add(n, c.router(n))
		return
	}
	path := c.path(n.Keys("relay", "random", "flow"))
	relays := path[1:path.Hops()]
	number := 1
	if n.Get("relay").Present() == n.Get("random").Present() {
		n.Failf("choose with one of relay and random, like {relay: 3} or {random: 2}")
	}
	yamldoc.Read(n.Get("relay"), &number, yamldoc.Between(1, router.MaxHops))
	yamldoc.Read(n.Get("random"), &number, yamldoc.Between(1, router.MaxHops))
	if n.Get("random").Present() {
		// The properties of a flow with a corrupt end cannot be judged, so ends are never drawn.
		relays = slices.DeleteFunc(relays, func(id topologies.ID) bool {
			return slices.Contains(c.chosen, id) || c.IsEnd(id)
		})
	}
	switch {
	case number > len(relays):
		n.Failf("the relays to choose from on the flow's path are %d, not %d; "+
			"ask for fewer or use ends that are farther apart", len(relays), number)
	case n.Get("relay").Present():
		c.add(n, relays[number-1])
	default:
		picked := c.random.Perm(len(relays))[:number]
		slices.Sort(picked)
		for _, i := range picked {
			c.add(n, relays[i])
		}
	}
}

func (c *chooser) add(n yamldoc.Node, id topologies.ID) {
	if slices.Contains(c.chosen, id) {
		n.Failf("router %q is in this fault twice; remove one", c.Graph.Name(id))
	}
	c.chosen = append(c.chosen, id)
}
