package lab_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"byzlab/lab"
	"byzlab/router"
	"byzlab/topologies"
)

// repeat is a protocol that sends several copies of each message along the shortest path.
var repeat = router.Definition{
	Name: "repeat",
	New: func(c router.Config) router.Protocol {
		return &repeater{Config: c, delivered: map[router.MessageID]bool{}}
	},
	Claims: router.Claims{Safety: true},
	Options: []router.Option{
		router.IntOption("copies", "How many times a source sends each message.", 1, 1, 10),
	},
	Properties: []router.Property{{
		Name:    "frugality",
		Meaning: "A source sends at most two packets for each message.",
		New:     func(router.Run) router.Judge { return &counter{} },
	}},
	Metrics: []router.Metric{{
		Name: "source_packets",
		New:  func(router.Run) router.Meter { return &counter{} },
	}},
}

// A repeater is one router of the protocol.
type repeater struct {
	router.Config
	delivered map[router.MessageID]bool
}

func (*repeater) Ready(topologies.ID) bool { return true }

func (*repeater) Timeout(router.Env, router.Timer) {}

func (r *repeater) Accept(env router.Env, m router.Message) {
	packet, err := json.Marshal(m)
	if err != nil {
		panic(err)
	}
	for range r.Options.Int("copies") {
		env.Send(r.nextHop(m.ID.Destination), packet)
	}
}

func (r *repeater) Receive(env router.Env, _ topologies.ID, packet []byte) {
	var m router.Message
	if err := json.Unmarshal(packet, &m); err != nil {
		return
	}
	switch {
	case m.ID.Destination != r.Self:
		env.Send(r.nextHop(m.ID.Destination), packet)
	case !r.delivered[m.ID]:
		r.delivered[m.ID] = true
		env.Deliver(m)
	}
}

func (r *repeater) nextHop(destination topologies.ID) topologies.ID {
	return r.Graph.ShortestPath(r.Self, destination)[1]
}

// A counter counts the messages that sources accept and the packets that they send. It serves as the property's Judge
// and as the metric's Meter. It sees only the facts of the run, and no router's memory.
type counter struct {
	messages, packets int
}

func (c *counter) Observe(f router.Fact) {
	switch {
	case f.Kind == router.FactAccept:
		c.messages++
	case f.Kind == router.FactSend && f.Router == f.Attempt.Source:
		c.packets++
	}
}

func (c *counter) Ruling() router.Ruling {
	text := fmt.Sprintf("%d packets for %d messages", c.packets, c.messages)
	if c.packets > 2*c.messages {
		return router.Ruling{Violations: []router.Violation{{Text: text}}}
	}
	return router.Ruling{Summary: text}
}

func (c *counter) Value() (value float64, measured bool) {
	return float64(c.packets), c.messages > 0
}

// A protocol of one's own, with an option, a property and a metric.
func Example_ownProtocol() {
	const experiment = `
topology: {links: [[s, a], [a, d]]}
protocol: {name: repeat, copies: %d}
flows: [{from: s, to: d, messages: 5}]
`
	options := lab.Options{Protocols: []router.Definition{repeat}}
	for _, copies := range []int{2, 3} {
		result, err := lab.RunText(context.Background(), fmt.Sprintf(experiment, copies), options)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d copies: safety %s, frugality %s, source_packets %g\n",
			copies, result.Verdicts[lab.Safety], result.Verdicts["frugality"], result.Metrics["source_packets"])
	}
	// Output:
	// 2 copies: safety held, frugality held, source_packets 10
	// 3 copies: safety held, frugality violated, source_packets 15
}
