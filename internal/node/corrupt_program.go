package node

import (
	"slices"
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
	// misled says that the program may be in a state that no honest router's could reach. An answer to a packet that
	// a fault has changed, for example, is an answer to what the program never sent.
	misled bool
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
	// A partner may have used its keys, and an earlier start may have lied.
	lies := func(f experiment.Fault) bool { return f.Corrupts(n.config.Self) && f.Kind != experiment.Crash }
	x := n.config.Experiment
	if len(x.Partners(n.config.Self)) > 0 || (n.config.Epoch > 1 && slices.ContainsFunc(x.Faults, lies)) {
		n.corrupt.misled = true
	}
	setup.Codec = n.corrupt.forger
	newCopy := setup.NewCopy
	setup.NewCopy = func(c router.Config) router.Protocol { return &watchedProgram{Protocol: newCopy(c), node: n} }
}

// A watchedProgram is the honest code of a corrupt router. The Forger learns from what it sends.
//
// If it fails once it has been misled, the protocol is not to blame, and the router only falls silent.
type watchedProgram struct {
	router.Protocol
	node *Node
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
	w.call(env, func(env router.Env) { w.Protocol.Receive(env, from, packet) })
}

func (w *watchedProgram) call(outer router.Env, handle func(router.Env)) {
	if w.node.corrupt.misled {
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
