package topologies

import "slices"

// Queueing is how a link that has a rate chooses the packet to send next.
type Queueing uint8

// The ways of queueing.
const (
	// DropTail is one queue, which refuses packets while it is full.
	DropTail Queueing = iota
	// Fair is a queue for each source. The sources that have packets waiting get equal shares of the rate.
	Fair
)

// QueueingNames lists the names that files use, in the order of the constants.
func QueueingNames() []string { return []string{"drop-tail", "fair"} }

func (q Queueing) String() string {
	if q > Fair {
		return ""
	}
	return QueueingNames()[q]
}

// QueueingNamed undoes Queueing.String.
func QueueingNamed(name string) (Queueing, bool) {
	i := slices.Index(QueueingNames(), name)
	return Queueing(max(0, i)), i >= 0
}

// HasFairQueues reports whether any direction of any link queues fairly.
func (g *Graph) HasFairQueues() bool { return g.fair }
