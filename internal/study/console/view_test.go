package console

import (
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/trace"
)

func TestACrashThatOutranItsHealingCanBeHealedAgain(t *testing.T) {
	x := simtest.Parse(t, `topology: {links: [[s, d]]}
protocol: br1
flows: [{from: s, to: d}]
faults: [{kind: crash, router: d, at: 2s}]`)
	v := newView(x)
	crash := &x.Faults[0]
	if !v.heal(crash, 0, time.Second) || v.heal(crash, 0, time.Second) {
		t.Fatal("a crash that is due should be healed once")
	}
	v.watch(&trace.Event{Time: 2 * time.Second, Router: 1, Kind: trace.Crash, Fault: 1})
	if !v.heal(crash, 0, 5*time.Second) || crash.For != 3*time.Second || crash.Probability != 1 {
		t.Errorf("got %+v", crash)
	}
}
