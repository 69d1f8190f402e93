package baseline_test

import (
	"fmt"
	"log"

	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/topologies"
)

// A printer is an Env that prints what a destination does.
type printer struct{ router.Env }

func (printer) Deliver(m router.Message) {
	fmt.Printf("delivers %q as a message from router %d\n", m.Payload, m.ID.Source)
}

func (printer) Send(to topologies.ID, _ []byte) { fmt.Println("sends an ACK to router", to) }

// Router 1 makes up a message in the name of router 0. It needs no keys, and router 2 believes it.
func ExamplePlain() {
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Line, Routers: 3}, 1)
	if err != nil {
		log.Fatal(err)
	}
	plain := baseline.Plain()
	destination := plain.New(router.Config{Self: 2, Epoch: 1, Graph: graph, Settings: router.Settings{Window: 4}})

	forged := router.Packet{
		Kind:    router.Route,
		Mode:    router.EndToEnd,
		Attempt: router.Attempt{Stream: router.Stream{Source: 0, Destination: 2, Epoch: 1}, Sequence: 1},
		Message: 1,
		Path:    topologies.Path{0, 1, 2},
		Payload: []byte("forged"),
	}
	destination.Receive(printer{}, 1, plain.Codec.Encode(&forged, 1, 2, nil))
	// Output:
	// delivers "forged" as a message from router 0
	// sends an ACK to router 1
}
