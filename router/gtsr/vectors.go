package gtsr

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"byzlab/router"
	"byzlab/router/internal/datagram"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

const (
	// triggerDelay gathers the changes that arrive together into one update.
	triggerDelay = 5 * time.Millisecond
	// missedUpdates is how many a neighbour may miss before it counts as gone.
	missedUpdates = 3
	// settlingRounds is how many hops longer than the first route a better one may be, and still be waited for.
	settlingRounds   = 4
	entriesPerPacket = 2000
)

// distanceVector is a router that solves the on-line game as section III-B.2 suggests. It plays
// its own matrix game on its neighbours' costs-to-go, and tells them the result.
type distanceVector struct {
	*datagram.Hopper
	game       OnlineGame
	neighbours map[topologies.ID]*neighbour
	rows       map[topologies.ID]row // by destination, once it has been reachable
	// ceiling is above any true cost. A cost that reaches it means that there is no path, which ends count-to-infinity.
	ceiling             float64
	periodic, triggered router.Timer
	// settled holds the destinations that flows may begin to. The timer settling adds those learnt since.
	settled  map[topologies.ID]bool
	settling router.Timer
}

type neighbour struct {
	latest   router.Attempt // identifies its newest update
	heard    time.Duration
	costToGo map[topologies.ID]float64
}

func newDistanceVector(c *datagram.Core, game OnlineGame) *distanceVector {
	v := &distanceVector{
		game:       game,
		neighbours: map[topologies.ID]*neighbour{},
		rows:       map[topologies.ID]row{},
		settled:    map[topologies.ID]bool{},
	}
	v.Hopper = datagram.NewHopper(c, func(s router.Stream) ([]router.NextHop, float64) {
		return v.rows[s.Destination].hops, v.rows[s.Destination].value
	})
	v.BreakLoops = true
	return v
}

// Ready holds a flow back at first, since the first route to be learnt is seldom the best.
func (v *distanceVector) Ready(destination topologies.ID) bool { return v.settled[destination] }

func (v *distanceVector) Start(env router.Env) {
	if slices.Contains(v.Destinations, v.Self) {
		v.rows[v.Self] = row{}
		v.settled[v.Self] = true
		v.advertise(env)
	}
	v.periodic = env.SetTimer(time.Duration(v.Random.Int64N(int64(v.LinkState.Update))))
}

func (v *distanceVector) Timeout(env router.Env, t router.Timer) {
	if t == v.settling {
		v.settling = 0
		for destination := range v.rows {
			v.settled[destination] = true
		}
		return
	}
	if t == v.periodic {
		v.periodic = env.SetTimer(v.LinkState.Update)
		for id, n := range v.neighbours {
			if env.Now()-n.heard > missedUpdates*v.LinkState.Update+v.Delta {
				delete(v.neighbours, id)
			}
		}
		v.recompute()
	} else {
		v.triggered = 0
	}
	v.advertise(env)
}

// Control takes a neighbour's distance vector.
func (v *distanceVector) Control(env router.Env, p *router.Packet, _ int) router.Reason {
	entries := map[topologies.ID]float64{}
	r := wire.NewReader(p.Payload)
	for r.More() {
		destination := topologies.ID(r.Number(0, topologies.MaxRouters))
		if _, known := slices.BinarySearch(v.Destinations, destination); !known {
			return router.Malformed
		}
		entries[destination] = r.Float(0, math.Inf(1))
	}
	if !r.Done() || p.Path.Hops() != 1 {
		return router.Malformed
	}
	n := v.neighbours[p.Path[0]]
	if n == nil {
		n = &neighbour{costToGo: map[topologies.ID]float64{}}
		v.neighbours[p.Path[0]] = n
	}
	order := cmp.Or(cmp.Compare(p.Attempt.Epoch, n.latest.Epoch), cmp.Compare(p.Attempt.Sequence, n.latest.Sequence))
	if order <= 0 {
		return router.TooOld
	}
	n.latest = p.Attempt
	n.heard = env.Now()
	maps.Copy(n.costToGo, entries)
	changed := v.recompute()
	if changed && v.triggered == 0 {
		v.triggered = env.SetTimer(triggerDelay)
	}
	if len(v.settled) < len(v.rows) && v.settling == 0 {
		v.settling = env.SetTimer(settlingRounds * (v.Delta + triggerDelay))
	}
	return ""
}

// recompute plays this router's game for each destination, and reports whether any result has changed.
func (v *distanceVector) recompute() (changed bool) {
	for _, destination := range v.Destinations {
		if destination == v.Self {
			continue
		}
		value, used := play(v.game.options(nil, v.Self, func(id topologies.ID) float64 {
			if n := v.neighbours[id]; n != nil {
				if cost, told := n.costToGo[destination]; told {
					return cost
				}
			}
			return math.Inf(1)
		}))
		if len(used) > 0 && value > v.highestCost() {
			value, used = math.Inf(1), nil
		}
		old, known := v.rows[destination]
		hops := nextHops(used)
		if (known || len(hops) > 0) && (old.value != value || !slices.Equal(old.hops, hops)) {
			v.rows[destination] = row{hops, value}
			changed = true
		}
	}
	return changed
}

func (v *distanceVector) highestCost() float64 {
	if v.ceiling == 0 {
		for id, l := range v.Graph.Links() {
			v.ceiling += 2*l.Cost + v.game.Stake(l.A, topologies.LinkID(id)) + v.game.Stake(l.B, topologies.LinkID(id))
		}
	}
	return v.ceiling
}

// advertise sends this router's costs-to-go to each neighbour, with poisoned reverse: a next hop
// is told that there is no way through this router. This prevents loops between two neighbours.
func (v *distanceVector) advertise(env router.Env) {
	for _, n := range v.Graph.Neighbours(v.Self) {
		isNeighbour := func(h router.NextHop) bool { return h.Router == n.Router }
		for destinations := range slices.Chunk(v.Destinations, entriesPerPacket) {
			var content wire.Fields
			for _, destination := range destinations {
				own, known := v.rows[destination]
				if !known || slices.ContainsFunc(own.hops, isNeighbour) {
					own.value = math.Inf(1)
				}
				content = content.Number(uint64(destination)).Float(own.value)
			}
			v.Tell(env, topologies.Path{v.Self, n.Router}, content)
		}
	}
}
