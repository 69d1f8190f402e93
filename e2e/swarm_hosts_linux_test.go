package e2e_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/client"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

// A host is a Docker engine in namespaces of its own, with no route to the real network.
// Everything on it ends when its first process does.
type host struct {
	*client.Client
	first *exec.Cmd
}

// hostScript keeps the engine off the real host's /run and settings, and starts it once the host is wired.
const hostScript = `set -e
mount --make-rprivate /
mount -t proc proc /proc
for private in /run /etc/docker; do [ ! -d $private ] || mount -t tmpfs none $private; done
mount -t tmpfs none "$1/data"
ip link set lo up
until ip link set wire up 2>/dev/null; do sleep 0.05; done
ip address add "$2/24" dev wire
dockerd --host "unix://$1/socket" --data-root "$1/data" --storage-driver vfs --cgroup-parent "/$3" \
  --exec-opt native.cgroupdriver=cgroupfs --bridge none --iptables=false --log-level warn &
wait`

func hostAddress(number int) string { return fmt.Sprint("192.0.2.", number+1) }

// startHost starts a host, and removes it afterwards. Its engine waits for a network interface named "wire".
func startHost(number int) host {
	GinkgoHelper()
	dir := openTempDir()
	cgroup := "byzlab-e2e-" + rand.Text()
	Expect(os.Mkdir(dir+"/data", 0o700)).To(Succeed())
	h := host{first: in(dir, "sh", "-c", hostScript, "sh", dir, hostAddress(number), cgroup)}
	h.first.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID,
		Pdeathsig:  syscall.SIGKILL,
	}
	h.first.Stdout = GinkgoWriter
	h.first.Stderr = GinkgoWriter
	Expect(h.first.Start()).To(Succeed())
	DeferCleanup(func() {
		h.lose()
		removeCgroups(cgroup)
	})
	socket := "unix://" + dir + "/socket"
	var err error
	h.Client, err = client.NewClientWithOpts(client.WithHost(socket), client.WithAPIVersionNegotiation())
	Expect(err).NotTo(HaveOccurred())
	return h
}

// pid returns the host's first process, which identifies its namespaces on a command line.
func (h host) pid() string { return strconv.Itoa(h.first.Process.Pid) }

// lose imitates a power cut. The wire goes down first, so that no connection is closed cleanly.
func (h host) lose() {
	if h.first.ProcessState != nil {
		return // it is lost already
	}
	// This fails if the other host is gone, because the wire went with it.
	_ = in("", "nsenter", "--net", "--target", h.pid(), "ip", "link", "set", "wire", "down").Run()
	_ = h.first.Process.Kill()
	_ = h.first.Wait()
}

// removeCgroups removes a cgroup and its children, under cgroup v1 or v2.
func removeCgroups(name string) {
	unified, _ := filepath.Glob("/sys/fs/cgroup/" + name)
	separate, _ := filepath.Glob("/sys/fs/cgroup/*/" + name)
	var dirs []string
	for _, root := range append(unified, separate...) {
		_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() {
				dirs = append(dirs, path)
			}
			return err
		})
	}
	for _, dir := range slices.Backward(dirs) {
		_ = os.Remove(dir) // some hierarchies have two names
	}
}

// startSwarm starts two hosts, wires them together, and returns once both are ready nodes of one Swarm.
func startSwarm(ctx context.Context) (manager, worker host) {
	GinkgoHelper()
	manager = startHost(0)
	worker = startHost(1)
	succeed(in("", "ip", "link", "add", "wire", "netns", manager.pid(),
		"type", "veth", "peer", "wire", "netns", worker.pid()))
	for _, h := range []host{manager, worker} {
		Eventually(func() error {
			_, err := h.ServerVersion(ctx)
			return err
		}).Should(Succeed())
	}
	Expect(manager.SwarmInit(ctx, swarm.InitRequest{ListenAddr: hostAddress(0)})).NotTo(BeEmpty())
	made, err := manager.SwarmInspect(ctx)
	Expect(err).NotTo(HaveOccurred())
	Expect(worker.SwarmJoin(ctx, swarm.JoinRequest{
		ListenAddr:  hostAddress(1),
		RemoteAddrs: []string{hostAddress(0)},
		JoinToken:   made.JoinTokens.Worker,
	})).To(Succeed())
	Eventually(func() ([]swarm.Node, error) { return manager.NodeList(ctx, swarm.NodeListOptions{}) }).
		Should(And(HaveLen(2), HaveEach(HaveField("Status.State", swarm.NodeStateReady))))
	return manager, worker
}
