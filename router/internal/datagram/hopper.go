package datagram

import (
	"math/rand/v2"
	"slices"

	"byzlab/router"
	"byzlab/topologies"
)

// A Table gives a router's next hops for a stream. If they solve a game, it also gives the game's value.
type Table func(s router.Stream) (hops []router.NextHop, value float64)

// A Hopper forwards each packet to a neighbour drawn from a table.
// A packet's path holds the routers that it has visited, then the next hop, then the destination.
type Hopper struct {
	*Core
	Table Table
	// HopLimit is the most hops that a packet may make.
	HopLimit int
	// BreakLoops drops a packet rather than send it to a router that it has visited.
	// It is for protocols whose tables may disagree for a while.
	BreakLoops bool
	reported   map[[2]topologies.ID]router.Planned // the last plan reported, by source and destination
}

// NewHopper returns a Hopper with no limit but the wire format's.
func NewHopper(c *Core, table Table) *Hopper {
	return &Hopper{Core: c, Table: table, HopLimit: router.MaxHops, reported: map[[2]topologies.ID]router.Planned{}}
}

// Accept sends a message on its first hop.
func (h *Hopper) Accept(env router.Env, m router.Message) {
	path, reason := h.extend(env, m.ID.Stream, topologies.Path{h.Self})
	if reason != "" {
		Discard(env, reason)
		return
	}
	h.Originate(env, m, path, nil)
}

// Data delivers a packet, or sends it on its next hop.
func (h *Hopper) Data(env router.Env, p *router.Packet, at int) (reason router.Reason) {
	if at < p.Path.Hops() {
		p.Path, reason = h.extend(env, p.Attempt.Stream, p.Path[:at+1])
		if reason != "" {
			return reason
		}
	}
	return h.Core.Data(env, p, at)
}

// extend draws the next hop for a packet that has come along trail, and returns the packet's new path.
func (h *Hopper) extend(env router.Env, s router.Stream, trail topologies.Path) (topologies.Path, router.Reason) {
	if trail.Hops() >= min(h.HopLimit, router.MaxHops-1) {
		return nil, router.HopLimit
	}
	hops, value := h.Table(s)
	if len(hops) == 0 {
		return nil, router.NoRoute
	}
	key := [2]topologies.ID{s.Source, s.Destination}
	if last := h.reported[key]; last.Value != value || !slices.Equal(last.NextHops, hops) {
		h.reported[key] = router.Planned{Stream: s, NextHops: hops, Value: value}
		env.Report(h.reported[key])
	}
	next := Draw(h.Random, hops)
	switch {
	case h.BreakLoops && trail.Index(next) >= 0:
		return nil, router.WouldLoop
	case next == s.Destination:
		return append(trail, next), ""
	}
	return append(trail, next, s.Destination), ""
}

// Draw picks one of some next hops by their probabilities.
func Draw(random *rand.Rand, hops []router.NextHop) topologies.ID {
	left := random.Float64()
	for _, h := range hops {
		left -= h.Probability
		if left < 0 {
			return h.Router
		}
	}
	return hops[len(hops)-1].Router
}
