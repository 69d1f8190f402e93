package node

import "byzlab/internal/spec/experiment"

// startFlood schedules this router's part in a flood.
func (n *Node) startFlood(experiment.FaultID) {}
