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

// A host is an engine in namespaces of its own. It has no way out, and all on it ends with its first process.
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

func startHost(number int) host {
	GinkgoHelper()
	dir, cgroup := openTempDir(), "byzlab-e2e-"+rand.Text()
	Expect(os.Mkdir(dir+"/data", 0o700)).To(Succeed())
	h := host{first: in(dir, "sh", "-c", hostScript, "sh", dir, hostAddress(number), cgroup)}
	h.first.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID, Pdeathsig: syscall.SIGKILL}
	h.first.Stdout, h.first.Stderr = GinkgoWriter, GinkgoWriter
	Expect(h.first.Start()).To(Succeed())
	DeferCleanup(func() {
		h.lose()
		removeCgroups(cgroup)
	})
	var err error
	h.Client, err = client.NewClientWithOpts(client.WithHost("unix://"+dir+"/socket"), client.WithAPIVersionNegotiation())
	Expect(err).NotTo(HaveOccurred())
	return h
}

// lose is a power cut: the wire goes first, so that no connection is closed in good order.
func (h host) lose() {
	if h.first.ProcessState == nil {
		_ = in("", "nsenter", "--net", "--target", strconv.Itoa(h.first.Process.Pid), "ip", "link", "set", "wire", "down").Run() // it is gone if the other host is
		_, _ = h.first.Process.Kill(), h.first.Wait()
	}
}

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

func startSwarm(ctx context.Context) (manager, worker host) {
	GinkgoHelper()
	manager, worker = startHost(0), startHost(1)
	succeed(in("", "ip", "link", "add", "wire", "netns", strconv.Itoa(manager.first.Process.Pid), "type", "veth", "peer", "wire", "netns", strconv.Itoa(worker.first.Process.Pid)))
	for _, h := range []host{manager, worker} {
		Eventually(func() error {
			_, err := h.ServerVersion(ctx)
			return err
		}).Should(Succeed())
	}
	Expect(manager.SwarmInit(ctx, swarm.InitRequest{ListenAddr: hostAddress(0)})).NotTo(BeEmpty())
	made, err := manager.SwarmInspect(ctx)
	Expect(err).NotTo(HaveOccurred())
	Expect(worker.SwarmJoin(ctx, swarm.JoinRequest{ListenAddr: hostAddress(1), RemoteAddrs: []string{hostAddress(0)}, JoinToken: made.JoinTokens.Worker})).To(Succeed())
	Eventually(func() ([]swarm.Node, error) { return manager.NodeList(ctx, swarm.NodeListOptions{}) }).
		Should(And(HaveLen(2), HaveEach(HaveField("Status.State", swarm.NodeStateReady))))
	return manager, worker
}
