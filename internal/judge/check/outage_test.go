package check_test

import (
	"math"
	"slices"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/router"
)

// twoHops takes 8 ms from s to d.
const twoHops = "topology: {links: [[s, a], [a, d]]}\n"

// losing is the Wrapper that loses some messages at their source.
func losing(numbers ...uint64) simtest.Wrapper {
	return simtest.Sabotage{Ignore: func(m router.Message) bool { return slices.Contains(numbers, m.ID.Number) }}.Wrap
}

// acceptingOnly is the Wrapper that makes a source refuse all messages after the first few.
func acceptingOnly(messages int) simtest.Wrapper {
	return func(c router.Config, p router.Protocol) router.Protocol {
		accepted := 0
		count := func(router.Message) bool {
			accepted++
			return false
		}
		return simtest.Sabotage{Ignore: count, Refuse: func() bool { return accepted >= messages }}.Wrap(c, p)
	}
}

func TestOutage(t *testing.T) {
	const sparse = "protocol: ecmp\nflows: [{from: s, to: d, messages: 5, interval: 10s}]\n"
	const steady = "protocol: ecmp\nflows: [{from: s, to: d, messages: 100}]\n"
	for name, c := range map[string]struct {
		text    string
		wrapper simtest.Wrapper
		want    float64
	}{
		"idle time is none":            {sparse, losing(), 0.008},
		"a loss lasts to the next one": {sparse, losing(2), 10.008},
		"and no longer":                {sparse, losing(1, 3), 10.008},
		"losses in a row add up":       {sparse, losing(2, 3), 20.008},
		"a cut": {
			steady + "faults: [{kind: cut, link: [s, a], at: 195ms, for: 300ms}]", losing(), 0.308,
		},
		"skipped messages were due": {
			steady + "faults: [{kind: crash, router: s, at: 195ms, for: 300ms}]", losing(), 0.308,
		},
		"and those after a restart are due later": {
			sparse + "faults: [{kind: crash, router: s, at: 5s, for: 10s}]", losing(), 10.008,
		},
		"from the previous arrival, if that is later": {
			"protocol: ecmp\nflows: [{from: s, to: d, messages: 9, interval: 1ms}]", losing(), 0.008,
		},
		"to the end of the run": {
			steady + "faults: [{kind: cut, link: [s, a], at: 195ms}]\nduration: 700ms", losing(), 0.5,
		},
		"no interval": {"protocol: ecmp\nflows: [{from: s, to: d, interval: 0, start: 1s}]", losing(7), 0.008},
		"a backlog is no outage while messages arrive": {
			"protocol: {name: br1, window: 1}\nflows: [{from: s, to: d, interval: 0}]", losing(), 0.016,
		},
		"a transfer waits a round trip for its next window": {
			"protocol: ecmp\nflows: [{from: s, to: d, transfer: sack, start: 1s}]", losing(), 0.016,
		},
	} {
		r := simtest.Simulate(t, simtest.Parse(t, twoHops+c.text), c.wrapper)
		if got := float64(r.Flows[0].Outage); math.Abs(got-c.want) > 1e-9 || r.AllMetrics()["outage_max"] != got {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestRefusedMessagesMakeAnOutage(t *testing.T) {
	x := simtest.Parse(t, twoHops+"protocol: ecmp\nflows: [{from: s, to: d}]\nduration: 200ms")
	if got := simtest.Simulate(t, x, acceptingOnly(1)).Flows[0].Outage; got != 0.19 {
		t.Errorf("got %v", got)
	}
}

func TestASegmentThatArrivesAgainIsNoProgress(t *testing.T) {
	// No acknowledgement gets back, so the sender repeats its first window until it gives up.
	deafSource := simtest.Sabotage{Deliver: func(env router.Env, m router.Message) {
		if m.ID.Source == 0 {
			env.Deliver(m)
		}
	}}
	x := simtest.Parse(t, twoHops+"protocol: ecmp\nflows: [{from: s, to: d, transfer: sack}]")
	r := simtest.Simulate(t, x, deafSource.Wrap)
	if f := r.Flows[0]; f.Delivered <= 10 || f.Outage < f.Transfer.Seconds-0.01 {
		t.Errorf("got %+v, %+v", f, f.Transfer)
	}
}
