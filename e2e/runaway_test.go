package e2e_test

import (
	"encoding/json"
	"path/filepath"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/campaign"
)

var _ = Describe("A protocol that would never let a run end", Ordered, func() {
	const network = "topology: {links: [[s, d]]}\nflows: [{from: s, to: d, messages: 1}]\n"
	var built string
	unruly := func(args ...string) *gexec.Session {
		command := in(openTempDir(), filepath.Join(built, "orchestrator"), args...)
		command.Args = append(command.Args, "--json", "--out", "out", "--router-binary", filepath.Join(built, "router"))
		return start(command)
	}

	BeforeAll(func() {
		built = openTempDir()
		succeed(in(checkout, "go", "build", "-ldflags=-s -w", "-o", built+"/", "./e2e/testdata/unruly/orchestrator"))
		buildRouter := in(checkout, "go", "build", "-ldflags=-s -w", "-o", built+"/", "./e2e/testdata/unruly/router")
		succeed(withEnv(buildRouter, "CGO_ENABLED=0"))
	})

	DescribeTable("ends it with a finding that names the router",
		func(protocol, backend, finding string) {
			if backend == "docker" {
				needDocker()
			}
			file := write(network + "protocol: " + protocol)
			o := finish(unruly("run", file, "--backend", backend))
			Expect(o.code).To(Equal(1))
			Expect(o.End).To(Equal(trace.RanAway))
			Expect(o.Evidence[experiment.Termination].Summary).To(ContainSubstring(finding))
		},
		Entry("a loop, in a container", "spins", "docker", "d never returned from a call, in unruly.node.Receive"),
		Entry("a loop that takes memory", "hoards", "process", "d never returned from a call"),
		Entry("timers of no length", "ticks", "process", "d set zero-length timers without end"),
	)

	It("does not stop a campaign", func() {
		session := unruly("campaign", write("{protocols: [hoards, br1], scenarios: 4}"))
		Expect(session.Wait(patience).ExitCode()).To(Equal(1))
		var r campaign.Result
		Expect(json.Unmarshal(session.Out.Contents(), &r)).To(Succeed())
		Expect(r.Scenarios).To(Equal(8))
		Expect(r.Protocols[0].Verdicts[experiment.Termination]).To(HaveKeyWithValue(experiment.Violated, 4))
		Expect(r.Violations).To(ConsistOf(HaveField("Summary", ContainSubstring("never returned from a call"))))
	})
})
