package router_test

import (
	"fmt"
	"log"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// oneHop carries messages between neighbours. A packet is the payload and nothing else.
type oneHop struct {
	router.Config
	received uint64
}

func (p *oneHop) Ready(destination topologies.ID) bool {
	_, linked := p.Graph.LinkBetween(p.Self, destination)
	return linked
}

func (p *oneHop) Accept(env router.Env, m router.Message) { env.Send(m.ID.Destination, m.Payload) }

func (p *oneHop) Receive(env router.Env, from topologies.ID, packet []byte) {
	p.received++
	stream := router.Stream{Source: from, Destination: p.Self, Epoch: 1}
	env.Deliver(router.Message{ID: router.MessageID{Stream: stream, Number: p.received}, Payload: packet})
}

func (p *oneHop) Timeout(router.Env, router.Timer) {}

// A printer is an Env that prints what a protocol sends and delivers.
type printer struct{ router.Env }

func (printer) Send(to topologies.ID, packet []byte) {
	fmt.Printf("send %q to router %d\n", packet, to)
}

func (printer) Deliver(m router.Message) {
	fmt.Printf("deliver %q from router %d\n", m.Payload, m.ID.Source)
}

// A protocol does no I/O, so a few lines can play the part of the driver.
func ExampleProtocol() {
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Line, Routers: 3}, 1)
	if err != nil {
		log.Fatal(err)
	}
	definition := router.Definition{
		Name:   "one-hop",
		New:    func(c router.Config) router.Protocol { return &oneHop{Config: c} },
		Claims: router.Claims{Safety: true},
	}
	source := definition.New(router.Config{Self: 0, Epoch: 1, Graph: graph})
	destination := definition.New(router.Config{Self: 1, Epoch: 1, Graph: graph})

	fmt.Println("ready for router 1:", source.Ready(1))
	fmt.Println("ready for router 2:", source.Ready(2))
	id := router.MessageID{Stream: router.Stream{Source: 0, Destination: 1, Epoch: 1}, Number: 1}
	source.Accept(printer{}, router.Message{ID: id, Payload: []byte("hello")})
	destination.Receive(printer{}, 0, []byte("hello"))
	// Output:
	// ready for router 1: true
	// ready for router 2: false
	// send "hello" to router 1
	// deliver "hello" from router 0
}

// An attack with an option: it cuts short each packet that its router sends.
func ExampleFaultKind() {
	keep := router.IntOption("keep", "How many bytes of each packet are left.", 4, 0, 100)
	truncate := router.FaultKind{
		Name:    "truncate",
		Options: []router.Option{keep},
		New: func(_ router.Config, options router.Values) router.Attacker {
			return func(_ time.Duration, t router.Transit) []router.Transit {
				if t.Outbound {
					t.Packet = t.Packet[:min(len(t.Packet), options.Int("keep"))]
				}
				return []router.Transit{t}
			}
		},
	}

	// In a run, byzlab takes the values from the experiment and calls the attacker.
	attacker := truncate.New(router.Config{}, router.Values{"keep": keep.Default})
	for _, t := range attacker(0, router.Transit{Outbound: true, Peer: 2, Packet: []byte("hello")}) {
		fmt.Printf("%q goes to router %d\n", t.Packet, t.Peer)
	}
	// Output: "hell" goes to router 2
}

// smallPackets judges the promise that no packet is larger than an Ethernet frame.
type smallPackets struct {
	sent       int
	violations []router.Violation
}

func (j *smallPackets) Observe(f router.Fact) {
	if f.Kind != router.FactSend {
		return
	}
	j.sent++
	if f.Bytes > 1500 {
		text := fmt.Sprintf("a packet of %d bytes", f.Bytes)
		j.violations = append(j.violations, router.Violation{Text: text, Routers: []topologies.ID{f.Router}})
	}
}

func (j *smallPackets) Ruling() router.Ruling {
	if j.sent == 0 {
		return router.Ruling{Doubt: "no packet was sent"}
	}
	return router.Ruling{Violations: j.violations, Summary: fmt.Sprintf("%d packets were checked", j.sent)}
}

func ExampleProperty() {
	property := router.Property{
		Name:    "small-packets",
		Meaning: "Every packet fits an Ethernet frame.",
		New:     func(router.Run) router.Judge { return &smallPackets{} },
	}

	judge := property.New(router.Run{})
	judge.Observe(router.Fact{Kind: router.FactSend, Router: 0, Bytes: 1200})
	judge.Observe(router.Fact{Kind: router.FactSend, Router: 1, Bytes: 1600})
	for _, v := range judge.Ruling().Violations {
		fmt.Println(v.Text, "from", v.Routers)
	}
	// Output: a packet of 1600 bytes from [1]
}

// largestPacket measures the size of the largest packet sent.
type largestPacket struct{ bytes int }

func (m *largestPacket) Observe(f router.Fact) {
	if f.Kind == router.FactSend {
		m.bytes = max(m.bytes, f.Bytes)
	}
}

func (m *largestPacket) Value() (float64, bool) { return float64(m.bytes), m.bytes > 0 }

func ExampleMetric() {
	metric := router.Metric{
		Name: "largest_packet",
		New:  func(router.Run) router.Meter { return &largestPacket{} },
	}

	meter := metric.New(router.Run{})
	meter.Observe(router.Fact{Kind: router.FactSend, Bytes: 1200})
	meter.Observe(router.Fact{Kind: router.FactSend, Bytes: 80})
	fmt.Println(meter.Value())
	// Output: 1200 true
}

// The claims say how long an attempt may take: here 2Δ and one signature for each of five hops.
func ExampleClaims_Timer() {
	claims := router.Claims{Liveness: true, SigningsPerHop: 1}
	settings := router.Settings{Delta: 10 * time.Millisecond, SigningTime: 3 * time.Millisecond}
	fmt.Println(claims.Timer(settings, 5))
	// Output: 115ms
}
