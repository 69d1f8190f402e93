package main

import (
	"fmt"

	"byzlab/internal/backend"
)

const (
	// tenfoldTime is how much longer ten times the work may take.
	tenfoldTime = 12
	// tenfoldMemory is how much more memory ten times the work may take.
	tenfoldMemory = 1.25

	someFaults = "faults: [{kind: frame, router: {relay: 2}}, {kind: crash, router: {relay: 3}, at: 50ms, for: 100ms}]"
)

func (b *bench) growth() error {
	var fewMessages, manyMessages, fewScenarios, manyScenarios cost
	var lightRouter, heavyRouter sample
	messages := func(count int) string {
		return line(4, "1ms", "br1", fmt.Sprintf("messages: %d, interval: 100us", count))
	}
	routers := func(count int, into *sample) func(int) error {
		return func(int) (err error) {
			into.add(peakOfChildren(func() {
				_, err = b.lab(b.onProcesses(), line(4, "0", "br1", fmt.Sprintf("messages: %d, interval: 0", count)))
			}))
			return err
		}
	}
	if err := b.inTurn(
		b.orchestrate(&fewMessages, "run", messages(20_000)),
		b.orchestrate(&manyMessages, "run", messages(200_000)),
		b.orchestrate(&fewScenarios, "campaign", search(1000)),
		b.orchestrate(&manyScenarios, "campaign", search(10_000)),
		routers(20_000, &lightRouter),
		routers(200_000, &heavyRouter),
	); err != nil {
		return err
	}
	printBeside("200,000 simulated messages", "s", manyMessages.seconds,
		"20,000", fewMessages.seconds, atMost(tenfoldTime))
	printBeside("The orchestrator's memory for them", "MB", manyMessages.memory,
		"20,000", fewMessages.memory, target{})
	printBeside("A busy router's memory after 200,000 messages", "MB", heavyRouter,
		"20,000", lightRouter, atMost(tenfoldMemory))
	printBeside("10,000 scenarios", "s", manyScenarios.seconds,
		"1,000", fewScenarios.seconds, atMost(tenfoldTime))
	printBeside("The campaign's memory for them", "MB", manyScenarios.memory,
		"1,000", fewScenarios.memory, atMost(tenfoldMemory))
	return nil
}

func (b *bench) scaleSim() error {
	var few, many cost
	if err := b.inTurn(
		b.orchestrate(&few, "run", regular(10_000, 1, 100, someFaults)),
		b.orchestrate(&many, "run", regular(100_000, 1, 100, someFaults)),
	); err != nil {
		return err
	}
	printBeside("100,000 simulated routers", "s", many.seconds, "10,000", few.seconds, atMost(tenfoldTime))
	printAlone("Their memory", "MB", many.memory, atMost(2000))
	return nil
}

func (b *bench) scaleProcesses() error { return b.scale(b.onProcesses(), 2000, "processes") }

func (b *bench) scaleContainers() error {
	on, err := b.onDocker()
	if err != nil {
		return err
	}
	return b.scale(on, 500, "containers")
}

func (b *bench) scale(on backend.Backend, routers int, what string) error {
	var few, many sample
	whole := func(routers int, into *sample) func(int) error {
		return func(round int) error {
			f, err := b.lab(on, regular(routers, round+1, 100, someFaults))
			into.add(f.took.Seconds())
			return err
		}
	}
	if err := b.inTurn(whole(routers/10, &few), whole(routers, &many)); err != nil {
		return err
	}
	printBeside(fmt.Sprintf("%d %s", routers, what), "s", many, fmt.Sprint(routers/10), few, atMost(tenfoldTime))
	return nil
}
