package main

import (
	"fmt"
	"time"

	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
)

func (b *bench) latency() error {
	const hops, messages = 19, 2000
	var br1, plain, bare sample
	// With a window of 1, a message is accepted when the one before is acknowledged.
	ours := func(protocol string, into *sample) func(int) error {
		return func(int) error {
			flow := fmt.Sprintf("messages: %d, interval: 0", messages)
			f, err := b.lab(b.onProcesses(), line(hops, "0", "{name: "+protocol+", window: 1}", flow))
			if err == nil {
				into.add(1000 * float64(f.RoundTrip.P50))
			}
			return err
		}
	}
	relays := func(int) error {
		times, err := b.overRelays(hops, messages, 1)
		if err == nil {
			var trips sample
			for i, at := range times[1:] {
				trips.add(1000 * (at - times[i]).Seconds())
			}
			bare.add(trips.median())
		}
		return err
	}
	if err := b.inTurn(ours("br1", &br1), ours("plain", &plain), relays); err != nil {
		return err
	}
	printBeside("BR1 round trip, 19 hops", "ms", br1, "`plain`", plain, atMost(1.2))
	printBeside("The same", "ms", br1, "bare relay", bare, atMost(1.6))
	return nil
}

func (b *bench) throughput() error {
	const window = 256 // BR's default
	for _, hops := range []int{4, 19} {
		var ours, bare sample
		messages := 400_000 / hops
		routers := func(int) error {
			var lastAck time.Duration
			watch := func(e *trace.Event) {
				if e.Kind == trace.Ack {
					lastAck = e.Time
				}
			}
			text := line(hops, "0", "br1", fmt.Sprintf("messages: %d, interval: 0", messages))
			_, err := b.lab(b.onProcesses(), text, func(p *run.Plan) { p.Watchers = append(p.Watchers, watch) })
			ours.add(float64(messages) / lastAck.Seconds())
			return err
		}
		relays := func(int) error {
			times, err := b.overRelays(hops, messages, window)
			if err == nil {
				bare.add(float64(messages) / times[messages-1].Seconds())
			}
			return err
		}
		if err := b.inTurn(routers, relays); err != nil {
			return err
		}
		what := fmt.Sprintf("BR1 messages acknowledged, %d hops", hops)
		printBeside(what, "a second", ours, "bare relay", bare, atLeast(1))
	}
	return nil
}

func (b *bench) idle() error {
	var late, memory sample
	linkError := func(int) error {
		f, err := b.lab(b.onProcesses(), line(1, "4ms", "br1", "messages: 100, interval: 20ms"))
		if err == nil {
			late.add(1000*float64(f.Latency.P50) - 4)
		}
		return err
	}
	routerMemory := func(round int) (err error) {
		memory.add(peakOfChildren(func() {
			_, err = b.lab(b.onProcesses(), regular(50, round+1, 1, "faults: [{kind: drop, router: {relay: 1}}]"))
		}))
		return err
	}
	if err := b.inTurn(linkError, routerMemory); err != nil {
		return err
	}
	printAlone("Error of an idle 4 ms link", "ms", late, atMost(0.15))
	printAlone("Resident memory of the largest of 50 idle routers", "MB", memory, atMost(10))
	return nil
}
