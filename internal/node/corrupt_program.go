package node

import (
	"time"

	"byzlab/faults"
	"byzlab/internal/node/jsonforge"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
	"byzlab/topologies"
)

// A corruptProgram is what a corrupt router keeps if its protocol is a program. An honest router has none.
type corruptProgram struct {
	forger *jsonforge.Forger
	// fault is the router's first.
	fault experiment.FaultID
	// arrivals has the latest packets that have really come over a link.
	arrivals ledger[voucher]
}

// equipProgram gives a corrupt router's faults a Codec for a program's packets. It does nothing for another protocol.
func (n *Node) equipProgram(setup *faults.Setup) {
	code := &n.config.Protocol
	if code.Program == nil || len(setup.Faults) == 0 {
		return
	}
	if n.corrupt == nil {
		n.corrupt = &corruptProgram{
			forger: jsonforge.New(&code.Definition, n.routerConfig, func() time.Duration { return n.now }),
			fault:  experiment.FaultID(setup.Faults[0].ID),
		}
		n.protocol = &watchedProgram{Protocol: n.protocol, node: n}
	}
	setup.Codec = n.corrupt.forger
	newCopy := setup.NewCopy
	setup.NewCopy = func(c router.Config) router.Protocol { return &watchedProgram{Protocol: newCopy(c), node: n} }
}

// arrived takes a packet from a link, before the faults see it.
func (c *corruptProgram) arrived(from topologies.ID, packet []byte) {
	c.forger.Observe(from, packet, false)
	c.arrivals.set(voucherFor(from, packet), from)
}

// A watchedProgram is the honest code of a corrupt router. The Forger learns from what it sends.
//
// The faults can feed it packets that no link could carry, such as one from a router that is no neighbour. If it fails
// after that, the protocol is not to blame, and the router only falls silent.
type watchedProgram struct {
	router.Protocol
	node   *Node
	misfed bool
}

func (w *watchedProgram) Start(env router.Env) {
	w.Protocol.(router.Starter).Start(watchedEnv{env, w.node.corrupt.forger})
}

func (w *watchedProgram) Accept(env router.Env, m router.Message) {
	w.call(env, func(env router.Env) { w.Protocol.Accept(env, m) })
}

func (w *watchedProgram) Timeout(env router.Env, t router.Timer) {
	w.call(env, func(env router.Env) { w.Protocol.Timeout(env, t) })
}

func (w *watchedProgram) Receive(env router.Env, from topologies.ID, packet []byte) {
	if w.node.corrupt.arrivals.find(voucherFor(from, packet)).count == 0 {
		w.misfed = true
	}
	w.call(env, func(env router.Env) { w.Protocol.Receive(env, from, packet) })
}

func (w *watchedProgram) call(outer router.Env, handle func(router.Env)) {
	if w.misfed {
		defer program.Excuse(w.fallSilent)
	}
	handle(watchedEnv{outer, w.node.corrupt.forger})
}

// fallSilent records a deviation on no attempt, which counts for every later one.
func (w *watchedProgram) fallSilent() {
	n := w.node
	env{n}.Deviate(faults.Deviation{Fault: int(n.corrupt.fault), Action: "poisoned", Lender: n.config.Self})
}

type watchedEnv struct {
	router.Env
	forger *jsonforge.Forger
}

func (e watchedEnv) Send(to topologies.ID, packet []byte) {
	e.forger.Observe(to, packet, true)
	e.Env.Send(to, packet)
}
