package node

import (
	"slices"

	"byzlab/internal/node/program"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/router"
	"byzlab/topologies"
)

// Processes returns how many processes of a program a router needs at once. Some faults run a second copy.
func Processes(x *experiment.Experiment, self topologies.ID) int {
	count := 1
	for _, f := range x.Faults {
		if f.Corrupts(self) && (f.Is(experiment.Twins) || f.Is(experiment.Impersonate) || f.Is(experiment.Flood)) {
			count++
		}
	}
	// A Forger runs one copy at a time.
	mayForge := func(f experiment.Fault) bool { return f.Corrupts(self) && (f.Forges() || f.Control || f.Moves != nil) }
	if slices.ContainsFunc(x.Faults, mayForge) {
		count++
	}
	return count
}

// ProcessesInUse returns how many of those the router has taken.
func (n *Node) ProcessesInUse() int { return len(n.instances) }

// newInstance makes an instance of the protocol. If that is a program, the node keeps it until Close.
func (n *Node) newInstance(c router.Config) router.Protocol {
	made := n.config.Protocol.New(c)
	if instance, isProgram := made.(*program.Instance); isProgram {
		n.instances = append(n.instances, instance)
		if n.config.Logs {
			instance.Log = func(lines []byte) { n.record(trace.Event{Kind: trace.Log, Data: lines}) }
			instance.Sending = n.noteSending
		}
	}
	return made
}

// retire gives back the process of an instance that is no longer used, if it has one.
func (n *Node) retire(unused router.Protocol) {
	if instance, isProgram := unused.(*program.Instance); isProgram {
		instance.Close()
		n.instances = slices.DeleteFunc(n.instances, func(other *program.Instance) bool { return other == instance })
	}
}

// Close gives back the processes of a program. The node must not be used after that.
func (n *Node) Close() {
	for _, instance := range n.instances {
		instance.Close()
	}
	n.instances = nil
}
