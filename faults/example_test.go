package faults_test

import (
	"fmt"
	"log"
	"time"

	"byzlab/faults"
	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/topologies"
)

// A printer is a Host that prints what a corrupt router does.
type printer struct {
	faults.Host
	now time.Duration
}

func (p *printer) Now() time.Duration { return p.now }

func (p *printer) Send(to topologies.ID, _ []byte) { fmt.Printf("%v: sent to router %d\n", p.now, to) }

func (p *printer) Deviate(d faults.Deviation) {
	fmt.Printf("%v: fault %d %s attempt %d\n", p.now, d.Fault, d.Action, d.Attempt.Sequence)
}

// corruptRelay returns the middle router of the line 0–1–2, which runs the plain protocol and has one fault.
func corruptRelay(host faults.Host, behaviour faults.Behaviour, schedule faults.Schedule) *faults.Adversary {
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Line, Routers: 3}, 1)
	if err != nil {
		log.Fatal(err)
	}
	plain := baseline.Plain()
	config := router.Config{Self: 1, Epoch: 1, Graph: graph, Settings: router.Settings{Window: 4}}
	fault := faults.Fault{ID: 1, Behaviour: behaviour, Schedule: schedule, Members: []topologies.ID{1}}
	setup := faults.Setup{Config: config, Codec: plain.Codec, Faults: []faults.Fault{fault}}
	return faults.Corrupt(plain.New(config), host, setup)
}

// route returns a ROUTE for router 2, as router 0 sends it to the relay.
func route(sequence uint64) []byte {
	p := router.Packet{
		Kind:    router.Route,
		Mode:    router.EndToEnd,
		Attempt: router.Attempt{Stream: router.Stream{Source: 0, Destination: 2, Epoch: 1}, Sequence: sequence},
		Message: sequence,
		Path:    topologies.Path{0, 1, 2},
		Payload: []byte("hello"),
	}
	return baseline.Plain().Codec.Encode(&p, 0, 1, nil)
}

// A relay behaves for one second, and then starts to drop.
func ExampleCorrupt() {
	host := &printer{}
	relay := corruptRelay(host, faults.Drop(), faults.Schedule{At: time.Second, Probability: 1})

	relay.Receive(host, 0, route(1))
	host.now = time.Second
	relay.Receive(host, 0, route(2))
	// Output:
	// 0s: sent to router 2
	// 1s: fault 1 dropped attempt 2
}

// An attack sends a copy of each packet back where it came from. It need not say that this is a deviation.
func ExampleCustom() {
	echo := func(_ time.Duration, t router.Transit) []router.Transit {
		if t.Outbound {
			return []router.Transit{t}
		}
		back := t
		back.Outbound = true
		return []router.Transit{t, back}
	}
	host := &printer{}
	relay := corruptRelay(host, faults.Custom(echo), faults.Schedule{Probability: 1})

	relay.Receive(host, 0, route(1))
	// Output:
	// 0s: sent to router 2
	// 0s: fault 1 injected attempt 1
	// 0s: sent to router 0
}

func ExampleSchedule_Picks() {
	schedule := faults.Schedule{At: time.Second, For: time.Second, Probability: 1, SpareBackward: true}
	var attempt router.Attempt
	fmt.Println("ROUTE at 0s:", schedule.Picks(0, router.Route, attempt))
	fmt.Println("ROUTE at 1s:", schedule.Picks(time.Second, router.Route, attempt))
	fmt.Println("ACK at 1s:", schedule.Picks(time.Second, router.Ack, attempt))
	fmt.Println("ROUTE at 2s:", schedule.Picks(2*time.Second, router.Route, attempt))
	// Output:
	// ROUTE at 0s: false
	// ROUTE at 1s: true
	// ACK at 1s: false
	// ROUTE at 2s: false
}
