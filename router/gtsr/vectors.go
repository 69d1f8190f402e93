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
	// calmingRounds lets news come by ways that are this many hops longer than the first.
	calmingRounds    = 4
	entriesPerPacket = 2000
)

// vectors solves the on-line game as section III-B.2 suggests: each router plays
// its own matrix game on its neighbours' costs-to-go, and tells them the result.
type vectors struct {
	*datagram.Hopper
	game       OnlineGame
	neighbours map[topologies.ID]*neighbour
	rows       map[topologies.ID]row // by destination, once it has been reachable
	// ceiling is above any true cost. A cost that counts up to it means that there is no path.
	ceiling             float64
	periodic, triggered router.Timer
	// steady holds the destinations that flows may begin to, and calming is the timer for that.
	steady  map[topologies.ID]bool
	calming router.Timer
}

type neighbour struct {
	latest   router.Attempt
	heard    time.Duration
	costToGo map[topologies.ID]float64
}

func newVectors(c *datagram.Core, game OnlineGame) *vectors {
	v := &vectors{game: game, neighbours: map[topologies.ID]*neighbour{}, rows: map[topologies.ID]row{}, steady: map[topologies.ID]bool{}}
	v.Hopper = datagram.NewHopper(c, func(s router.Stream) ([]router.NextHop, float64) {
		return v.rows[s.Destination].hops, v.rows[s.Destination].value
	})
	v.BreakLoops = true
	return v
}

// Ready holds a flow back at first, since the first route to be learnt is seldom the best.
func (v *vectors) Ready(destination topologies.ID) bool { return v.steady[destination] }

func (v *vectors) Start(env router.Env) {
	if slices.Contains(v.Destinations, v.Self) {
		v.rows[v.Self], v.steady[v.Self] = row{}, true
		v.advertise(env)
	}
	v.periodic = env.SetTimer(time.Duration(v.Random.Int64N(int64(v.LinkState.Update))))
}

func (v *vectors) Timeout(env router.Env, t router.Timer) {
	if t == v.calming {
		v.calming = 0
		for destination := range v.rows {
			v.steady[destination] = true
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

func (v *vectors) Control(env router.Env, p *router.Packet, _ int) router.Reason {
	entries, r := map[topologies.ID]float64{}, wire.NewReader(p.Payload)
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
	if cmp.Or(cmp.Compare(p.Attempt.Epoch, n.latest.Epoch), cmp.Compare(p.Attempt.Sequence, n.latest.Sequence)) <= 0 {
		return router.TooOld
	}
	n.latest, n.heard = p.Attempt, env.Now()
	maps.Copy(n.costToGo, entries)
	if v.recompute() && v.triggered == 0 {
		v.triggered = env.SetTimer(triggerDelay)
	}
	if len(v.steady) < len(v.rows) && v.calming == 0 {
		v.calming = env.SetTimer(calmingRounds * (v.Delta + triggerDelay))
	}
	return ""
}

// recompute reports whether anything has changed.
func (v *vectors) recompute() (changed bool) {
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
		if hops := nextHops(used); (known || len(hops) > 0) && (old.value != value || !slices.Equal(old.hops, hops)) {
			v.rows[destination], changed = row{hops, value}, true
		}
	}
	return changed
}

func (v *vectors) highestCost() float64 {
	if v.ceiling == 0 {
		for id, l := range v.Graph.Links() {
			v.ceiling += 2*l.Cost + v.game.Stake(l.A, topologies.LinkID(id)) + v.game.Stake(l.B, topologies.LinkID(id))
		}
	}
	return v.ceiling
}

// advertise tells a next hop that there is no way through this router, so that the two cannot prop each other up.
func (v *vectors) advertise(env router.Env) {
	for _, n := range v.Graph.Neighbours(v.Self) {
		for destinations := range slices.Chunk(v.Destinations, entriesPerPacket) {
			var content wire.Fields
			for _, destination := range destinations {
				own, known := v.rows[destination]
				if !known || slices.ContainsFunc(own.hops, func(h router.NextHop) bool { return h.Router == n.Router }) {
					own.value = math.Inf(1)
				}
				content = content.Number(uint64(destination)).Float(own.value)
			}
			v.Tell(env, topologies.Path{v.Self, n.Router}, content)
		}
	}
}
