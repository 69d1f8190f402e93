// Package dv is a distance-vector protocol for byzlab, from outside it. It brings its own options, attack, property
// and metric.
//
// Once a period, each router chooses its routes from its neighbours' latest distances, and advertises its own. It has
// no cryptography and resends nothing, so it claims none of the four standard properties.
package dv

import (
	"slices"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// Protocol is what both commands and the tests pass to byzlab.
var Protocol = router.Definition{
	Name:       "dv",
	New:        newNode,
	Proactive:  true,
	Options:    options,
	Attacks:    []router.FaultKind{falseAdvertisement},
	Properties: []router.Property{noLoop},
	Metrics:    []router.Metric{routeSwitches},
}

// options are the settings that an experiment can give beside the name.
var options = []router.Option{
	router.WordOption("verify", "What an advertised distance is checked against.", "none", "topology"),
	router.DurationOption("period", "The time between advertisements.",
		100*time.Millisecond, 10*time.Millisecond, 10*time.Second),
}

const (
	// silentPeriods is how long an advertisement counts. After that, the neighbour is taken to be down.
	silentPeriods = 5
	// settlingPeriods is how long a route must stay the same before a source uses it.
	settlingPeriods = 3

	// tooShort is the reason for discarding an advertisement that the topology rules out.
	tooShort router.Reason = "too-short"
)

// A node is one router. It starts anew after a crash.
type node struct {
	router.Config
	period time.Duration
	verify bool
	heard  map[topologies.ID]advertisement // the latest of each neighbour
	routes map[topologies.ID]route         // for each destination that is in reach
}

type advertisement struct {
	distances vector
	expires   time.Duration
}

type route struct {
	nextHop  topologies.ID
	distance distance
	age      int // in periods
}

func newNode(c router.Config) router.Protocol {
	return &node{
		Config: c,
		period: c.Options.Duration("period"),
		verify: c.Options.Word("verify") == "topology",
		heard:  map[topologies.ID]advertisement{},
		routes: map[topologies.ID]route{},
	}
}

// Start begins the first period.
func (n *node) Start(env router.Env) { n.update(env) }

// Timeout begins the next period.
func (n *node) Timeout(env router.Env, _ router.Timer) { n.update(env) }

// Ready holds messages back until there is a route, and it has settled.
func (n *node) Ready(destination topologies.ID) bool {
	r, found := n.routes[destination]
	return found && r.age >= settlingPeriods
}

// Accept sends a message on its way. Its hop limit is twice what any path without a loop needs.
func (n *node) Accept(env router.Env, m router.Message) {
	n.forward(env, data{Message: m, hopsLeft: 2 * uint32(len(n.Graph.Routers()))})
}

// Receive takes an advertisement or a data packet.
func (n *node) Receive(env router.Env, from topologies.ID, packet []byte) {
	if distances, ok := decodeVector(packet, len(n.Destinations)); ok {
		n.learn(env, from, distances)
	} else if d, ok := decodeData(packet); ok {
		n.forward(env, d)
	} else {
		env.Report(router.Discarded{Reason: router.Malformed})
	}
}

func (n *node) forward(env router.Env, d data) {
	r, found := n.routes[d.ID.Destination]
	switch {
	case d.ID.Destination == n.Self:
		env.Deliver(d.Message)
	case !found:
		env.Report(router.Discarded{Reason: router.NoRoute})
	case d.hopsLeft == 0:
		env.Report(router.Discarded{Reason: router.HopLimit})
	default:
		d.hopsLeft--
		env.Send(r.nextHop, d.encode())
	}
}

func (n *node) learn(env router.Env, from topologies.ID, distances vector) {
	if n.verify && !n.possible(from, distances) {
		env.Report(router.Discarded{Reason: tooShort})
		return
	}
	n.heard[from] = advertisement{distances: distances, expires: env.Now() + silentPeriods*n.period}
}

// possible reports whether no distance of a neighbour is shorter than the topology allows.
func (n *node) possible(neighbour topologies.ID, distances vector) bool {
	fewestHops := n.Graph.HopsFrom(neighbour)
	for i, destination := range n.Destinations {
		if int(distances[i]) < fewestHops[destination] {
			return false
		}
	}
	return true
}

// update chooses each route again, and advertises the distances.
func (n *node) update(env router.Env) {
	distances := slices.Repeat(vector{unreachable}, len(n.Destinations))
	for i, destination := range n.Destinations {
		if destination == n.Self {
			distances[i] = 0
		} else if best, found := n.shortest(i, env.Now()); found {
			n.install(env, destination, best)
			distances[i] = best.distance
		} else {
			delete(n.routes, destination)
		}
	}
	packet := distances.encode()
	for _, neighbour := range n.Graph.Neighbours(n.Self) {
		env.Send(neighbour.Router, packet)
	}
	env.SetTimer(n.period)
}

// shortest returns the best route on offer to the i-th destination. A tie goes to the first neighbour.
func (n *node) shortest(i int, now time.Duration) (best route, found bool) {
	// No path has as many hops as there are routers. This bound ends a count to infinity.
	best.distance = distance(len(n.Graph.Routers()))
	for _, neighbour := range n.Graph.Neighbours(n.Self) {
		offer := n.heard[neighbour.Router]
		if now < offer.expires && offer.distances[i] < best.distance-1 {
			best = route{nextHop: neighbour.Router, distance: offer.distances[i] + 1}
			found = true
		}
	}
	return best, found
}

func (n *node) install(env router.Env, destination topologies.ID, r route) {
	old, found := n.routes[destination]
	if found && old.nextHop == r.nextHop {
		r.age = old.age + 1
	} else if found {
		env.Report(router.Noted{Name: switched, Routers: []topologies.ID{destination, r.nextHop}})
	}
	n.routes[destination] = r
}
