package e2e_test

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/backend/doctor"
)

var kills = flag.Int("kills", 4, "how many runs to kill at random moments")

// processesWith finds the living processes whose command line or environment has a text.
func processesWith(file, text string) (found []string) {
	paths, _ := filepath.Glob("/proc/[0-9]*/" + file)
	for _, path := range paths {
		if content, _ := os.ReadFile(path); strings.Contains(string(content), text) {
			found = append(found, path)
		}
	}
	return found
}

func interfaceNames() (names []string) {
	GinkgoHelper()
	all, err := net.Interfaces()
	Expect(err).NotTo(HaveOccurred())
	for _, i := range all {
		names = append(names, i.Name)
	}
	return names
}

// ours lists all that has a run's label.
func ours(ctx context.Context) (ids []string) {
	GinkgoHelper()
	for _, c := range containers(ctx, "byzlab.run") {
		ids = append(ids, c.ID)
	}
	networks, err := engine.NetworkList(ctx, network.ListOptions{Filters: label("byzlab.run")})
	Expect(err).NotTo(HaveOccurred())
	for _, n := range networks {
		ids = append(ids, n.ID)
	}
	return ids
}

var _ = Describe("After SIGKILL", func() {
	BeforeEach(needDocker)

	It("the routers exit, the trace is incomplete, and clean removes the rest but nothing else", func(ctx context.Context) {
		path, relay := ring(endless, "")
		command := runCommand(path, "docker", "--wiring", "network")
		killed := startTraffic(command)
		deadRun, victim := runOf(ctx, relay), inspect(ctx, relay)
		Eventually(traceOf(command)).Should(ContainSubstring(`"deliver"`))
		killed.Kill().Wait(patience)
		Eventually(func() []container.Summary { return containers(ctx, deadRun) }).Should(And(HaveLen(3), HaveEach(HaveField("State", container.StateExited))))

		judged := finish(start(in(command.Dir, command.Path, "check", "run", "--json")))
		Expect(judged.code).To(Equal(3))
		Expect(judged.Gap).To(HavePrefix("the trace is incomplete"))
		Expect(judged.Verdicts).To(HaveEach(BeEquivalentTo("inconclusive")))
		Expect(judged.Delivered).To(BeNumerically(">", 0))

		By("the same experiment, twice at once, beside a container that is not ours")
		stranger, err := engine.ContainerCreate(ctx, &container.Config{Image: victim.Config.Image}, nil, nil, nil, "byzlab-"+rand.Text())
		Expect(err).NotTo(HaveOccurred())
		DeferCleanup(func(ctx context.Context) error {
			return engine.ContainerRemove(ctx, stranger.ID, container.RemoveOptions{})
		})
		living := []*gexec.Session{start(runCommand(path, "docker", "--wiring", "network")), start(runCommand(path, "docker"))}
		for _, session := range living {
			Eventually(session.Err).Should(gbytes.Say("sending messages"))
		}

		Expect(os.RemoveAll(command.Dir + "/run")).To(Succeed())
		Expect(engine.ContainerRemove(ctx, victim.ID, container.RemoveOptions{})).To(Succeed())
		succeed(orchestrator("clean"))
		expectNothingLeft(ctx, deadRun)
		_, err = engine.ContainerInspect(ctx, stranger.ID)
		Expect(err).NotTo(HaveOccurred())
		for i, session := range living {
			Expect(containers(ctx, "byzlab.router="+relay)).To(And(HaveLen(len(living)-i), HaveEach(HaveField("State", container.StateRunning))))
			Expect(finish(session.Interrupt()).End).To(BeEquivalentTo("interrupted"))
		}
	})

	It("at a random moment, clean leaves no container, network, interface, process or file", func(ctx context.Context) {
		succeed(orchestrator("clean"))
		path, _ := ring(endless, "{kind: crash, router: *r, at: 100ms, for: 100ms}")
		before, interfaces, routers := ours(ctx), interfaceNames(), processesWith("cmdline", "--controlled")
		began := time.Now()
		startTraffic(runCommand(path, "docker", "--wiring", "network")).Interrupt().Wait(patience)
		span, random := time.Since(began), mathrand.New(mathrand.NewPCG(uint64(GinkgoRandomSeed()), 0))
		for i := range *kills {
			flags := [][]string{{"docker"}, {"docker", "--wiring", "network"}, {"docker"}, {"process"}}[i%4]
			temporary := openTempDir()
			command := withEnv(runCommand(path, flags[0], flags[1:]...), "TMPDIR="+temporary)
			session, after := start(command), time.Duration(random.Int64N(int64(span)))
			By(fmt.Sprint("killing a run on ", flags, " after ", after))
			time.Sleep(after)
			session.Kill().Wait(patience)
			succeed(withEnv(orchestrator("clean"), "TMPDIR="+temporary))
			Expect(ours(ctx)).To(ConsistOf(before))
			Expect(interfaceNames()).To(ConsistOf(interfaces))
			Expect(processesWith("cmdline", "--controlled")).To(ConsistOf(routers))
			Expect(processesWith("environ", temporary)).To(BeEmpty())
			Expect(os.ReadDir(temporary)).To(BeEmpty())
			Expect(filepath.Glob(command.Dir + "/run/*")).NotTo(ContainElement(Not(MatchRegexp(`experiment\.resolved\.yaml|trace\.jsonl`))))
		}
	})
})

