package check

import (
	"math/bits"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// claims are what a protocol's paper says of it.
type claims struct {
	// rounds is how many attempts it takes to detect a failure on that many hops.
	rounds  func(hops int) int
	detects bool
	// receipts says that every relay answers at once, so a timer can be as short as that of one hop.
	receipts bool
	// signers is how many routers may sign on the way back over that many hops.
	signers func(hops int) int
	// datagram protocols acknowledge nothing, and promise safety and their own properties only.
	datagram bool
	own      []experiment.Property
}

func nobody(int) int          { return 0 }
func relays(hops int) int     { return max(0, hops-1) }
func allRouters(hops int) int { return hops }

func once(int) int  { return 1 }
func twice(int) int { return 2 }

// bySearch is ⌈log₂ hops⌉ + 1.
func bySearch(hops int) int { return bits.Len(uint(hops-1)) + 1 }

var protocolClaims = map[string]claims{
	"plain": {rounds: once, signers: nobody},
	"br1":   {rounds: once, detects: true, signers: relays},
	"br2":   {rounds: once, detects: true, signers: allRouters},
	"br3":   {rounds: twice, detects: true, signers: allRouters},
	"odsbr": {rounds: bySearch, detects: true, signers: nobody},
	"akwk":  {rounds: once, detects: true, signers: relays},
	"hk":    {rounds: once, detects: true, signers: allRouters, receipts: true},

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
	return claims{rounds: once, signers: nobody, datagram: true, own: own}
}

// rounds is R.
func (c *Checker) rounds(hops int) int { return (c.x.Protocol.Threshold + 1) * c.claims.rounds(hops) }

// timer is how long a router that many hops from the destination must wait.
func (c *Checker) timer(mode router.Mode, hops int) time.Duration {
	if c.outside != nil {
		return c.x.Protocol.Claims.Timer(router.Settings{Delta: c.header.Delta, SigningTime: c.header.SigningTime}, hops)
	}
	wait := 2 * time.Duration(hops) * c.header.Delta
	if mode == router.HopByHop {
		wait += time.Duration(c.claims.signers(hops)) * c.header.SigningTime
	}
	return wait
}

func (c *Checker) deadline(a *attempt) time.Duration { return a.sent + c.timer(a.mode, a.path.Hops()) }

// deliveryBound is (B + 1) × R × the source's longest timer.
func (c *Checker) deliveryBound(source topologies.ID) time.Duration {
	return c.boundOver(max(1, c.router(source).longestPath))
}

// allowed is how long a message may take, from firstSent.
func (c *Checker) allowed(m *message) time.Duration {
	if c.outside != nil && len(m.attempts) == 0 {
		return c.unexplainedWait()
	}
	return c.deliveryBound(m.id.Source)
}

func (c *Checker) boundOver(hops int) time.Duration {
	const never = 1 << 57 // over four years, and safe to add to
	timer := c.timer(router.HopByHop, hops)
	if tries := time.Duration((len(c.spoiled) + 1) * c.rounds(hops)); timer < never/tries {
		return tries * timer
	}
	return never
}

// succeeded takes the source's word for an ACK only if an honest destination sent one.
// Where a router deviated, a forged ACK may have come first, so it must also have been sent by then.
func (c *Checker) succeeded(a *attempt) bool {
	genuine := a.answered && (len(a.deviants) == 0 || a.answeredAt <= a.ackedAt+c.header.Delta+c.clockError)
	if c.outside != nil { // one ACK may answer many attempts
		_, genuine = a.message.deliveredAt()
	}
	return a.acked && (genuine || c.lying[a.id.Destination])
}

// failed is false for an attempt that was still open when its source stopped.
func (c *Checker) failed(a *attempt) bool {
	if c.claims.datagram || c.unacknowledged() {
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
