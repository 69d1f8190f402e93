package e2e_test

import (
	"os"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"byzlab/internal/dev/simtest"
)

// variant runs an example on Docker, with one text in it replaced. Two empty texts leave it as it is.
func variant(name, old, replacement string) outcome {
	GinkgoHelper()
	text, err := os.ReadFile(example(name))
	Expect(err).NotTo(HaveOccurred())
	Expect(string(text)).To(ContainSubstring(old))
	changed := strings.Replace(string(text), old, replacement, 1)
	if strings.HasPrefix(old, "name: ") {
		// The requirements, which come last, are for the example's own protocol. A baseline is meant to fall short.
		changed, _, _ = strings.Cut(changed, "\nrequire:")
	}
	o := run(write(changed), "docker")
	Expect(o.code).To(BeZero())
	return o
}

var _ = Describe("The other protocols on Docker", SpecPriority(-1), func() {
	BeforeEach(needDocker)
	const unpromised = "liveness not-applicable, detection not-applicable, accuracy not-applicable"

	DescribeTable("keep their promises and deliver everything",
		func(name, old, replacement string, particular OmegaMatcher) {
			o := variant(name, old, replacement)
			Expect(simtest.Exceptions(&o.Result)).To(Equal(unpromised))
			Expect(o.DeliveryRatio).To(Equal(1.0))
			Expect(o).To(particular)
		},
		Entry("ecmp", "ecmp.yaml", "", "",
			HaveField("Games", ConsistOf(HaveField("Measured", BeNumerically("~", 3))))),
		Entry("gtsr-offline", "gtsr-offline.yaml", "", "",
			HaveField("Exposure.Tapped", HaveValue(BeNumerically("~", 0.33, 0.1)))),
		Entry("reliable transfers", "reordering.yaml", "", "",
			HaveField("Flows", HaveEach(HaveField("Transfer.Acknowledged", 200)))),
		Entry("irpr", "irpr.yaml", "", "",
			HaveField("Links", HaveLen(6))),
		Entry("dprrs", "irpr.yaml", "name: irpr", "name: dprrs",
			HaveField("Links", HaveLen(3))),
		Entry("smr", "osma.yaml", "name: osma", "name: smr",
			HaveField("Market.Accounts", HaveKeyWithValue("b", BeNumerically("~", 3)))),
		Entry("cheapest", "osma.yaml", "name: osma", "name: cheapest",
			HaveField("Market.Accounts", Not(HaveKey("b")))),
		Entry("md", "die.yaml", "name: die", "name: md",
			HaveField("RouteChanges", HaveValue(BeNumerically(">", 0)))),
		Entry("die", "die.yaml", "", "",
			HaveField("RouteChanges", HaveValue(BeNumerically(">", 0)))),
	)

	It("gtsr-online converges again after a cut and after its repair", func() {
		o := variant("gtsr-online.yaml", "", "")
		Expect(simtest.Exceptions(&o.Result)).To(Equal(unpromised))
		Expect(o.Games).To(HaveLen(3))
		Expect(o.Games[0].Value).To(And(Equal(o.Games[2].Value), BeNumerically("<", o.Games[1].Value)))
	})

	It("osma pays two colluders one more each than honesty would", func() {
		o := variant("osma.yaml", "", "")
		Expect(simtest.Exceptions(&o.Result)).To(Equal(unpromised + ", truthfulness not-applicable"))
		Expect(o.Market.Requests[0].Paths[0].Relays).To(HaveEach(HaveField("Gain", BeNumerically("~", 1, 1e-6))))
	})

	It("br1's hedge carries a message round a dropper that is not accused yet", func() {
		o := variant("hedge.yaml", "hops: 10", "hops: 6")
		expectCulpritsCaught(o, 10)
		Expect(o.Recovery.Max).To(BeNumerically("<", o.Detection.Max))
	})
})
