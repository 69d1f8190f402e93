package e2e_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/docker/docker/api/types/events"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
)

// campaignCommand prepares `orchestrator campaign --json` in a directory.
func campaignCommand(dir, path string, flags ...string) *exec.Cmd {
	args := []string{"campaign", path, "--json", "--router-binary", routerBinary}
	return in(dir, orchestratorBinary, append(args, flags...)...)
}

// conclude runs a campaign to its end, expects an exit code, and returns the result.
func conclude(command *exec.Cmd, code int) (r campaign.Result) {
	GinkgoHelper()
	session := start(command)
	Eventually(session).Should(gexec.Exit(code))
	Expect(json.Unmarshal(session.Out.Contents(), &r)).To(Succeed())
	return r
}

// createdSince counts the router containers that the engine has created since a time.
func createdSince(ctx context.Context, began time.Time) (count int) {
	GinkgoHelper()
	wanted := label("byzlab.router")
	wanted.Add("event", "create")
	made, ended := engine.Events(ctx, events.ListOptions{
		Since:   began.Format(time.RFC3339Nano),
		Until:   time.Now().Format(time.RFC3339Nano),
		Filters: wanted,
	})
	for {
		select {
		case <-made:
			count++
		case err := <-ended:
			Expect(err).To(MatchError(io.EOF))
			return count
		}
	}
}

var _ = Describe("Campaigns", func() {
	It("find the worst case, and show its harm in containers", func() {
		needDocker()
		path := write(`experiment:
  topology: {links: [[s, a], [a, d], [s, b], [b, c], [c, d]]}
  protocol: br2
  flows: [{from: s, to: d, messages: 5}]
worst: {metric: failed_attempts, keep: 1, always_on: true}
adversary: {max_corrupt: 1, faults: [drop]}`)
		r := conclude(campaignCommand(openTempDir(), path, "--replay", "docker"), 0)
		Expect(r.Worst).To(HaveLen(1))
		Expect(r.Worst[0].Routers).To(ConsistOf("a"))
		Expect(*r.Worst[0].Replay.Value).To(BeNumerically(">", *r.Worst[0].Replay.Baseline))
	})

	It("resume after Ctrl-C and SIGKILL with nothing lost or counted twice", func() {
		dir := openTempDir()
		path := write("{protocols: [br1], scenarios: 1500}")
		finished := func() int {
			journals, _ := filepath.Glob(filepath.Join(dir, "byzlab-runs", "*", "scenarios.jsonl"))
			if len(journals) == 0 {
				return 0
			}
			text, _ := os.ReadFile(journals[0])
			return bytes.Count(text, []byte(`{"scenario":`))
		}
		for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 3, syscall.SIGKILL: 137} {
			before := finished()
			session := start(campaignCommand(dir, path, "--workers", "1"))
			Eventually(finished).Should(BeNumerically(">", before+20))
			Eventually(session.Signal(signal)).Should(gexec.Exit(code))
		}
		resumed := conclude(campaignCommand(dir, path), 0)
		Expect(finished()).To(Equal(1500))
		uninterrupted := conclude(campaignCommand(openTempDir(), path), 0)
		Expect(resumed.Protocols).To(Equal(uninterrupted.Protocols))
	})

	It("find the paper's attacks in the simulator, and real routers show the same", func() {
		attacks := []string{
			"akwk accuracy (framing)",
			"hk accuracy (framing)",
			"br1 accuracy (destination)",
			"odsbr detection (coalition)",
		}
		search := conclude(campaignCommand(openTempDir(), example("campaigns/baselines.yaml")), 1)
		found := map[string]campaign.Violation{}
		for _, v := range search.Violations {
			found[v.String()] = v
		}
		for _, backend := range []string{"process", "docker"} {
			if backend == "docker" {
				needDocker()
			}
			for _, attack := range attacks {
				v := found[attack]
				o := run(v.Experiment, backend)
				Expect(o.code).To(Equal(1), attack)
				sameFinding := And(HaveField("Text", v.Summary), HaveField("Cause", v.Cause))
				Expect(o.Evidence[v.Property].Findings).To(ContainElement(sameFinding), attack)
			}
		}
	})

	It("give the same verdicts in reused containers as in fresh ones, and leave none", func(ctx context.Context) {
		needDocker()
		// Each scenario has different links from the one before.
		// That one leaves something behind: accusations, a dead router or a colluder's keys.
		path := write(`
experiment:
  protocol: akwk
  flows: [{from: s, to: d, messages: 2, interval: 700ms}]
  topology: {links: [[s, d]]}
sweep:
  faults: [[{kind: frame, router: a}], [{kind: crash, router: a}], [{kind: cover, routers: [a, b]}]]
  topology.links: [[[s, a], [a, b], [b, d], [s, c], [c, b]], [[d, a], [a, b], [b, s]]]`)
		before := len(containers(ctx, "byzlab.run"))
		containersCreated := map[string]int{"--fresh=true": 27, "--fresh=false": 5}
		outcomes := map[string][]map[campaign.Metric]float64{}
		for _, how := range []string{"--fresh=true", "--fresh=false"} {
			began := time.Now()
			r := conclude(campaignCommand(openTempDir(), path, "--backend", "docker", how), 1)
			Expect(r.Undecided).To(BeEmpty())
			Expect(createdSince(ctx, began)).To(Equal(containersCreated[how]))
			samples, err := campaign.Samples(r.Directory)
			Expect(err).NotTo(HaveOccurred())
			for _, point := range samples {
				maps.DeleteFunc(point[0], func(m campaign.Metric, _ float64) bool {
					return !strings.HasPrefix(string(m), "violated_") && m != "accusations" && m != "delivery_ratio"
				})
				outcomes[how] = append(outcomes[how], point[0])
			}
		}
		Expect(outcomes["--fresh=false"]).To(And(HaveLen(6), Equal(outcomes["--fresh=true"])))
		Expect(containers(ctx, "byzlab.run")).To(HaveLen(before))
	})

	for _, backend := range []string{"process", "docker"} {
		It("run, shrink and replay on "+backend, func() {
			if backend == "docker" {
				needDocker()
			}
			path := write(`
protocols: [akwk, br2]
scenarios: 1
topologies: {generate: {kind: ring, routers: 6}}
adversary: {max_corrupt: 1, faults: frame, restarts: false}
traffic: {max_flows: 1, max_messages: 2}`)
			r := conclude(campaignCommand(openTempDir(), path, "--backend", backend, "--replay", backend), 1)
			Expect(r.Backend).To(BeEquivalentTo(backend))
			Expect(r.Protocols[1].Verdicts[experiment.Accuracy]).To(HaveKeyWithValue(experiment.Held, 1))
			Expect(r.Violations).To(ConsistOf(And(
				HaveField("Protocol", "akwk"),
				HaveField("Routers", 3),
				HaveField("Replay.Same", true),
			)))
		})
	}
})
