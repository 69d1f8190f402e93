package live

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"byzlab/internal/backend"
	"byzlab/internal/base/input"
	"byzlab/internal/spec/experiment"
)

// A Resource is something that each router needs some of.
type Resource struct {
	Name            string
	Each, Available int64
	// Unit divides the amounts when they are shown, such as 1<<20 for MiB.
	Unit int64
}

// CheckCapacity refuses a lab that cannot fit, before any of it is started. The needs are
// at the low end of what was measured, so that no lab that would fit is refused.
func CheckCapacity(x *experiment.Experiment, resources ...Resource) error {
	routers := int64(len(x.Graph.Routers()))
	for _, r := range resources {
		if routers*r.Each > r.Available {
			return fmt.Errorf("this host cannot hold %d routers: they need at least %d %s, and it has %d; "+
				"use --backend sim, which runs the same protocol code",
				routers, routers*r.Each/r.Unit, r.Name, r.Available/r.Unit)
		}
	}
	return nil
}

// Memory is the memory that routers need, if the platform adds overhead bytes to each.
// A router's need grows with the lab, because it holds the graph and a key for each other router.
func Memory(x *experiment.Experiment, overhead, available int64) Resource {
	const idle, perRouter, perLink = 2 << 20, 300, 90
	each := idle + overhead + perRouter*int64(len(x.Graph.Routers())) + perLink*int64(len(x.Graph.Links()))
	return Resource{Name: "MiB of memory", Each: each, Available: available, Unit: 1 << 20}
}

// ProgramMemory is what a job's program adds to each router, as measured on an idle copy. It is 0 for Go.
func ProgramMemory(job backend.Job) int64 {
	if p := job.Protocol.Program; p != nil {
		return p.Memory()
	}
	return 0
}

// Descriptors are the file descriptors that the orchestrator keeps open for each router.
func Descriptors(each int64) Resource {
	limit := unix.Rlimit{Cur: math.MaxInt64}
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) // an unknown limit counts as no limit
	available := int64(min(limit.Cur, math.MaxInt64))
	return Resource{Name: "open files (ulimit -n)", Each: each, Available: available, Unit: 1}
}

// Threads are the threads that each router takes from this machine's kernel.
func Threads(each int64) Resource {
	available := Setting("/proc/sys/kernel/threads-max", "/proc/sys/kernel/pid_max")
	return Resource{Name: "threads", Each: each, Available: available, Unit: 1}
}

// NeighbourLimit returns the size of the neighbour (ARP) table of this machine's kernel.
func NeighbourLimit() int64 { return Setting("/proc/sys/net/ipv4/neigh/default/gc_thresh3") }

// RefuseIP returns an error if the experiment carries IP. It is for backends whose routers cannot have a TUN device.
func RefuseIP(x *experiment.Experiment) error {
	if x.HasIP() {
		return input.Errorf("a router that carries IP needs a container of its own; use --backend docker")
	}
	return nil
}

// LocalMemory returns how many bytes this process and its children may use, or Unlimited if that is unknown.
func LocalMemory() int64 {
	memory := Setting("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
	info, _ := os.ReadFile("/proc/meminfo")
	var kibibytes int64
	if _, err := fmt.Sscanf(string(info), "MemTotal: %d kB", &kibibytes); err == nil {
		memory = min(memory, kibibytes<<10)
	}
	return memory
}

// Unlimited stands for a limit that is not known.
const Unlimited = math.MaxInt64

// Setting returns the least of the numbers in some of the kernel's files, or Unlimited if none has a number.
func Setting(files ...string) int64 {
	least := int64(Unlimited)
	for _, file := range files {
		text, _ := os.ReadFile(file)
		if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			least = min(least, n)
		}
	}
	return least
}
