package history

import (
	"math/bits"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// Timer is how long a router that many hops from the destination must wait. It follows from the protocol's claims,
// and not from the timers that the protocol really sets.
func (h *History) Timer(mode router.Mode, hops int) time.Duration {
	claims := &h.Protocol().Claims
	signers := hops
	switch {
	case claims.Signers == router.RelaysSign:
		signers = max(0, hops-1)
	case claims.Signers == router.HopByHopSigned && mode != router.HopByHop:
		signers = 0
	}
	travelling := time.Duration(hops*claims.DeltasPerHop) * h.Header.Delta
	signing := time.Duration(signers*claims.SigningsPerHop) * h.Header.SigningTime
	return travelling + signing
}

// Deadline is when the source's timer for an attempt is due.
func (h *History) Deadline(a *Attempt) time.Duration { return a.Sent + h.Timer(a.Mode, h.hopsOf(a)) }

// hopsOf is the most hops that an attempt may take.
func (h *History) hopsOf(a *Attempt) int {
	if a.NamesPath() {
		return a.Path.Hops()
	}
	return h.MostHops()
}

// ClaimedRounds is how many attempts the protocol needs to locate a fault on that many hops.
func (h *History) ClaimedRounds(hops int) int {
	claims := &h.Protocol().Claims
	if claims.Bisects {
		return claims.Rounds * (bits.Len(uint(hops-1)) + 1) // ⌈log₂ hops⌉ + 1
	}
	return claims.Rounds
}

// Rounds is R.
func (h *History) Rounds(hops int) int { return (h.Protocol().Threshold + 1) * h.ClaimedRounds(hops) }

// MostHops is the length of the longest path that a packet could take.
func (h *History) MostHops() int { return min(len(h.Graph.Routers())-1, router.MaxHops) }

// Allowed is how long a message may take from FirstSent: (B + 1) × R × its source's longest timer. Once the message
// has an attempt, this never shrinks.
func (h *History) Allowed(m *Message) time.Duration {
	if len(m.Attempts) == 0 {
		return h.AllowedIdle(m.ID.Source)
	}
	return h.boundFor(m.ID.Source)
}

// AllowedIdle is how long a source may take to become ready, or to make a message's first attempt.
func (h *History) AllowedIdle(source topologies.ID) time.Duration {
	if p := h.Protocol(); p.Exact && !p.WarmsUp {
		return h.boundFor(source)
	}
	// It may be pacing itself, or learning its routes.
	return h.boundOver(h.MostHops()) + warmUp
}

// warmUp is how long a protocol may take to learn its routes.
const warmUp = time.Minute

// learningTime is how long routes may stay wrong after trouble. It is 0 if no control packet is there to set them.
func (h *History) learningTime() time.Duration {
	if h.sawControl || h.Protocol().WarmsUp {
		return warmUp
	}
	return 0
}

func (h *History) longestTimer(source topologies.ID) time.Duration {
	return h.Timer(router.HopByHop, max(1, h.Router(source).longestPath))
}

func (h *History) boundFor(source topologies.ID) time.Duration {
	return h.boundOver(max(1, h.Router(source).longestPath))
}

func (h *History) boundOver(hops int) time.Duration {
	const never = 1 << 57 // over four years, and safe to add to
	timer := h.Timer(router.HopByHop, hops)
	tries := time.Duration((len(h.faults.bad) + 1) * h.Rounds(hops))
	if timer >= never/tries {
		return never
	}
	return tries * timer
}
