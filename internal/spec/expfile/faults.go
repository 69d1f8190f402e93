package expfile

import (
	"math/rand/v2"
	"slices"
	"strings"
	"unicode"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
	"byzlab/topologies/formats"
)

func (r *reader) fault(n yamldoc.Node) {
	if !n.IsMapping() || !n.Get("kind").Present() {
		n.Keys("kind", "router", "routers", "link", "at", "for", "probability", "direction", "flow", "by", "part", "suspect", "cost", "bandwidth", "moves", "optional")
	}
	var kind experiment.FaultKind
	yamldoc.Read(n.Get("kind").Required(), &kind, yamldoc.OneOf(experiment.FaultKinds()...))
	known := []string{"kind", "at", "for", "probability", "direction", "flow", "optional"}
	switch {
	case kind.OfLink():
		known = append(known, "link")
	case kind.FewestRouters() > 1:
		known = append(known, "routers")
	default:
		known = append(known, "router", "routers")
	}
	variantKey, variants := kind.Variants()
	if variants != nil {
		known = append(known, variantKey)
	}
	if kind == experiment.Misreport {
		known = append(known, "cost", "bandwidth")
	}
	if kind == experiment.Reshape {
		known = append(known, linkKeys...)
	}
	if kind == experiment.Byzantine {
		known = append(known, "moves")
	}
	n.Keys(known...)

	f := experiment.NewFault(kind)
	yamldoc.Read(n.Get("at"), &f.At, units.ParseDuration)
	yamldoc.Read(n.Get("for"), &f.For, PositiveDuration)
	yamldoc.Read(n.Get("probability"), &f.Probability, units.ParseProbability)
	yamldoc.Read(n.Get("direction"), &f.Direction, yamldoc.OneOf(experiment.Both, experiment.Forward, experiment.Backward))
	yamldoc.Read(n.Get("optional"), &f.Optional, yamldoc.Bool)
	yamldoc.Read(n.Get("flow"), &f.Flow, yamldoc.Between(1, len(r.Flows)))
	if variant := n.Get(variantKey); kind == experiment.Delay && strings.ContainsFunc(variant.Text(), unicode.IsDigit) {
		f.Variant = ""
		yamldoc.Read(variant, &f.By, PositiveDuration)
	} else if variants != nil {
		yamldoc.Read(variant, &f.Variant, yamldoc.OneOf(variants...))
	}
	if n.Err() != nil {
		return
	}
	if f.Flow > 0 {
		r.checkFlowStandsAlone(n.Get("flow"), f.Flow)
	}
	c := chooser{reader: r, flow: max(1, f.Flow), random: rand.New(rand.NewPCG(r.Seed, uint64(len(r.Faults)+1)))}
	if kind.OfLink() {
		f.Routers = c.ends(n.Get("link").Required())
	} else {
		f.Routers = c.routers(n, kind)
	}
	if kind == experiment.Misreport && n.Err() == nil {
		r.lie(n, &f)
	}
	if kind == experiment.Byzantine && n.Err() == nil {
		f.Moves = r.moves(n.Get("moves").Required(), f.Routers)
	}
	if kind == experiment.Reshape && n.Err() == nil {
		id, _ := r.Graph.LinkBetween(f.Routers[0], f.Routers[1])
		f.Way = r.Graph.Links()[id].From(f.Routers[0])
		if readWay(n, &f.Way); !hasLinkKeys(n) {
			n.Failf("reshape needs something to change, such as delay or rate")
		}
	}
	if r.Protocol.Opaque && f.Forges() {
		n.Failf("this fault forges packets, and %s has no Forger to make them; give it one, or choose another fault", r.Protocol.Name)
	}
	r.Faults = append(r.Faults, f)
}

// eventFault is what a topology file's event does. It may well lie beyond the end of the run.
func (r *reader) eventFault(e formats.Event) experiment.Fault {
	l := r.Graph.Links()[e.Link]
	f := experiment.NewFault(experiment.Reshape, l.A, l.B)
	f.At, f.For, f.Optional = e.At, e.For, true
	lossless := e.Way
	switch lossless.Loss = 0; {
	case e.Down:
		f.Kind = experiment.Cut
	case l.Back == nil && l.Way == lossless && e.Way.Loss > 0:
		f.Kind, f.Probability = experiment.Loss, e.Way.Loss
	default:
		f.Way = e.Way
	}
	return f
}

func (r *reader) lie(n yamldoc.Node, f *experiment.Fault) {
	if n.Get("bandwidth").Present() || n.Get("cost").Present() {
		f.Cost = 1
	}
	yamldoc.Read(n.Get("bandwidth"), &f.Bandwidth, units.NumberWithin(0, 1e6))
	if !n.Get("cost").IsMapping() {
		yamldoc.Read(n.Get("cost"), &f.Cost, units.NumberWithin(1e-6, 1e6))
		return
	}
	for _, id := range f.Routers {
		f.Function = new(readOffer(n, r.Protocol.Market.OfferOf(id)).Cost)
	}
}

func (r *reader) checkFlowStandsAlone(n yamldoc.Node, number int) {
	for i, other := range r.Flows {
		if f := r.Flows[number-1]; i+1 != number && other.From == f.From && other.To == f.To {
			n.Failf("flows %d and %d have the same ends, so no router can tell them apart; remove flow, or use at and for", number, i+1)
		}
	}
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
		_, ends := c.link(n)
		return ends
	}
	path, hop := c.path(n.Keys("hop", "flow")), 1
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
			c.choose(item)
		}
	} else {
		c.choose(n)
	}
	switch {
	case kind.FewestRouters() > 1 && len(c.chosen) < 2:
		n.Failf("%s needs at least two routers", kind)
	case len(c.chosen) == 0:
		n.Failf("%s needs a router", kind)
	}
	return c.chosen
}

func (c *chooser) choose(n yamldoc.Node) {
	if !n.IsMapping() {
		c.add(n, c.router(n))
		return
	}
	path := c.path(n.Keys("relay", "random", "flow"))
	relays, number := path[1:path.Hops()], 1
	if n.Get("relay").Present() == n.Get("random").Present() {
		n.Failf("choose with one of relay and random, like {relay: 3} or {random: 2}")
	}
	yamldoc.Read(n.Get("relay"), &number, yamldoc.Between(1, router.MaxHops))
	yamldoc.Read(n.Get("random"), &number, yamldoc.Between(1, router.MaxHops))
	if n.Get("random").Present() {
		// A corrupt end would put its flow beyond judgement.
		relays = slices.DeleteFunc(relays, func(id topologies.ID) bool {
			return slices.Contains(c.chosen, id) || c.IsEnd(id)
		})
	}
	switch {
	case number > len(relays):
		n.Failf("the relays to choose from on the flow's path are %d, not %d; ask for fewer or use ends that are farther apart", len(relays), number)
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
