package die

import (
	"maps"
	"math"
	"time"

	"byzlab/router"
	"byzlab/router/internal/datagram"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

const (
	// idleTimeout ends a connection whose last packet was lost, or that does not mark its last.
	idleTimeout = time.Second
	// maxConnections bounds what a faulty neighbour can make a router remember.
	maxConnections = 1 << 16

	// forged is the reason for discarding an advertisement in the router's own name that it never made.
	forged router.Reason = "forged"
)

// Protocols returns md and die.
func Protocols() []router.Definition {
	return []router.Definition{define(StaleMD, wire.MD), define(Deceptive, wire.DIE)}
}

func define(r Routing, protocol wire.Protocol) router.Definition {
	d := datagram.Define(string(r), protocol, func(c *datagram.Core) datagram.Handler {
		links := len(c.Graph.Neighbours(c.Self))
		return &node{
			Core:       c,
			advertiser: newAdvertiser(c.LinkState, r == Deceptive, c.Self, c.Epoch, links),
			database:   newDatabase(c.Graph, c.LinkState.Lifetime),
			pinned:     map[router.Request]topologies.Path{},
			passing:    map[router.Request]lastPacket{},
		}
	})
	d.Proactive = true
	d.Control = router.ControlFormat{
		Fields: []string{"load", "origin", "epoch", "sequence", "age"}, Edit: editAdvertisement,
	}
	return d
}

// A node is one router. It treats each flow as one connection.
type node struct {
	*datagram.Core
	advertiser        *advertiser
	database          *database
	pinned            map[router.Request]topologies.Path // the paths of the connections that start here
	passing           map[router.Request]lastPacket      // the connections that leave by this router's links
	periodic, polling router.Timer
}

// A lastPacket says by which link, and when, a connection's latest packet left.
type lastPacket struct {
	link int
	at   time.Duration
}

// Start gives the timers a random phase, so that routers do not all flood at once.
func (n *node) Start(env router.Env) {
	n.periodic = env.SetTimer(time.Duration(n.Random.Int64N(int64(n.LinkState.Update))))
	n.polling = env.SetTimer(time.Duration(n.Random.Int64N(int64(n.LinkState.Poll))))
}

func (n *node) Accept(env router.Env, m router.Message) {
	key := router.Request{Stream: m.ID.Stream, Flow: m.Flow.Number}
	if n.pinned[key] == nil {
		n.pinned[key] = n.database.route(n.Self, m.ID.Destination, env.Now())
	}
	path := n.pinned[key]
	var last uint64
	if m.Flow.Last {
		last = 1
		delete(n.pinned, key)
	}
	if path.Hops() > router.MaxHops {
		datagram.Discard(env, router.NoRoute)
		return
	}
	n.count(env, key, path[1], m.Flow.Last)
	n.Originate(env, m, path, wire.Fields{}.Number(uint64(key.Flow)).Number(last))
}

func (n *node) Data(env router.Env, p *router.Packet, at int) router.Reason {
	note := datagram.Note(p)
	key := router.Request{Stream: p.Attempt.Stream, Flow: int(note.Number(1, math.MaxInt32))}
	last := note.Number(0, 1) == 1
	if at < p.Path.Hops() && note.Done() {
		n.count(env, key, p.Path[at+1], last)
	}
	return n.Core.Data(env, p, at)
}

// count notes that a connection has sent a packet to next, or forgets the connection at its last packet.
func (n *node) count(env router.Env, key router.Request, next topologies.ID, last bool) {
	if link := linkIndex(n.Graph, n.Self, next); last || link < 0 {
		delete(n.passing, key)
	} else if len(n.passing) < maxConnections {
		n.passing[key] = lastPacket{link, env.Now()}
	}
}

// Timeout advertises this router's loads: always at a periodic update, and at a poll only if they have changed enough.
func (n *node) Timeout(env router.Env, t router.Timer) {
	maps.DeleteFunc(n.passing, func(_ router.Request, s lastPacket) bool { return env.Now()-s.at > idleTimeout })
	loads := make([]float64, len(n.Graph.Neighbours(n.Self)))
	for _, s := range n.passing {
		loads[s.link]++
	}
	if t == n.periodic {
		n.periodic = env.SetTimer(n.LinkState.Update)
	} else {
		n.polling = env.SetTimer(n.LinkState.Poll)
		if !n.advertiser.triggered(loads) {
			return
		}
	}
	ad := n.advertiser.issue(loads)
	env.Report(router.Advertised{True: loads, Claimed: ad.loads})
	datagram.Discard(env, n.flood(env, ad, n.Self))
}

func (n *node) Control(env router.Env, p *router.Packet, _ int) router.Reason {
	r := wire.NewReader(p.Payload)
	ad := advertisement{
		origin:   topologies.ID(r.Number(0, uint64(len(n.Graph.Routers())-1))),
		epoch:    r.Number(1, math.MaxUint64),
		sequence: r.Number(1, math.MaxUint64),
		age:      time.Duration(r.Number(0, math.MaxInt64/2)),
	}
	for range n.Graph.Neighbours(ad.origin) {
		ad.loads = append(ad.loads, r.Float(0, maxConnections))
	}
	if !r.Done() || p.Path.Hops() != 1 {
		return router.Malformed
	}
	if n.advertiser.disowns(ad) {
		return forged
	}
	// Flooding always brings duplicates, so they are not reported as discarded.
	if reason := n.flood(env, ad, p.Path[0]); reason != router.Duplicate {
		return reason
	}
	return ""
}

// flood stores a new advertisement, and sends it to every neighbour but the one that it came from.
// Each copy ages by its link's delay, because routers share no clock.
func (n *node) flood(env router.Env, ad advertisement, from topologies.ID) router.Reason {
	if reason := n.database.accept(ad, env.Now()); reason != "" {
		return reason
	}
	for _, next := range n.Graph.Neighbours(n.Self) {
		if next.Router == from {
			continue
		}
		age := ad.age + n.Graph.Links()[next.Link].From(n.Self).Delay
		content := wire.Fields{}.Number(uint64(ad.origin)).Number(ad.epoch).Number(ad.sequence).Number(uint64(age))
		for _, load := range ad.loads {
			content = content.Float(load)
		}
		n.Tell(env, topologies.Path{n.Self, next.Router}, content)
	}
	return ""
}
