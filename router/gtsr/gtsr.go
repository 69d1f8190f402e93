package gtsr

import (
	"math/rand/v2"

	"byzlab/router"
	"byzlab/router/internal/datagram"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// Protocols returns gtsr-offline, gtsr-online and their baseline ecmp.
func Protocols() []router.Definition {
	online := datagram.Define("gtsr-online", wire.GTSROnline, func(c *datagram.Core) datagram.Handler {
		game := OnlineGame{c.Graph, c.Game.Stake}
		if c.Game.Central {
			return solvedCentrally(c, game)
		}
		return newDistanceVector(c, game)
	})
	online.Proactive = true
	online.Control = router.ControlFormat{Fields: []string{"cost", "destination"}, Edit: editVector}
	return []router.Definition{
		datagram.Define("ecmp", wire.ECMP, func(c *datagram.Core) datagram.Handler {
			noStake := func(topologies.ID, topologies.LinkID) float64 { return 0 }
			return solvedCentrally(c, OnlineGame{c.Graph, noStake})
		}),
		datagram.Define("gtsr-offline", wire.GTSROffline, newOfflineRouter),
		online,
	}
}

// A row is one router's part of a solution.
type row struct {
	hops  []router.NextHop
	value float64
}

// solvedCentrally returns a router that solves the on-line game from the whole topology, once for each destination.
func solvedCentrally(c *datagram.Core, game OnlineGame) datagram.Handler {
	rows := map[topologies.ID]row{} // by destination
	return datagram.NewHopper(c, func(s router.Stream) ([]router.NextHop, float64) {
		r, solved := rows[s.Destination]
		if !solved {
			solution := game.Solve(s.Destination)
			r = row{solution.NextHops[c.Self], solution.CostToGo[c.Self]}
			rows[s.Destination] = r
		}
		return r.hops, r.value
	})
}

// NewOfflineGame returns the game that some settings describe.
func NewOfflineGame(g *topologies.Graph, settings router.Game, from, to topologies.ID) OfflineGame {
	return OfflineGame{g, from, to, settings.Epsilon, settings.ScanOfLink, settings.ScanOfRouter}
}

// An offlineRouter solves the game for each source and destination that it meets.
// The solver is deterministic, so all routers reach the same solution without exchanging messages.
type offlineRouter struct {
	*datagram.Hopper
	rows map[[2]topologies.ID]row
}

func newOfflineRouter(c *datagram.Core) datagram.Handler {
	r := &offlineRouter{rows: map[[2]topologies.ID]row{}}
	r.Hopper = datagram.NewHopper(c, func(s router.Stream) ([]router.NextHop, float64) {
		r.solve(s)
		own := r.rows[[2]topologies.ID{s.Source, s.Destination}]
		return own.hops, own.value
	})
	return r
}

// solve solves a stream's game, unless that has been done. It returns the attack the first time only.
// A game with no solution leaves the stream with no route.
func (r *offlineRouter) solve(s router.Stream) (attack []router.Target, fresh bool) {
	key := [2]topologies.ID{s.Source, s.Destination}
	if _, solved := r.rows[key]; solved {
		return nil, false
	}
	solution, err := NewOfflineGame(r.Graph, r.Game, s.Source, s.Destination).Solve()
	r.rows[key] = row{solution.Policy[r.Self], solution.Value}
	return solution.Attack, err == nil
}

func (r *offlineRouter) Accept(env router.Env, m router.Message) {
	if attack, fresh := r.solve(m.ID.Stream); fresh {
		env.Report(router.Certified{Stream: m.ID.Stream, Attack: attack})
	}
	r.Hopper.Accept(env, m)
}

// Draw returns one path from a router to the policy's destination.
func (p Policy) Draw(random *rand.Rand, from topologies.ID) topologies.Path {
	path := topologies.Path{from}
	for hops := p[from]; len(hops) > 0; hops = p[path[path.Hops()]] {
		path = append(path, datagram.Draw(random, hops))
	}
	return path
}
