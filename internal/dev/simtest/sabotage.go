package simtest

import (
	"math/rand/v2"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// A Sabotage puts a bug into a sound protocol, so that a test can see the judges catch it. Each field may be nil.
// Unlike a fault it records no deviation, so its routers count as honest.
type Sabotage struct {
	// Deliver and Report take the place of the Env's methods. They get the real Env.
	Deliver func(router.Env, router.Message)
	Report  func(router.Env, router.Event)
	// Ignore picks the accepted messages that the protocol never sees.
	Ignore func(router.Message) bool
	// Refuse says when the router is not ready, whatever the protocol says.
	Refuse func() bool
}

// Wrap is the Wrapper that applies the sabotage.
func (s Sabotage) Wrap(_ router.Config, p router.Protocol) router.Protocol { return sabotaged{p, s} }

// Rewriting returns the Sabotage that changes each reported event of one type.
func Rewriting[E router.Event](change func(*E)) Sabotage {
	return Sabotage{Report: func(env router.Env, e router.Event) {
		if wanted, ok := e.(E); ok {
			change(&wanted)
			e = wanted
		}
		env.Report(e)
	}}
}

// Detour returns the Sabotage that reports the path s–a–b–c–x–d of TwoPaths for the ninth message.
func Detour() Sabotage {
	return Rewriting(func(e *router.Attempted) {
		if e.Message == 9 {
			e.Path = topologies.Path{0, 1, 2, 3, 11, 5}
		}
	})
}

// ExpectCaught checks that a sabotage makes a datagram protocol violate a property, on TwoPaths.
func ExpectCaught(t testkit.Failer, protocol string, violated experiment.Property, s Sabotage) {
	t.Helper()
	// The second flow keeps the run going through several periodic updates.
	x := Parse(t, TwoPaths+`flows: [{from: s, to: d, messages: 100}, {from: s, to: a, start: 9s}]
protocol: `+protocol)
	Simulate(t, x, s.Wrap).ExpectViolated(t, violated)
}

type sabotaged struct {
	router.Protocol
	sabotage Sabotage
}

func (p sabotaged) Start(env router.Env) {
	if starter, ok := p.Protocol.(router.Starter); ok {
		starter.Start(sabotagedEnv{env, p.sabotage})
	}
}

func (p sabotaged) Ready(to topologies.ID) bool {
	if p.sabotage.Refuse != nil && p.sabotage.Refuse() {
		return false
	}
	return p.Protocol.Ready(to)
}

func (p sabotaged) Accept(env router.Env, m router.Message) {
	if p.sabotage.Ignore != nil && p.sabotage.Ignore(m) {
		return
	}
	p.Protocol.Accept(sabotagedEnv{env, p.sabotage}, m)
}

func (p sabotaged) Receive(env router.Env, from topologies.ID, packet []byte) {
	p.Protocol.Receive(sabotagedEnv{env, p.sabotage}, from, packet)
}

func (p sabotaged) Timeout(env router.Env, t router.Timer) {
	p.Protocol.Timeout(sabotagedEnv{env, p.sabotage}, t)
}

type sabotagedEnv struct {
	router.Env
	sabotage Sabotage
}

func (e sabotagedEnv) Deliver(m router.Message) {
	if e.sabotage.Deliver == nil {
		e.Env.Deliver(m)
	} else {
		e.sabotage.Deliver(e.Env, m)
	}
}

func (e sabotagedEnv) Report(event router.Event) {
	if e.sabotage.Report == nil {
		e.Env.Report(event)
	} else {
		e.sabotage.Report(e.Env, event)
	}
}

// BiasRandomness is the Wrapper that makes a router's random numbers favour small values.
func BiasRandomness(c router.Config, p router.Protocol) router.Protocol {
	*c.Random = *rand.New(biased{rand.New(rand.NewPCG(1, 1))})
	return p
}

type biased struct{ *rand.Rand }

func (b biased) Uint64() uint64 {
	if b.IntN(4) == 0 {
		return 1 << 20
	}
	return b.Rand.Uint64()
}
