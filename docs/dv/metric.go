package dv

import "byzlab/router"

// switched names the note that a router makes when it replaces a route's next hop.
const switched = "route-switched"

// routeSwitches counts those notes, over all routers and destinations.
var routeSwitches = router.Metric{
	Name: "route_switches",
	New:  func(router.Run) router.Meter { return &switchMeter{} },
}

type switchMeter struct{ switches int }

func (m *switchMeter) Observe(f router.Fact) {
	if f.Kind == router.FactNote && f.Reason == switched {
		m.switches++
	}
}

func (m *switchMeter) Value() (value float64, measured bool) { return float64(m.switches), true }
