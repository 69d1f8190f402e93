package live

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"byzlab/internal/base/input"
	"byzlab/internal/spec/experiment"
)

// A Resource is something that each router needs some of.
type Resource struct {
	Name            string
	Each, Available int64
	// Unit is what the amounts are shown in multiples of.
	Unit int64
}

// CheckCapacity refuses a lab that cannot fit, before any of it is started. The needs are
// at the low end of what was measured, so that no lab that would fit is refused.
func CheckCapacity(x *experiment.Experiment, resources ...Resource) error {
	routers := int64(len(x.Graph.Routers()))
	for _, r := range resources {
		if routers*r.Each > r.Available {
			return fmt.Errorf("this host cannot hold %d routers: they need at least %d %s, and it has %d; use --backend sim, which runs the same protocol code",
				routers, routers*r.Each/r.Unit, r.Name, r.Available/r.Unit)
		}
	}
	return nil
}

// Memory is that of routers with an overhead each. Every one holds the graph, and a key for each other router.
func Memory(x *experiment.Experiment, overhead, available int64) Resource {
	const idle, perRouter, perLink = 2 << 20, 300, 90
	each := idle + overhead + perRouter*int64(len(x.Graph.Routers())) + perLink*int64(len(x.Graph.Links()))
	return Resource{"MiB of memory", each, available, 1 << 20}
}

// Descriptors are those that the orchestrator keeps open for each router.
func Descriptors(each int64) Resource {
	limit := unix.Rlimit{Cur: math.MaxInt64}
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) // an unknown limit is none
	return Resource{"open files (ulimit -n)", each, int64(min(limit.Cur, math.MaxInt64)), 1}
}

// Threads are those of this machine's kernel.
func Threads(each int64) Resource {
	return Resource{"threads", each, Setting("/proc/sys/kernel/threads-max", "/proc/sys/kernel/pid_max"), 1}
}

// NeighbourLimit returns how many learnt neighbours this machine's kernel keeps.
func NeighbourLimit() int64 { return Setting("/proc/sys/net/ipv4/neigh/default/gc_thresh3") }

// RefuseIP is for a backend whose routers cannot have a TUN device.
func RefuseIP(x *experiment.Experiment) error {
	if x.HasIP() {
		return input.Errorf("a router that carries IP needs a container of its own; use --backend docker")
	}
	return nil
}

// LocalMemory returns what this process and its children may use. Where that is unknown, it is no limit.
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

// Setting returns the least of the numbers in some of the kernel's files.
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
