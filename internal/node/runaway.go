package node

import (
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"byzlab/internal/base/panics"
	"byzlab/internal/node/fields"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// A protocol may do this much at one go, and a little more for each message and packet that it has been given.
const (
	leastAllowance = 100_000
	mostAllowance  = 4_000_000
	perInput       = 4
	// bytesPerAction makes a large packet count for more, since it takes more memory.
	bytesPerAction = 1000
	// instant is the length below which a timer lets no time pass that matters.
	instant = 10 * time.Microsecond
)

// A budget stops a protocol that would keep a run from ever ending.
type budget struct {
	// inputs is in actions, and counts all that the protocol has been given.
	inputs int
	// actions counts those of the call that is going on.
	actions int
	// chain counts the instant timers that have led to this call, each set by the one before.
	chain   int
	ranAway bool
}

func cost(bytes int) int { return 1 + bytes/bytesPerAction }

// begin starts a call of the protocol, for an input of some cost or for a timer.
func (b *budget) begin(input, chain int) {
	b.inputs += input
	b.actions = 0
	b.chain = chain
}

// allowance grows with the network too, since a router may greet each neighbour or plan for each destination.
func (n *Node) allowance() int {
	return leastAllowance + min(mostAllowance, perInput*(n.budget.inputs+len(n.config.Experiment.Graph.Links())))
}

// spend counts an action of the protocol's.
func (n *Node) spend(actions int) {
	n.budget.actions += actions
	if n.budget.actions > leastAllowance && n.budget.actions > n.allowance() {
		n.runAway(trace.EndlessActions)
	}
}

// startTimer starts one of the protocol's timers.
func (n *Node) startTimer(length time.Duration) router.Timer {
	n.spend(1)
	t := timer{due: n.now + length, length: length, origin: n.origins.cause.origin, attempt: n.origins.cause.attempt}
	if length < instant {
		t.chain = n.budget.chain + 1
	}
	if t.chain > leastAllowance && t.chain > n.allowance() {
		n.runAway(trace.InstantTimers)
	}
	// A timer takes little memory, and a protocol may keep several for each message.
	if running := len(n.timers.running); running > leastAllowance && running > 8*n.allowance() {
		n.runAway(trace.MultiplyingTimers)
	}
	return n.timers.start(t)
}

// startFaultTimer starts one of a fault's timers. An endless chain of instant ones is a mistake in a user's attack,
// and not the protocol's, so it ends the run as the attack's other mistakes do.
func (n *Node) startFaultTimer(delay time.Duration, do func()) {
	t := timer{due: n.now + delay, do: do}
	if delay < instant {
		t.chain = n.budget.chain + 1
	}
	if t.chain > leastAllowance {
		panic("the attack keeps handing packets back to its own router, so no time passes")
	}
	n.timers.start(t)
}

// runAway ends the router, and does not return to the protocol.
func (n *Node) runAway(reason trace.Reason) {
	handler := ""
	if n.config.Protocol.Program == nil { // a program's code is on no stack of ours
		handler = Handler(string(debug.Stack()))
	}
	n.halt(trace.NewRunaway(reason, handler))
	panic(reason)
}

// halt records a Runaway, after which the router does no more.
func (n *Node) halt(runaway trace.Event) {
	n.record(runaway)
	n.record(trace.Event{Kind: trace.Stop})
	n.crashed = true
	n.budget.ranAway = true
}

// contain is deferred around each call of the protocol. It stops the panics of runAway and of a program that fails.
func (n *Node) contain() {
	switch {
	case n.budget.ranAway:
		_ = recover() // it is in the trace
	case n.config.Protocol.Program != nil:
		switch cause := recover().(type) {
		case nil:
		case *program.Failure:
			failed := trace.NewProgramFailure(cause.Reason, cause.Error(), cause.Log)
			n.halt(failed.WithInput(fields.Shorten(cause.Input)))
		default:
			panic(cause)
		}
	}
}

// driver has the starts of the names of the functions that call a protocol, or that it calls.
var driver = []string{"byzlab/internal/node", "byzlab/internal/backend/", "byzlab/faults.", "runtime/debug."}

// Handler returns the function and line of the protocol's handler on a goroutine's stack, or "".
func Handler(stack string) (place string) {
	for _, f := range panics.Frames(stack) {
		if !slices.ContainsFunc(driver, func(prefix string) bool { return strings.HasPrefix(f.Function, prefix) }) {
			place = f.String()
		} else if place != "" {
			break
		}
	}
	return place
}
