package router

import (
	"time"

	"byzlab/topologies"
)

// Settings are the same for all routers of a lab. A protocol reads those that concern it.
type Settings struct {
	// Delta is Δ, the bound on a packet's time from one router to the next.
	Delta time.Duration
	// SigningTime is δ, the bound on making and checking a signature.
	SigningTime time.Duration
	// Window is how many message numbers a stream's unacknowledged messages may span.
	Window int
	// Threshold is how many lost attempts a source tolerates before it accuses.
	Threshold int
	// MarkLifetime is how long new messages avoid an accused link.
	MarkLifetime time.Duration
	// WaitForTimer makes a source collect SUSPECTs until its own timer is due.
	WaitForTimer bool
	// Hedge makes a source resend on a disjoint path as soon as an ACK is later than usual.
	Hedge bool

	Paths     Paths
	Game      Game
	Market    Market
	LinkState LinkState
	// Options and Parameters are those of the protocol's Definition, as the experiment has set them.
	Options    Values
	Parameters map[string]float64
}

// A PathPolicy is how a BR source picks among the paths that have no marked link.
type PathPolicy string

// The policies.
const (
	ShortestPaths PathPolicy = "shortest"
	DisjointPaths PathPolicy = "disjoint"
	GamePaths     PathPolicy = "gtsr"
)

// Paths are the settings of path choice.
type Paths struct {
	Policy PathPolicy
	// K is the most disjoint paths to use.
	K            int
	NodeDisjoint bool
	// Optimal replaces a protocol's own search with min-cost flow.
	Optimal bool
	// PerHop has every router draw from its own paths, for at most HopLimit hops.
	PerHop   bool
	HopLimit int
}

// An Attack says what the attacker of GTSR's off-line game may scan.
type Attack string

// The attacks.
const (
	LinkAttack  Attack = "link"
	NodeAttack  Attack = "node"
	MixedAttack Attack = "mixed"
)

// A Game holds the settings of GTSR. The maps hold exceptions to Scan and Penalty.
type Game struct {
	Epsilon       float64
	Attack        Attack
	Scan, Penalty float64
	LinkScan      map[topologies.LinkID]float64
	RouterScan    map[topologies.ID]float64
	LinkPenalty   map[topologies.LinkID]float64
	// Central has each router solve the on-line game once, from the topology. It then exchanges no distance vectors.
	Central bool
}

func exceptionOr[K comparable, V any](exceptions map[K]V, key K, usual V) V {
	if value, ok := exceptions[key]; ok {
		return value
	}
	return usual
}

// ScanOfLink returns the share of a link's packets that the off-line attacker could scan.
func (g Game) ScanOfLink(link topologies.LinkID) float64 {
	if g.Attack == NodeAttack {
		return 0
	}
	return exceptionOr(g.LinkScan, link, g.Scan)
}

// ScanOfRouter returns the share of a relay's packets that the off-line attacker could scan.
func (g Game) ScanOfRouter(id topologies.ID) float64 {
	if g.Attack == LinkAttack {
		return 0
	}
	return exceptionOr(g.RouterScan, id, g.Scan)
}

// Stake returns the expected penalty for using a scanned link in the on-line game.
// That is p × T: the router's scan probability times the link's penalty.
func (g Game) Stake(from topologies.ID, link topologies.LinkID) float64 {
	return exceptionOr(g.RouterScan, from, g.Scan) * exceptionOr(g.LinkPenalty, link, g.Penalty)
}

// A NextHop is a neighbour, and the probability of sending a packet to it.
type NextHop struct {
	Router      topologies.ID
	Probability float64
}

// A Target is one direction of a link, or a router if From is To, and the probability of scanning it.
type Target struct {
	From, To    topologies.ID
	Probability float64
}

// A Market holds the settings of OSMA and its baselines.
type Market struct {
	// Reserve is the price of a unit that no path carries.
	Reserve float64
	// Tolerance is the share of its packets that a path may lose and still be paid.
	Tolerance float64
	// Centre is the router that hosts the credit clearance centre.
	Centre topologies.ID
	// Offer is the true type of each relay that Offers does not list.
	Offer  Offer
	Offers map[topologies.ID]Offer
}

// OfferOf returns a relay's true type, before any request has used its bandwidth.
func (m Market) OfferOf(id topologies.ID) Offer { return exceptionOr(m.Offers, id, m.Offer) }

// LinkState holds the settings of the protocols that exchange routing information.
type LinkState struct {
	// Update is the time between periodic updates, and Poll between looks for a change.
	Update, Poll time.Duration
	// Lifetime is how long an advertisement counts.
	Lifetime time.Duration
	// Trigger is the relative change of a load that causes an update.
	Trigger float64
	// Alpha is the memory of DIE's average, and Beta the strength of its deception.
	Alpha, Beta float64
}
