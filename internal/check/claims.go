package check

import (
	"time"

	"byzlab/internal/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// claims are what a protocol's paper says of it.
type claims struct {
	rounds  int // to detect a failure
	detects bool
	// signers is how many routers may sign on the way back over that many hops.
	signers func(hops int) int
	// datagram protocols acknowledge nothing, and promise safety and their own properties only.
	datagram bool
	own      []experiment.Property
}

func nobody(int) int          { return 0 }
func relays(hops int) int     { return max(0, hops-1) }
func allRouters(hops int) int { return hops }

var protocolClaims = map[string]claims{
	"plain": {rounds: 1, signers: nobody},
	"br1":   {rounds: 1, detects: true, signers: relays},
	"br2":   {rounds: 1, detects: true, signers: allRouters},
	"br3":   {rounds: 2, detects: true, signers: allRouters},

	"ecmp":         promises(experiment.LoopFreedom, experiment.Policy, experiment.Cost),
	"gtsr-offline": promises(experiment.LoopFreedom, experiment.Policy, experiment.Interception),
	"gtsr-online":  promises(experiment.LoopFreedom, experiment.Policy, experiment.Cost),
	"irpr":         promises(experiment.LoopFreedom, experiment.Policy, experiment.Disjointness),
	"dprrs":        promises(experiment.LoopFreedom, experiment.Policy, experiment.Disjointness),
	"osma":         promises(experiment.Optimality, experiment.Rationality, experiment.Truthfulness, experiment.Accounts),
	"smr":          promises(experiment.Rationality, experiment.Accounts),
	"cheapest":     promises(experiment.Rationality, experiment.Accounts),
	"md":           promises(experiment.LoopFreedom, experiment.Pinning, experiment.Advertising),
	"die":          promises(experiment.LoopFreedom, experiment.Pinning, experiment.Advertising),
}

func promises(own ...experiment.Property) claims {
	return claims{rounds: 1, signers: nobody, datagram: true, own: own}
}

// rounds is R.
func (c *Checker) rounds() int { return (c.x.Protocol.Threshold + 1) * c.claims.rounds }

// timer is how long a router that many hops from the destination must wait.
func (c *Checker) timer(mode router.Mode, hops int) time.Duration {
	wait := 2 * time.Duration(hops) * c.header.Delta
	if mode == router.HopByHop {
		wait += time.Duration(c.claims.signers(hops)) * c.header.SigningTime
	}
	return wait
}

func (c *Checker) deadline(a *attempt) time.Duration { return a.sent + c.timer(a.mode, a.path.Hops()) }

// deliveryBound is (B + 1) × R × the source's longest timer.
func (c *Checker) deliveryBound(source topologies.ID) time.Duration {
	const never = 1 << 57 // over four years, and safe to add to
	timer := max(c.router(source).longestTimer, c.timer(router.HopByHop, 1))
	if tries := time.Duration((len(c.spoiled) + 1) * c.rounds()); timer < never/tries {
		return tries * timer
	}
	return never
}

// succeeded takes the source's word for an ACK only if an honest destination sent one.
// Where a router deviated, a forged ACK may have come first, so it must also have been sent by then.
func (c *Checker) succeeded(a *attempt) bool {
	genuine := a.answered && (len(a.deviants) == 0 || a.answeredAt <= a.ackedAt+c.header.Delta)
	return a.acked && (genuine || c.lying[a.id.Destination])
}

// failed is false for an attempt that was still open when its source stopped.
func (c *Checker) failed(a *attempt) bool {
	if c.claims.datagram {
		_, delivered := a.message.deliveredAt()
		return !delivered
	}
	return !c.succeeded(a) && (a.superseded || a.blamed || a.acked || c.deadline(a) <= c.life(a.id.Stream).end)
}

func (m *message) firstSent() time.Duration {
	if len(m.attempts) == 0 {
		return m.acceptedAt
	}
	return m.attempts[0].sent
}

// deliveredAt returns when the message first reached its destination unchanged.
func (m *message) deliveredAt() (time.Duration, bool) {
	for _, d := range m.deliveries {
		if d.router == m.id.Destination && d.digest == m.digest {
			return d.at, true
		}
	}
	return 0, false
}
