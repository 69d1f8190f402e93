package builtin_test

import (
	"strings"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// unruly is direct, except that router b does something else with a packet, and every router with a timer.
type unruly struct {
	direct
	receive, timeout func(p unruly, env router.Env, packet []byte)
	everywhere       bool
}

func (p unruly) Receive(env router.Env, from topologies.ID, packet []byte) {
	if p.everywhere || p.Graph.Name(p.Self) == "b" {
		p.receive(p, env, packet)
	} else {
		p.direct.Receive(env, from, packet)
	}
}

func (p unruly) Timeout(env router.Env, _ router.Timer) { p.timeout(p, env, nil) }

func (p unruly) definition() router.Definition {
	return router.Definition{Name: "own", Claims: everything, New: func(c router.Config) router.Protocol {
		own := p
		own.Config = c
		return own
	}}
}

func setting(timers int, after time.Duration) func(unruly, router.Env, []byte) {
	return func(_ unruly, env router.Env, _ []byte) {
		for range timers {
			env.SetTimer(after)
		}
	}
}

func broadcast(p unruly, env router.Env, packet []byte) {
	for _, n := range p.Graph.Neighbours(p.Self) {
		env.Send(n.Router, packet)
	}
}

func TestARouterThatRunsAwayEndsTheRun(t *testing.T) {
	released := make(chan struct{})
	defer close(released)
	for name, c := range map[string]struct {
		unruly
		cause judge.Cause
		text  string
	}{
		"timers of no length": {
			unruly{receive: setting(1, 0), timeout: setting(1, 0)},
			"instant-timers",
			"at 8ms, b set zero-length timers without end, so no time passed, in builtin_test.unruly.Timeout",
		},
		"timers of a nanosecond": {unruly{receive: setting(1, 1), timeout: setting(1, 1)}, "instant-timers", "b set"},
		"timers that multiply": {
			unruly{receive: setting(1, 0), timeout: setting(50, time.Millisecond)},
			"multiplying-timers", "b set ever more",
		},
		"a loop that sends": {
			unruly{receive: func(p unruly, env router.Env, packet []byte) {
				for {
					broadcast(p, env, packet)
				}
			}},
			"endless-actions",
			"at 8ms, b sent, reported or set timers without end in one call, in builtin_test.unruly.Receive",
		},
		"a storm": {unruly{receive: broadcast, everywhere: true}, judge.Storm, "a storm of packets"},
		"a packet that bounces": {
			unruly{everywhere: true, receive: func(p unruly, env router.Env, packet []byte) {
				env.Send(p.Graph.Neighbours(p.Self)[0].Router, packet)
			}},
			judge.Storm, "packets still went round",
		},
		"a hang": {
			unruly{receive: func(_ unruly, env router.Env, _ []byte) {
				<-released
				env.SetTimer(0)
				panic("the run went on after it had ended")
			}},
			judge.Hang, "at 8ms, b never returned from a call, in builtin_test.unruly.Receive at runaway_test.go:",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var on sim.Backend
			if c.cause == judge.Hang {
				on.HangTime = 100 * time.Millisecond
			}
			r, err := simulate(t, c.definition(), "protocol: {name: own, rounds: 100, deltas_per_hop: 10}", on)
			testkit.Must(t, err)
			e := r.Evidence[experiment.Termination]
			if r.End != trace.RanAway || r.Verdicts[experiment.Termination] != experiment.Violated {
				t.Fatalf("ended %s with %v", r.End, r.Verdicts)
			}
			if f := e.Findings[0]; f.Cause != c.cause || !strings.Contains(f.Text, c.text) || len(f.Routers) != 1 {
				t.Errorf("got %+v", f)
			}
		})
	}
}

func TestMuchWorkThatEndsIsNoRunaway(t *testing.T) {
	busy := unruly{timeout: setting(0, 0), receive: func(p unruly, env router.Env, packet []byte) {
		setting(20_000, 0)(p, env, packet)
		p.direct.Receive(env, 0, packet)
	}}
	r, err := simulate(t, busy.definition(), "protocol: own", sim.Backend{})
	testkit.Must(t, err)
	if _, judged := r.Verdicts[experiment.Termination]; judged || r.End != trace.Settled || r.Delivered != 5 {
		t.Errorf("ended %s with %v", r.End, r.Verdicts)
	}
}

func TestAnAttackThatStopsTimeEndsTheRun(t *testing.T) {
	echo := func(p unruly, env router.Env, packet []byte) { env.Send(p.Graph.Neighbours(p.Self)[0].Router, packet) }
	d := unruly{receive: echo}.definition()
	d.Attacks = []router.FaultKind{{Name: "mirror", New: func(router.Config, router.Values) router.Attacker {
		return func(_ time.Duration, t router.Transit) []router.Transit {
			t.Outbound = false
			return []router.Transit{t}
		}
	}}}
	_, err := simulate(t, d, "protocol: own\nfaults: [{kind: mirror, router: b}]", sim.Backend{})
	if err == nil || !strings.Contains(err.Error(), "no time passes") {
		t.Errorf("got %v", err)
	}
}
