package main

import (
	"fmt"
	"slices"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign/worst"
)

// A class is a column of the table: the attacks of one kind, and the metric that they are to hurt.
type class struct {
	title string
	// adversary and links are more keys for the campaign's adversary and its topology.
	adversary, links string
	metric           string
	scenarios        int
	only             func(worst.Attack) bool
}

const (
	delivery  = experiment.DeliveryRatio
	latency   = "latency_mean"
	slowLinks = "rate: 1Mbps, queue: 10"
)

var classes = []class{
	{title: "Drop", adversary: "faults: [crash, drop, evade]", metric: delivery, scenarios: 100},
	{title: "Delay", adversary: "faults: delay", metric: delivery, scenarios: 60},
	{title: "Alter", adversary: "faults: [tamper, forge, replay, misroute, bad-ack]", metric: delivery, scenarios: 100},
	{title: "Frame", adversary: "faults: frame", metric: delivery, scenarios: 40},
	{title: "Collude", adversary: "faults: [take-turns, cover, wormhole, rush]", metric: delivery, scenarios: 100},
	{title: "Moves", adversary: "faults: byzantine", metric: delivery, scenarios: 150},
	{
		title:     "Lie",
		adversary: "faults: [tamper, replay, delay, drop, byzantine], control: true",
		metric:    delivery,
		scenarios: 100,
		only:      func(a worst.Attack) bool { return slices.ContainsFunc(a, experiment.Fault.Misleads) },
	},
	{title: "Pose", adversary: "faults: [impersonate, twins]", metric: delivery, scenarios: 80},
	{title: "Flood", adversary: "faults: flood", links: slowLinks, metric: delivery, scenarios: 20},
	{title: "Fair", adversary: "faults: flood", links: slowLinks + ", queueing: fair", metric: delivery, scenarios: 20},
	{title: "Slowdown", metric: latency, scenarios: 300},
}

// budget returns how many scenarios a cell gets. A market's offers make each of its runs tens of times as costly.
func (c class) budget(p *experiment.Profile) int {
	const enoughForPairs = 40
	if p.Reserves {
		return max(c.scenarios/5, min(c.scenarios, enoughForPairs))
	}
	return c.scenarios
}

// campaign returns the file of a cell. The flow's ends are inside the grid, so four disjoint paths join them, and two
// routers cannot part them. The flow starts once routing updates have gone round.
func (c class) campaign(protocol string) string {
	return fmt.Sprintf(`experiment:
  topology: {generate: {kind: grid, rows: 4, columns: 5}, %s}
  protocol: %s
  flows: [{from: r6, to: r13, messages: 20, size: 100, interval: 20ms, start: 500ms}]
worst: {metric: %s}
adversary: {max_corrupt: 2, %s}
`, c.links, protocol, c.metric, c.adversary)
}
