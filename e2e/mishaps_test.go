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

// processesWith finds the living processes that have a text in a file of /proc/PID, such as cmdline or environ.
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

// ours lists the containers and networks of all byzlab runs.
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

	It("routers exit, the trace is incomplete, and clean removes the rest but nothing else", func(ctx context.Context) {
		path, relay := ring(endless, "")
		command := runCommand(path, "docker", "--wiring", "network")
		killed := startTraffic(command)
		deadRun := runOf(ctx, relay)
		victim := inspect(ctx, relay)
		Eventually(traceOf(command)).Should(ContainSubstring(`"deliver"`))
		killed.Kill().Wait(patience)
		Eventually(func() []container.Summary { return containers(ctx, deadRun) }).
			Should(And(HaveLen(3), HaveEach(HaveField("State", container.StateExited))))

		judged := finish(start(in(command.Dir, command.Path, "check", "run", "--json")))
		Expect(judged.code).To(Equal(3))
		Expect(judged.Gap).To(HavePrefix("the trace is incomplete"))
		Expect(judged.Verdicts).To(HaveEach(BeEquivalentTo("inconclusive")))
		Expect(judged.Delivered).To(BeNumerically(">", 0))

		By("the same experiment, twice at once, beside a container that is not ours")
		sameImage := &container.Config{Image: victim.Config.Image}
		stranger, err := engine.ContainerCreate(ctx, sameImage, nil, nil, nil, "byzlab-"+rand.Text())
		Expect(err).NotTo(HaveOccurred())
		DeferCleanup(func(ctx context.Context) error {
			return engine.ContainerRemove(ctx, stranger.ID, container.RemoveOptions{})
		})
		living := []*gexec.Session{
			start(runCommand(path, "docker", "--wiring", "network")),
			start(runCommand(path, "docker")),
		}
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
			Expect(containers(ctx, "byzlab.router="+relay)).
				To(And(HaveLen(len(living)-i), HaveEach(HaveField("State", container.StateRunning))))
			o := finish(session.Interrupt())
			Expect(o.End).To(BeEquivalentTo("interrupted"))
		}
	})

	It("at a random moment, clean leaves no container, network, interface, process or file", func(ctx context.Context) {
		succeed(orchestrator("clean"))
		path, _ := ring(endless, "{kind: crash, router: *r, at: 100ms, for: 100ms}")
		before := ours(ctx)
		interfaces := interfaceNames()
		routers := processesWith("cmdline", "--controlled")

		// The kills are spread over the time that a lab takes to come up and go down.
		began := time.Now()
		timed := startTraffic(runCommand(path, "docker", "--wiring", "network"))
		timed.Interrupt().Wait(patience)
		span := time.Since(began)

		random := mathrand.New(mathrand.NewPCG(uint64(GinkgoRandomSeed()), 0))
		backends := [][]string{{"docker"}, {"docker", "--wiring", "network"}, {"docker"}, {"process"}}
		for i := range *kills {
			flags := backends[i%len(backends)]
			temporary := openTempDir()
			command := withEnv(runCommand(path, flags[0], flags[1:]...), "TMPDIR="+temporary)
			session := start(command)
			after := time.Duration(random.Int64N(int64(span)))
			By(fmt.Sprint("killing a run on ", flags, " after ", after))
			time.Sleep(after)
			session.Kill().Wait(patience)
			succeed(withEnv(orchestrator("clean"), "TMPDIR="+temporary))
			Expect(ours(ctx)).To(ConsistOf(before))
			Expect(interfaceNames()).To(ConsistOf(interfaces))
			Expect(processesWith("cmdline", "--controlled")).To(ConsistOf(routers))
			Expect(processesWith("environ", temporary)).To(BeEmpty())
			Expect(os.ReadDir(temporary)).To(BeEmpty())
			Expect(filepath.Glob(command.Dir + "/run/*")).
				NotTo(ContainElement(Not(MatchRegexp(`experiment\.resolved\.yaml|trace\.jsonl`))))
		}
	})
})

