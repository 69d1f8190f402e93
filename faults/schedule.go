package faults

import (
	"math/rand/v2"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// A Schedule picks the packets that a fault applies to.
type Schedule struct {
	At  time.Duration
	For time.Duration // 0 is to the end
	// Probability is that of picking a packet that matches the rest.
	Probability float64
	// SpareForward leaves ROUTE alone, and SpareBackward the answers to it.
	SpareForward, SpareBackward bool
	// Flow, if it is not nil, holds the only source and destination to pick.
	Flow *[2]topologies.ID
	// Seed decides the draws.
	Seed uint64
}

func (s Schedule) active(now time.Duration) bool {
	return now >= s.At && (s.For == 0 || now < s.At+s.For)
}

// Picks reports whether the fault applies to a packet now.
//
// The random draw depends only on the seed, the attempt and the direction. Colluders therefore pick the same packets
// without talking to each other, and every backend picks the same ones too.
func (s Schedule) Picks(now time.Duration, kind router.PacketKind, a router.Attempt) bool {
	forward := kind == router.Route
	switch {
	case !s.active(now):
		return false
	case forward && s.SpareForward, !forward && s.SpareBackward:
		return false
	case s.Flow != nil && *s.Flow != [2]topologies.ID{a.Source, a.Destination}:
		return false
	case s.Probability >= 1:
		return true
	}
	direction := uint64(0)
	if forward {
		direction = 1
	}
	draw := s.Seed
	for _, part := range [...]uint64{uint64(a.Source), uint64(a.Destination), a.Epoch, a.Sequence, direction} {
		draw = rand.NewPCG(draw, part).Uint64()
	}
	uniform := float64(draw>>11) / (1 << 53) // the top 53 bits, as a number in [0, 1)
	return uniform < s.Probability
}
