package e2e_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"byzlab/internal/backend/veth"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/trace"
)

// ring writes an experiment of three routers, in which the best path from s to d crosses a relay. The relay's name is
// awkward and unique, so a spec can find its container. The faults can refer to it as *r.
func ring(flow, faults string) (path, relay string) {
	relay = "New York/Zürich " + rand.Text()
	path = write(fmt.Sprintf(`
topology: {links: [[s, &r %q], [*r, d], %s]}
protocol: br1
flows: [{from: s, to: d, %s}]
faults: [%s]`, relay, wayRound, flow, faults))
	return path, relay
}

// endless is a flow for ring. It lasts until the spec ends it, or for five minutes.
const endless = "messages: 30000"

// inspect returns the details of a router's container.
func inspect(ctx context.Context, router string) container.InspectResponse {
	GinkgoHelper()
	inspected, err := engine.ContainerInspect(ctx, containers(ctx, "byzlab.router="+router)[0].ID)
	Expect(err).NotTo(HaveOccurred())
	return inspected
}

// needVeth skips the rest of the spec unless this process may create veth pairs, which needs root.
func needVeth() {
	if err := veth.Permitted(); err != nil {
		Skip(err.Error())
	}
}

// firstColumn reads a table in /proc/PID/net, and returns the first group of each match of a pattern.
func firstColumn(pid int, table string, pattern string) (found []string) {
	GinkgoHelper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/net/%s", pid, table))
	Expect(err).NotTo(HaveOccurred())
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
		found = append(found, match[1])
	}
	return found
}

