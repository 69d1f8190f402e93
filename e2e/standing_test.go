package e2e_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/study/console"
)

// A standingLab is the run directory of a lab that is up.
type standingLab string

// up starts a lab, and takes it down after the spec if the spec has not.
func up(experimentPath, backend string, flags ...string) standingLab {
	GinkgoHelper()
	command := runCommand(experimentPath, backend, flags...)
	command.Args[1] = "up"
	lab := standingLab(filepath.Join(command.Dir, "run"))
	DeferCleanup(func() {
		_ = in("", command.Path, "down", "--lab", string(lab)).Run() // the verdicts are for the spec to examine
	})
	succeed(command)
	return lab
}

// command prepares an orchestrator command that acts on the lab.
func (l standingLab) command(verb string, args ...string) *exec.Cmd {
	return orchestrator(append([]string{verb, "--lab", string(l)}, args...)...)
}

// do runs a command on the lab, expects it to succeed, and returns its output.
func (l standingLab) do(verb string, args ...string) string {
	GinkgoHelper()
	return string(succeed(l.command(verb, args...)).Out.Contents())
}

func (l standingLab) status() (s console.Status) {
	GinkgoHelper()
	Expect(json.Unmarshal([]byte(l.do("status", "--json")), &s)).To(Succeed())
	return s
}

func (l standingLab) down() outcome {
	GinkgoHelper()
	return finish(start(l.command("down", "--json")))
}

