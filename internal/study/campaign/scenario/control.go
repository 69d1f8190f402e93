package scenario

import "byzlab/topologies"

// mislead may draw attacks on the control plane. It reports whether the scenario is to have no other fault.
func (g *generator) mislead([]topologies.ID) (alone bool) { return false }