var _ = Describe("Containers", func() {
	BeforeEach(needDocker)

	It("are locked down, hold no secret in their settings, and are gone after Ctrl-C", func(ctx context.Context) {
		path, relay := ring(endless, "")
		command := runCommand(path, "docker")
		session := startTraffic(command)
		runLabel := runOf(ctx, relay)
		c := inspect(ctx, relay)
		Expect(containers(ctx, runLabel)).To(HaveLen(3))
		Expect(*c.HostConfig).To(And(
			HaveField("Privileged", false),
			HaveField("ReadonlyRootfs", true),
			HaveField("CapDrop", ConsistOf("ALL")),
			HaveField("CapAdd", BeEmpty()),
			HaveField("LogConfig.Type", "none"),
		))
		Expect(*c.Config).To(And(
			HaveField("User", "65534:65534"),
			HaveField("Cmd", HaveExactElements("--controlled", "0.0.0.0:7000")),
			HaveField("Env", Not(ContainElement(Not(HavePrefix("PATH="))))),
			HaveField("Labels", HaveLen(4)),
		))
		Expect(c.Mounts).To(BeEmpty())

		Eventually(traceOf(command)).Should(ContainSubstring(`"deliver"`))
		o := finish(session.Interrupt())
		Expect(o.code).To(Equal(3))
		Expect(o.End).To(Equal(trace.Interrupted))
		Expect(o.Verdicts).To(HaveEach(BeEquivalentTo("inconclusive")))
		expectNothingLeft(ctx, runLabel)
	})

	It("are gone after Ctrl-C during start-up, and so is the run directory", func(ctx context.Context) {
		name := rand.Text()
		links := fmt.Sprintf("[%s, r0]", name)
		for i := range 30 {
			links += fmt.Sprintf(", [r%d, r%d]", i, i+1)
		}
		path := write(`
topology: {links: [` + links + `]}
protocol: br1
flows: [{from: r0, to: r1}]`)
		command := runCommand(path, "docker")
		session := start(command)
		runLabel := runOf(ctx, name)
		o := finish(session.Interrupt())
		Expect(o.code).To(Equal(3))
		Expect(o.Error).To(HavePrefix("interrupted"))
		Expect(command.Dir + "/run").NotTo(BeAnExistingFile())
		expectNothingLeft(ctx, runLabel)
	})

	It("have an interface and a route for each neighbour, and no other", func(ctx context.Context) {
		needVeth()
		path, relay := ring(endless, "")
		startTraffic(runCommand(path, "docker", "--wiring", "veth"))
		pid := inspect(ctx, relay).State.Pid
		// Some kernels put an unused tunnel device in every namespace; it has no route.
		Expect(firstColumn(pid, "dev", `(?m)^\s*((?:to|eth|veth)\w+):`)).To(ConsistOf("to0", "to2"))
		Expect(firstColumn(pid, "route", `(?m)^(\w+\t[0-9A-F]{8})`)).To(ConsistOf("to0\t000012C6", "to2\t020012C6"))
	})

	for _, wiring := range []string{"veth", "network"} {
		name := "are really killed by a crash, and carry traffic again after the restart, with " + wiring + " wiring"
		It(name, func(ctx context.Context) {
			if wiring == "veth" {
				needVeth()
			}
			relay := rand.Text()
			path := write(fmt.Sprintf(`
topology: {links: [[s, &r %s], [*r, d]]}
protocol: br1
flows: [{from: s, to: d, messages: 20, interval: 20ms}]
faults: [{kind: crash, router: *r, at: 200ms, for: 2s}]`, relay))
			session := startTraffic(runCommand(path, "docker", "--wiring", wiring))
			runLabel := runOf(ctx, relay)
			const bySIGKILL = 128 + 9
			Eventually(func() int { return inspect(ctx, relay).State.ExitCode }).Should(Equal(bySIGKILL))
			o := finish(session)
			Expect(o.code).To(BeZero())
			Expect(o.Delivered).To(Equal(20))
			Expect(simtest.Accused(&o.Result)).To(Equal("s-" + relay))
			expectNothingLeft(ctx, runLabel)
		})
	}

	It("share one internal network when the user is not root, and say so", func(ctx context.Context) {
		socket, err := os.Stat(strings.TrimPrefix(engine.DaemonHost(), "unix://"))
		if os.Geteuid() != 0 || err != nil || socket.Mode()&0o060 != 0o060 {
			Skip("only root can become another user of the engine's socket")
		}
		path, relay := ring("messages: 200", "{kind: frame, router: *r}")
		command := runCommand(path, "docker")
		nobody := &syscall.Credential{Uid: 65534, Gid: socket.Sys().(*syscall.Stat_t).Gid}
		command.SysProcAttr = &syscall.SysProcAttr{Credential: nobody}
		session := startTraffic(command)
		runLabel := runOf(ctx, relay)
		Expect(engine.NetworkList(ctx, network.ListOptions{Filters: label(runLabel)})).
			To(ConsistOf(HaveField("Internal", true)))
		Expect(session.Err).To(gbytes.Say("share one internal Docker network, because veth pairs need root"))
		expectCulpritsCaught(finish(session), 200)
		expectNothingLeft(ctx, runLabel)
	})

	It("fail the run, not the protocol, when one dies unasked", func(ctx context.Context) {
		path, relay := ring(endless, "")
		session := startTraffic(runCommand(path, "docker"))
		runLabel := runOf(ctx, relay)
		Expect(engine.ContainerKill(ctx, inspect(ctx, relay).ID, "KILL")).To(Succeed())
		o := finish(session)
		Expect(o.code).To(Equal(3))
		Expect(o.Error).To(ContainSubstring(relay + ": it ended unasked"))
		expectNothingLeft(ctx, runLabel)
	})

	It("give an inconclusive verdict, not a violation, when an honest one is paused past Δ", func(ctx context.Context) {
		path, relay := ring("messages: 400", "")
		command := runCommand(path, "docker")
		session := startTraffic(command)
		id := inspect(ctx, relay).ID
		Expect(engine.ContainerPause(ctx, id)).To(Succeed())
		Eventually(traceOf(command)).Should(ContainSubstring(`"accuse"`))
		Expect(engine.ContainerUnpause(ctx, id)).To(Succeed())
		o := finish(session)
		// The first messages are retried at about their bound, so they may or may not have missed it.
		Expect(simtest.Exceptions(&o.Result)).To(BeElementOf(
			"accuracy inconclusive",
			"liveness inconclusive, accuracy inconclusive",
		))
		Expect(o.code).To(Equal(3))
	})
})