var _ = Describe("A lab that stays up", func() {
	It("lets a person corrupt a router, see it caught, heal it and get the verdicts", func() {
		lab := up(write("topology: {links: ["+twoRelays+"]}\nprotocol: br2"), "process")
		Expect(lab.do("send", "s", "d", "--messages", "3")).To(ContainSubstring("3 of 3 delivered"))
		Expect(lab.status().Accusations).To(BeEmpty())

		refused := start(lab.command("inject", "drop", "nobody")).Wait(patience)
		Expect(refused).To(gexec.Exit(2))
		Expect(refused.Err).To(gbytes.Say(`"nobody"`))

		lab.do("inject", "drop", "b")
		lab.do("send", "s", "d")
		Expect(lab.status().Accusations).To(ConsistOf(HaveField("Link", [2]string{"a", "b"})))
		Expect(lab.do("logs")).To(ContainSubstring("s ACCUSES a–b"))
		Expect(lab.do("logs", "b")).To(ContainSubstring("(fault 1)"))
		lab.do("heal", "b")
		Expect(lab.status().Faults).To(ConsistOf(HaveField("State", "over")))
		lab.do("inject", "eavesdrop", "s", "d")
		lab.do("send", "s", "d")

		o := lab.down()
		expectCulpritsCaught(o, 5)
		Expect(lab.down()).To(Equal(o))
		text, err := os.ReadFile(string(lab) + "/result.json")
		Expect(err).NotTo(HaveOccurred())
		var stored outcome
		Expect(json.Unmarshal(text, &stored)).To(Succeed())
		Expect(stored).To(Equal(o))
		Expect(start(lab.command("status")).Wait(patience)).To(gexec.Exit(2))

		By("running what was done again")
		again := run(string(lab)+"/experiment.resolved.yaml", "sim")
		Expect(simtest.Accused(&again.Result)).To(Equal("a-b"))
	})

	It("is held to its requirements, for the messages that were due before it went down", func() {
		lab := up(write(`
topology: {links: [[s, d]]}
protocol: ecmp
flows: [{from: s, to: d, messages: 2, interval: 1h}]
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: latency_max, at_most: 1ms}`), "process")
		lab.do("send", "d", "s")
		o := lab.down()
		Expect(o.code).To(Equal(1))
		Expect(o.Evidence["requirements"].Findings).To(ConsistOf(HaveField("Text", HavePrefix("latency_max is"))))
	})

	DescribeTable("goes down with a source that is down", func(downtime string) {
		lab := up(write("topology: {links: ["+twoRelays+"]}\nprotocol: br2"), "process")
		// The cuts delay a message from a to b. That keeps the lab up until after the shorter downtime has ended.
		lab.do("inject", "cut", "s", "a", "--for", "1500ms")
		lab.do("inject", "cut", "a", "b", "--for", "1500ms")
		lab.do("send", "a", "b", "--wait", "0")
		lab.do("send", "d", "s", "--messages", "100000", "--wait", "0")
		lab.do("inject", "crash", "d", "--for", downtime)
		Eventually(func() []console.Router { return lab.status().Routers }).
			Should(ContainElement(HaveField("Up", false)))
		Expect(lab.down().End).To(BeEquivalentTo("settled"))
	}, Entry("and restarts meanwhile", "1s"), Entry("for long", "10m"))

	It("refuses messages that its Δ has no room for, also in small steps", func() {
		lab := up(write("topology: {links: [[s, d]], rate: 1Mbps}\nprotocol: br2"), "process")
		lab.do("send", "s", "d", "--size", "2500")
		refused := start(lab.command("send", "s", "d", "--size", "5000")).Wait(patience)
		Expect(refused).To(gexec.Exit(2))
		Expect(refused.Err).To(gbytes.Say("no room"))
	})

	It("does not call a flow delivered that its source skipped", func() {
		lab := up(write("topology: {links: [[s, d]]}\nprotocol: br2"), "process")
		lab.do("inject", "crash", "s")
		Eventually(func() bool { return lab.status().Routers[0].Up }).Should(BeFalse())
		sending := start(lab.command("send", "s", "d", "--wait", "5m"))
		Eventually(func() []console.Flow { return lab.status().Flows }).Should(HaveLen(1))
		lab.do("heal")
		Expect(sending.Wait(patience)).To(gexec.Exit(3))
		Expect(sending.Out).To(gbytes.Say("skipped 1"))
	})

	It("takes a loss of 10%, then none, then 0.5%", func() {
		lab := up(write("topology: {links: [[s, d]]}\nprotocol: ecmp"), "process")
		// lostOf sends messages, and returns how many of them the faults dropped.
		lostOf := func(messages int) (lost int) {
			before := lab.status()
			lab.do("send", "s", "d", "--messages", strconv.Itoa(messages),
				"--size", "10", "--interval", "1ms", "--wait", "0")
			Eventually(func() bool { return lab.status().Flows[len(before.Flows)].Ended }).Should(BeTrue())
			for i, f := range lab.status().Faults {
				lost += f.Fired - before.Faults[i].Fired
			}
			return lost
		}
		lab.do("inject", "loss", "s", "d", "--probability", "10%")
		Expect(lostOf(500)).To(BeNumerically("~", 50, 25))
		lab.do("heal")
		Expect(lostOf(300)).To(BeZero())
		lab.do("inject", "loss", "s", "d", "--probability", "0.5%")
		Expect(lostOf(1600)).To(BeNumerically("~", 9, 8))
	})
})

var _ = DescribeTable("tshark decodes ROUTE, ACK and SUSPECT from a capture", func(backend string) {
	needPrograms("tshark")
	if backend == "docker" {
		needDocker()
	}
	path := write(`
topology: {links: [` + twoRelays + `]}
protocol: br2
flows: [{from: s, to: d, messages: 1}]
faults: [{kind: drop, router: b}]`)
	command := runCommand(path, backend, "--pcap")
	expectCulpritsCaught(finish(start(command)), 1)
	decoded := succeed(in(command.Dir, "tshark", "-X", "lua_script:run/byzlab.lua", "-r", "run/packets.pcapng",
		"-T", "fields", "-e", "frame.interface_name", "-e", "_ws.col.Info"))
	Expect(strings.Split(strings.TrimSpace(string(decoded.Out.Contents())), "\n")).To(ConsistOf(
		"s-a\tbr2 ROUTE attempt 1 on 0-1-2-3",
		"a-b\tbr2 ROUTE attempt 1 on 0-1-2-3",
		"s-a\tbr2 SUSPECT attempt 1 on 0-1-2-3 by 1 against 2",
		"s-d\tbr2 ROUTE attempt 2 on 0-3",
		"s-d\tbr2 ACK attempt 2 on 0-3"))
}, Entry("on sim", "sim"), Entry("on process", "process"), Entry("on docker", "docker"))
