// Package check judges a run from its experiment and its trace, as
// docs/verdicts.md defines. It shares no code with the protocols or the faults,
// and works out every deadline itself.
//
// Observe files each event under its message, attempt or router. It relies on
// the order of one router's events, and on no order between routers. Result
// then judges what was filed.
package check

import (
	"fmt"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

const recentAttempts = 2048

// A Checker collects one run's events.
type Checker struct {
	x      *experiment.Experiment
	header trace.Header
	claims claims
	// clockError widens each comparison of two routers' times.
	clockError time.Duration

	// A router is corrupt if a fault names it, and lying if that fault is no crash.
	corrupt, lying map[topologies.ID]bool
	// faulty holds the links that a fault names, or that were seen to fail.
	faulty  map[topologies.LinkID]bool
	spoiled map[topologies.LinkID]bool // B: the faulty links, and those that touch a corrupt router

	routers  map[topologies.ID]*routerLog
	messages map[router.MessageID]*message
	attempts map[router.Attempt]*attempt
	// recent is in front of attempts, which in a long run outgrows the processor's caches. Its length is a power of 2.
	recent []*attempt
	// spare has the memory of acknowledged attempts' crossings.
	spare       [][]crossing
	accepted    []*message
	deliveries  []*delivery
	accusations []*accusation
	progress    progress
	tally       tally
	forwarding  forwarding
	market      market
	linkState   linkState
	outside     *outside // nil for a built-in protocol
}

// A routerLog is one router's starts, and its doings as a source.
type routerLog struct {
	lives       []life
	longestPath int           // in hops
	advancedAt  time.Duration // when it last accepted a message or began to wait
}

// A life is the time from one start of a router to its crash or the end of the run.
type life struct {
	epoch      uint64
	start, end time.Duration // timers due by end have fired
	crash      experiment.FaultID
	crashedAt  time.Duration
}

type message struct {
	id         router.MessageID
	flow       int
	accepted   bool
	acceptedAt time.Duration
	digest     trace.Digest
	acked      bool
	ackedAt    time.Duration
	attempts   []*attempt
	deliveries []*delivery
}

type delivery struct {
	message *message
	attempt router.Attempt
	router  topologies.ID
	life    int
	at      time.Duration
	digest  trace.Digest
}

type attempt struct {
	id      router.Attempt
	message *message // nil if no source made this attempt
	path    topologies.Path
	mode    router.Mode
	sent    time.Duration
	late    time.Duration // how overdue the timer was that started it

	acked      bool // by the deadline
	ackedAt    time.Duration
	answered   bool // the destination sent an ACK
	answeredAt time.Duration
	blamed     bool // an accusation rests on it
	superseded bool // a retry has taken its place
	tapped     bool
	held       bool // a fault delayed it

	deviants    []topologies.ID
	framers     []topologies.ID // those whose keys signed an accusation that was not due
	failedLinks []topologies.LinkID
	crossings   []crossing // dropped once it is acknowledged
	steps       []step     // if forwarding.wanted
}

// A crossing is one end of a packet's trip over a link, on that router's clock.
type crossing struct {
	router, peer  topologies.ID
	sent, forward bool
	at, due       time.Duration
}

type accusation struct {
	by        topologies.ID
	epoch     uint64
	near, far topologies.ID
	farOnly   bool // it is of the router, not the link
	at, due   time.Duration
	evidence  []*attempt
}

// New returns a checker for a run of x.
func New(x *experiment.Experiment, header trace.Header) (*Checker, error) {
	claimed, known := protocolClaims[x.Protocol.Name]
	var own *outside
	if x.Protocol.Family() == experiment.Outside {
		claimed, own = claimsOf(x.Protocol.Claims), newOutside()
	} else if !known {
		return nil, fmt.Errorf("the checker does not know what protocol %q promises", x.Protocol.Name)
	}
	c := &Checker{
		x: x, header: header, claims: claimed, outside: own,
		corrupt: map[topologies.ID]bool{}, lying: map[topologies.ID]bool{},
		faulty: map[topologies.LinkID]bool{}, spoiled: map[topologies.LinkID]bool{},
		routers: map[topologies.ID]*routerLog{}, messages: map[router.MessageID]*message{}, attempts: map[router.Attempt]*attempt{},
		progress: newProgress(), tally: newTally(), forwarding: newForwarding(claimed), market: newMarket(), linkState: newLinkState(),
	}
	c.Extend(x)
	// These links do not work, even if no packet ever shows it.
	for id, l := range x.Graph.Links() {
		if there, back := l.Way, l.From(l.B); max(there.Loss, back.Loss) == 1 || max(there.Delay, back.Delay) > header.Delta {
			c.markFaulty(topologies.LinkID(id))
		}
	}
	return c, nil
}

// Extend takes the experiment of a lab that has been changed while it runs. It has more flows or faults, or faults that end sooner.
func (c *Checker) Extend(x *experiment.Experiment) {
	c.x = x
	c.progress.extend(x)
	c.forwarding.extend(x)
	c.tally.fired = append(c.tally.fired, make([]int, len(x.Faults)-len(c.tally.fired))...)
	for _, f := range x.Faults {
		if f.Kind.OfLink() {
			if id, _ := x.Graph.LinkBetween(f.Routers[0], f.Routers[1]); f.Kind != experiment.Eavesdrop {
				c.markFaulty(id)
			}
			continue
		}
		for _, id := range f.Routers {
			c.corrupt[id], c.lying[id] = true, c.lying[id] || f.Kind != experiment.Crash
			for _, n := range x.Graph.Neighbours(id) {
				c.spoiled[n.Link] = true
			}
		}
	}
}

func (c *Checker) markFaulty(id topologies.LinkID) { c.faulty[id], c.spoiled[id] = true, true }

func (c *Checker) router(id topologies.ID) *routerLog {
	if c.routers[id] == nil {
		c.routers[id] = &routerLog{}
	}
	return c.routers[id]
}

// current returns the router's latest life.
func (r *routerLog) current() *life {
	if len(r.lives) == 0 {
		r.lives = []life{{}}
	}
	return &r.lives[len(r.lives)-1]
}

// life returns the life of the source in which it sent a stream.
func (c *Checker) life(s router.Stream) life {
	for _, l := range c.router(s.Source).lives {
		if l.epoch == s.Epoch {
			return l
		}
	}
	return life{}
}

func (c *Checker) message(id router.MessageID) *message {
	if c.messages[id] == nil {
		c.messages[id] = &message{id: id}
	}
	return c.messages[id]
}

func (c *Checker) attempt(id router.Attempt) *attempt {
	if len(c.recent) <= len(c.attempts) && len(c.recent) < recentAttempts {
		c.recent = make([]*attempt, max(64, 2*len(c.recent)))
	}
	slot := &c.recent[(id.Sequence+uint64(id.Source)*613+uint64(id.Destination)*227)&uint64(len(c.recent)-1)]
	if *slot == nil || (*slot).id != id {
		if *slot = c.attempts[id]; *slot == nil {
			*slot = &attempt{id: id}
			c.attempts[id] = *slot
		}
	}
	return *slot
}