var _ = DescribeTable("Ctrl-C leaves nothing, with no need to clean,", func(ctx context.Context, wiring, phase string) {
	if needDocker(); wiring == "veth" {
		needVeth()
	}
	path, _ := ring(endless, "")
	before, interfaces, command := ours(ctx), interfaceNames(), runCommand(path, "docker", "--wiring", wiring)
	session := start(command)
	Eventually(session.Err).WithPolling(time.Millisecond).Should(gbytes.Say(phase))
	Expect(finish(session.Interrupt()).code).To(Equal(3))
	Expect(ours(ctx)).To(ConsistOf(before))
	Expect(interfaceNames()).To(ConsistOf(interfaces))
}, Entry("while the network is made", "network", "starting routers"), Entry("while links are wired", "veth", "wiring links"))

var _ = Describe("A hard-pressed host", func() {
	It("quotes a router that dies at boot", func(ctx context.Context) {
		needDocker()
		path, _ := ring("messages: 1", "")
		before := ours(ctx)
		// The orchestrator is a program that starts, and then refuses a router's flags.
		o := run(path, "docker", "--router-binary", filepath.Join(binaries, "orchestrator"))
		Expect(o.code).To(Equal(3))
		Expect(o.Error).To(MatchRegexp(`\| .*unknown flag: --controlled`))
		Expect(ours(ctx)).To(ConsistOf(before))
	})

	It("holds a graph with more link ends than the neighbour table has room for", func() {
		needDocker()
		needVeth()
		// 33 routers have 1,056 link ends, and by default the kernel learns 1,024 neighbours in all.
		const routers = 33
		var links, flows []string
		for a := range routers {
			for b := range a {
				links = append(links, fmt.Sprintf("[r%d, r%d]", a, b))
				flows = append(flows, fmt.Sprintf("{from: r%d, to: r%d, messages: 1, start: %dms}", a, b, 2*len(links)))
			}
		}
		o := run(write(fmt.Sprintf("topology: {links: [%s]}\nprotocol: {name: br1, delta: 1s}\nflows: [%s]", strings.Join(links, ","), strings.Join(flows, ","))), "docker")
		Expect(o.code).To(BeZero())
		Expect(o.Result).To(And(HaveField("Delivered", len(links)), HaveField("Accusations", BeEmpty())))
	})

	It("gives no false violation while other work keeps every core busy", func(ctx context.Context) {
		busy, stop := context.WithTimeout(ctx, time.Minute)
		defer stop()
		for range 8 {
			spinner := exec.CommandContext(busy, "sh", "-c", "while :; do :; done")
			Expect(spinner.Start()).To(Succeed())
			DeferCleanup(func() { _ = spinner.Wait() }) // it is killed
		}
		// Δ leaves the host half a millisecond.
		o := run(write("topology: {links: ["+threeRelays+"]}\nprotocol: {name: br2, delta: 4.5ms}\nflows: [{from: s, to: d, messages: 200}]\nduration: 5s"), "process")
		Expect(o.Accusations).NotTo(BeEmpty())
		Expect(o.Verdicts).To(HaveEach(Not(BeEquivalentTo("violated"))))
		Expect(o.code).To(Equal(3))
	})

	It("says that the disk is full, and removes the lab", func(ctx context.Context) {
		needDocker()
		needVeth() // and so root, which can mount
		path, relay := ring(endless+", interval: 2ms", "")
		command := runCommand(path, "docker")
		full := in(command.Dir, "unshare", append([]string{"--mount", "sh", "-c", `mkdir run && mount -t tmpfs -o size=128k none run && exec "$@"`, "sh"}, command.Args...)...)
		o := finish(start(full))
		Expect(o.code).To(Equal(3))
		Expect(o.Error).To(MatchRegexp(`trace\.jsonl.*no space left on device`))
		Expect(containers(ctx, "byzlab.router="+relay)).To(BeEmpty())
	})
})

var _ = It("doctor says which backends work, and gives a fix for a missing engine", func() {
	examine := func(environment ...string) (r doctor.Report) {
		command := withEnv(orchestrator("doctor", "--json", "--router-binary", filepath.Join(binaries, "router")), environment...)
		Expect(json.Unmarshal(succeed(command).Out.Contents(), &r)).To(Succeed())
		Expect(r.Findings).To(HaveEach(Or(HaveField("OK", true), HaveField("Fix", Not(BeEmpty())))))
		return r
	}
	without := examine("DOCKER_HOST=unix://" + openTempDir() + "/none.sock")
	Expect(without.Backends).To(And(HaveKeyWithValue(BeEquivalentTo("docker"), false), HaveKeyWithValue(BeEquivalentTo("process"), true)))
	Expect(without.Findings).To(ContainElement(And(HaveField("Check", "Docker engine"), HaveField("Fix", ContainSubstring("DOCKER_HOST")))))
	needDocker()
	Expect(examine().Backends).To(HaveKeyWithValue(BeEquivalentTo("docker"), true))
})
