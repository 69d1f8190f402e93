package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
)

// expectCulpritsCaught expects a run that passed: all messages arrived, every fault fired, and every accused link has a
// corrupt end.
func expectCulpritsCaught(o outcome, messages int) {
	GinkgoHelper()
	Expect(simtest.Exceptions(&o.Result)).To(BeEmpty())
	Expect(o.code).To(BeZero())
	Expect(o.Delivered).To(Equal(messages))
	Expect(o.Faults).To(HaveEach(HaveField("Fired", BeNumerically(">", 0))))
	Expect(o.Accusations).To(HaveEach(HaveField("Link", ContainElement(BeElementOf(o.Corrupt)))))
}

// A host that is short of CPU makes these inconclusive.
// So they come last, when go test has finished with the other packages.
var _ = Describe("Full-size labs on Docker", SpecPriority(-2), func() {
	BeforeEach(needDocker)

	for _, protocol := range []string{"br1", "br2", "br3"} {
		It("catches two colluders on Geant2012 with "+protocol, func() {
			if testkit.Data("") == "" {
				Skip(testkit.NoData)
			}
			path := write(fmt.Sprintf(`
topology: {file: %q}
protocol: %s
flows: [{from: PT, to: RO}]
faults: [{kind: cover, routers: [{relay: 2}, {relay: 4}]}]`, testkit.Data("zoo/graphml/Geant2012.graphml"), protocol))
			o := run(path, "docker")
			expectCulpritsCaught(o, 100)
			Expect(o.Corrupt).To(HaveLen(2))
		})
	}

	// BR3 uses both MAC chains and signatures for its ACKs, so it has the most to get wrong.
	It("catches timing, framing and collusion among 50 routers", func() {
		expectCulpritsCaught(variant("fifty.yaml", "protocol: br1", "protocol: br3"), 150)
	})

	It("accuses nobody among 50 honest routers", func() {
		text, err := os.ReadFile(example("fifty.yaml"))
		Expect(err).NotTo(HaveOccurred())
		honest, _, _ := strings.Cut(string(text), "\nfaults:")
		o := run(write(honest), "docker")
		Expect(simtest.Exceptions(&o.Result)).To(BeEmpty())
		Expect(o.Result).To(And(
			HaveField("Delivered", 150),
			HaveField("Accusations", BeEmpty()),
			HaveField("Faults", BeEmpty()),
		))
	})
})

var _ = Describe("The examples", SpecPriority(-1), func() {
	paths, _ := filepath.Glob("../experiments/*.yaml")
	It("exist", func() { Expect(paths).NotTo(BeEmpty()) })

	for _, path := range paths {
		for _, backend := range []string{"sim", "process"} {
			It(fmt.Sprintf("%s passes on %s, and check agrees", filepath.Base(path), backend), func() {
				command := runCommand(example(filepath.Base(path)), backend)
				o := finish(start(command))
				Expect(o.code).To(BeZero())
				judged := finish(start(in(command.Dir, command.Path, "check", "run", "--json")))
				Expect(judged).To(Equal(o))
			})
		}
	}
})

var _ = It("Names stay as they are written, on Docker too", func() {
	needDocker()
	names := []string{"007", "1e3", "no", "New York", "Zürich", "a/b", strings.Repeat("x", 200)}
	table := "Source;Target;Delay (ms)\r\n"
	for i, name := range names {
		table += name + ";" + names[(i+1)%len(names)] + ";0,5\r\n"
	}
	path := write(`
topology: {file: ring.csv}
protocol: br2
flows: [{from: 007, to: New York, messages: 1}]
faults: [{kind: drop, router: no}]`)
	Expect(os.WriteFile(filepath.Join(filepath.Dir(path), "ring.csv"), []byte(table), 0o644)).To(Succeed())
	o := run(path, "docker")
	expectCulpritsCaught(o, 1)
	Expect(simtest.Accused(&o.Result)).To(Equal("1e3-no"))
	for _, name := range names {
		Expect(o.Load.Routers).To(ContainElement(HaveField("Router", name)))
	}
})
