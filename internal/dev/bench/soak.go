package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
	"byzlab/router"
	"byzlab/topologies"
)

const soakRouters = 50

// soakExperiment has three flows. A fault begins every ten seconds and lasts for four, at the
// middle of each flow's first path in turn. Marks age out in time for the flow to come back to it.
func soakExperiment(span time.Duration) string {
	const interval, every = 20 * time.Millisecond, 10 * time.Second
	var text strings.Builder
	text.WriteString("seed: 7\n")
	fmt.Fprintf(&text, "topology: {generate: {kind: regular, routers: %d, degree: 3}}\n", soakRouters)
	text.WriteString("protocol: {name: br1, mark_lifetime: 5s}\nflows:\n")
	ends := []string{"r0, to: r12", "r1, to: r10", "r2, to: r18"}
	for _, flow := range ends {
		fmt.Fprintf(&text, "  - {from: %s, messages: %d, interval: %v}\n", flow, span/interval, interval)
	}
	text.WriteString("faults:\n")
	kinds := []string{"drop", "frame", "crash", "delay", "tamper", "cut", "replay"}
	for i := range int(span / every) {
		kind := kinds[i%len(kinds)]
		flow := i%len(ends) + 1
		place := fmt.Sprintf("router: {relay: 3, flow: %d}", flow)
		if kind == "cut" {
			place = fmt.Sprintf("link: {hop: 3, flow: %d}", flow)
		}
		fmt.Fprintf(&text, "  - {kind: %s, %s, at: %v, for: 4s}\n", kind, place, time.Duration(i)*every+time.Second)
	}
	return text.String()
}

func (b *bench) soak(span time.Duration) error {
	on, err := b.onDocker()
	if err != nil {
		return err
	}
	deliveries := map[router.MessageID]bool{}
	repeated := 0
	f, err := b.lab(on, soakExperiment(span), func(p *run.Plan) {
		p.Operate = func(ctx context.Context, lab backend.Lab) error { return watchUsage(ctx, lab, span) }
		p.Watchers = []run.Watcher{func(e *trace.Event) {
			if e.Kind == trace.Deliver && deliveries[e.MessageID()] {
				repeated++
			} else if e.Kind == trace.Deliver {
				deliveries[e.MessageID()] = true
			}
		}}
	})
	if f.Result != nil {
		fmt.Printf("\n%d messages accepted, %d lost, %d delivered twice; %d faults, %d failed attempts\n",
			f.Accepted, f.Accepted-f.Delivered, repeated, len(f.Faults), f.FailedAttempts)
		for _, p := range experiment.StandardProperties() {
			fmt.Printf("%s %s: %s\n", p, f.Verdicts[p], f.Evidence[p].Summary)
		}
	}
	return err
}

func watchUsage(ctx context.Context, lab backend.Lab, span time.Duration) error {
	const looks = 5
	fmt.Println("| After | Orchestrator's memory | Its descriptors " +
		"| Routers up | Their memory, median and most | Their descriptors, most |")
	fmt.Println("|---|---|---|---|---|---|")
	for look := range time.Duration(looks + 1) {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(span*look/looks - lab.Now()):
		}
		var memory sample
		at := lab.Now().Round(time.Second)
		descriptors := 0
		for id := range topologies.ID(soakRouters) {
			if pid, _, err := lab.Locate(ctx, id); err == nil { // else it is down
				memory.add(memoryOf(pid, "VmRSS"))
				descriptors = max(descriptors, descriptorsOf(pid))
			}
		}
		if memory == nil {
			return fmt.Errorf("no router can be found after %v", at)
		}
		self := os.Getpid()
		fmt.Printf("| %v | %s MB | %d | %d | %s and %s MB | %d |\n",
			at, threeDigits(memoryOf(self, "VmRSS")), descriptorsOf(self),
			len(memory), threeDigits(memory.median()), threeDigits(slices.Max(memory)), descriptors)
	}
	return nil
}
