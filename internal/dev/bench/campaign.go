package main

import (
	"bytes"
	"fmt"
	"os"
	"runtime/pprof"
	"strings"

	"github.com/google/pprof/profile"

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
		func(int) error { return b.profileCampaign(scenarios, &all, &cryptography) },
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

// profileCampaign measures a scenario's processor time, and the part of it in the standard library's cryptography.
// Allocation and garbage collection do not count as cryptography.
func (b *bench) profileCampaign(scenarios int, all, cryptography *sample) error {
	var recorded, output bytes.Buffer
	defer os.RemoveAll(b.file("out"))
	if err := os.WriteFile(b.file("input.yaml"), []byte(search(scenarios)), 0o644); err != nil {
		return err
	}
	if err := pprof.StartCPUProfile(&recorded); err != nil {
		return err
	}
	args := []string{"campaign", b.file("input.yaml"), "--workers", "1", "--out", b.file("out")}
	code := cli.Run(b.ctx, builtin.Catalog(), args, &output, &output)
	pprof.StopCPUProfile()
	if code != 0 {
		return fmt.Errorf("the campaign did not pass:\n%s", &output)
	}
	p, err := profile.Parse(&recorded)
	if err != nil {
		return err
	}
	var total, inside float64
	for _, s := range p.Sample {
		milliseconds := float64(s.Value[1]) / 1e6 / float64(scenarios)
		total += milliseconds
		// Only cryptography under the simulator counts. The command also hashes its own program, to tell builds apart.
		if onStack(s, "crypto/") && onStack(s, "byzlab/internal/backend/sim.") && !onStack(s, "runtime.mallocgc") {
			inside += milliseconds
		}
	}
	all.add(total)
	cryptography.add(inside)
	return nil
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
