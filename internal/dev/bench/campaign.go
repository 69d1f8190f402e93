package main

import (
	"bytes"
	"fmt"
	"os"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/ui/cli"
)

// search has 20 routers and, on average, 20 messages in a scenario.
func search(scenarios int) string {
	return fmt.Sprintf(`scenarios: %d
protocols: [{name: br1}]
topologies: [{generate: {kind: regular, routers: 20, degree: 3}}]
traffic: {max_flows: 1, max_messages: 39}`, scenarios)
}

func (b *bench) campaign() error {
	const scenarios = 5000
	var all, cryptography sample
	var one, two cost
	if err := b.inTurn(
		func(int) error {
			spent, err := b.profileSearch(builtin.Catalog(), search(scenarios), scenarios)
			all.add(spent.processor)
			cryptography.add(spent.cryptography)
			return err
		},
		b.orchestrate(&one, "campaign", search(scenarios), "--workers", "1"),
		b.orchestrate(&two, "campaign", search(scenarios), "--workers", "2"),
	); err != nil {
		return err
	}
	rate := func(c cost) (rates sample) {
		for _, seconds := range c.seconds {
			rates.add(scenarios / seconds)
		}
		return rates
	}
	printBeside("Processor time of a scenario", "ms", all, "its cryptography", cryptography, atMost(2))
	printAlone("Scenarios, on two workers", "a second", rate(two), atLeast(1000))
	printBeside("The same", "a second", rate(two), "one worker", rate(one), atLeast(1.8))
	return nil
}

// spending is what one scenario takes, in milliseconds.
type spending struct {
	elapsed float64
	// processor is the orchestrator's own time, and cryptography the part of it in the standard library's crypto.
	// Allocation and garbage collection do not count as cryptography.
	processor, cryptography float64
}

// profileSearch runs a search in this process, on one worker. It must pass.
func (b *bench) profileSearch(catalog *family.Catalog, text string, scenarios int) (spending, error) {
	var recorded, output bytes.Buffer
	defer os.RemoveAll(b.file("out"))
	if err := os.WriteFile(b.file("input.yaml"), []byte(text), 0o644); err != nil {
		return spending{}, err
	}
	if err := pprof.StartCPUProfile(&recorded); err != nil {
		return spending{}, err
	}
	args := []string{"campaign", b.file("input.yaml"), "--workers", "1", "--out", b.file("out")}
	began := time.Now()
	code := cli.Run(b.ctx, catalog, args, &output, &output)
	spent := spending{elapsed: time.Since(began).Seconds() * 1000 / float64(scenarios)}
	pprof.StopCPUProfile()
	if code != 0 {
		return spending{}, fmt.Errorf("the campaign did not pass:\n%s", &output)
	}
	p, err := profile.Parse(&recorded)
	if err != nil {
		return spending{}, err
	}
	for _, s := range p.Sample {
		milliseconds := float64(s.Value[1]) / 1e6 / float64(scenarios)
		spent.processor += milliseconds
		// Only cryptography under the simulator counts. The command also hashes its own program, to tell builds apart.
		if onStack(s, "crypto/") && onStack(s, "byzlab/internal/backend/sim.") && !onStack(s, "runtime.mallocgc") {
			spent.cryptography += milliseconds
		}
	}
	return spent, nil
}

// onStack reports whether a sample's stack has a function whose name begins with the prefix.
func onStack(s *profile.Sample, prefix string) bool {
	for _, location := range s.Location {
		for _, line := range location.Line {
			if strings.HasPrefix(line.Function.Name, prefix) {
				return true
			}
		}
	}
	return false
}