var _ = DescribeTable("Ctrl-C leaves nothing, with no need to clean,", func(ctx context.Context, wiring, phase string) {
	needDocker()
	if wiring == "veth" {
		needVeth()
	}
	path, _ := ring(endless, "")
	before := ours(ctx)
	interfaces := interfaceNames()
	session := start(runCommand(path, "docker", "--wiring", wiring))
	Eventually(session.Err).WithPolling(time.Millisecond).Should(gbytes.Say(phase))
	o := finish(session.Interrupt())
	Expect(o.code).To(Equal(3))
	Expect(ours(ctx)).To(ConsistOf(before))
	Expect(interfaceNames()).To(ConsistOf(interfaces))
},
	Entry("while the network is made", "network", "starting routers"),
	Entry("while links are wired", "veth", "wiring links"),
)

var _ = Describe("A hard-pressed host", func() {
	It("quotes a router that dies at boot", func(ctx context.Context) {
		needDocker()
		path, _ := ring("messages: 1", "")
		before := ours(ctx)
		// The orchestrator is a program that starts, and then refuses a router's flags.
		o := run(path, "docker", "--router-binary", orchestratorBinary)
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
				flow := fmt.Sprintf("{from: r%d, to: r%d, messages: 1, start: %dms}", a, b, 2*len(links))
				flows = append(flows, flow)
			}
		}
		path := write(fmt.Sprintf(`
topology: {links: [%s]}
protocol: {name: br1, delta: 1s}
flows: [%s]`, strings.Join(links, ","), strings.Join(flows, ",")))
		o := run(path, "docker")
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
		path := write(`
topology: {links: [` + threeRelays + `]}
protocol: {name: br2, delta: 4.5ms}
flows: [{from: s, to: d, messages: 200}]
duration: 5s`)
		o := run(path, "process")
		Expect(o.Accusations).NotTo(BeEmpty())
		Expect(o.Verdicts).To(HaveEach(Not(BeEquivalentTo("violated"))))
		Expect(o.code).To(Equal(3))
	})

	It("says that the disk is full, and removes the lab", func(ctx context.Context) {
		needDocker()
		needVeth() // for root, which mounting needs too
		path, relay := ring(endless+", interval: 2ms", "")
		command := runCommand(path, "docker")
		const onSmallDisk = `mkdir run && mount -t tmpfs -o size=128k none run && exec "$@"`
		args := append([]string{"--mount", "sh", "-c", onSmallDisk, "sh"}, command.Args...)
		full := in(command.Dir, "unshare", args...)
		o := finish(start(full))
		Expect(o.code).To(Equal(3))
		Expect(o.Error).To(MatchRegexp(`trace\.jsonl.*no space left on device`))
		Expect(containers(ctx, "byzlab.router="+relay)).To(BeEmpty())
	})
})

var _ = It("doctor says which backends work, and gives a fix for a missing engine", func() {
	examine := func(environment ...string) (r doctor.Report) {
		command := withEnv(orchestrator("doctor", "--json", "--router-binary", routerBinary), environment...)
		session := succeed(command)
		Expect(json.Unmarshal(session.Out.Contents(), &r)).To(Succeed())
		Expect(r.Findings).To(HaveEach(Or(HaveField("OK", true), HaveField("Fix", Not(BeEmpty())))))
		return r
	}
	without := examine("DOCKER_HOST=unix://" + openTempDir() + "/none.sock")
	Expect(without.Backends).To(And(
		HaveKeyWithValue(BeEquivalentTo("docker"), false),
		HaveKeyWithValue(BeEquivalentTo("process"), true),
	))
	Expect(without.Findings).To(ContainElement(And(
		HaveField("Check", "Docker engine"),
		HaveField("Fix", ContainSubstring("DOCKER_HOST")),
	)))
	needDocker()
	Expect(examine().Backends).To(HaveKeyWithValue(BeEquivalentTo("docker"), true))
})
