package e2e_test

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/dev/simtest"
	judge "byzlab/internal/judge"
	"byzlab/internal/spec/experiment"
)

var _ = Describe("A flood from off the path", func() {
	It("starves BR2 on Docker with drop-tail queues, and not with fair ones", func() {
		needDocker()
		starved := variant("flood-drop-tail.yaml", "", "")
		Expect(simtest.Exceptions(&starved.Result)).To(Equal("liveness violated"))
		Expect(starved.Evidence[experiment.Liveness].Findings).To(HaveEach(HaveField("Cause", judge.Flood)))

		fair := variant("flood-fair.yaml", "", "")
		Expect(simtest.Exceptions(&fair.Result)).To(BeEmpty())
		Expect(fair).To(And(HaveField("Delivered", 20), HaveField("Accusations", BeEmpty())))
		Expect(fair.Overloads).To(ConsistOf(And(
			HaveField("Flooded", true), HaveField("Offered", BeNumerically("~", 5e6, 1e6)))))
	})

	It("can be injected into a lab that stays up, and healed", func() {
		lab := up(write(`
topology: {links: [[s, a], [x, a], {ends: [a, d], rate: 1Mbps}], queueing: fair, queue: 20}
protocol: br2`), "process")
		refused := start(lab.command("inject", "flood", "x", "--toward", "d", "--rate", "5Mbps", "--size", "30000"))
		Expect(refused.Wait(patience)).To(gexec.Exit(2))
		Expect(refused.Err).To(gbytes.Say("no room"))

		lab.do("inject", "flood", "x", "--toward", "d", "--rate", "5Mbps")
		Eventually(func() int { return lab.status().Faults[0].Fired }).Should(BeNumerically(">", 100))
		Expect(lab.do("send", "s", "d", "--messages", "5", "--size", "100")).To(ContainSubstring("5 of 5 delivered"))
		Expect(start(lab.command("send", "x", "d")).Wait(patience)).To(gexec.Exit(2))
		lab.do("heal")
		Expect(lab.down()).To(And(
			HaveField("Accepted", 5), HaveField("Accusations", BeEmpty()),
			HaveField("Overloads", ConsistOf(HaveField("Flooded", true)))))
	})
})
