package baseline_test

import (
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/topologies"
)

// counter is an Env that counts what a packet caused.
type counter struct {
	router.Env
	effects, discards int
}

func (c *counter) Send(topologies.ID, []byte) { c.effects++ }
func (c *counter) Deliver(router.Message)     {}
func (c *counter) Report(router.Event)        { c.discards++ }

func FuzzReceive(f *testing.F) {
	plain := baseline.Plain()
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Line, Routers: 3}, 1)
	testkit.Must(f, err)
	for _, kind := range []router.PacketKind{router.Route, router.Ack} {
		p := router.Packet{
			Kind:    kind,
			Mode:    router.EndToEnd,
			Attempt: router.Attempt{Stream: router.Stream{Epoch: 1}, Sequence: 1},
			Message: 1,
			Path:    topologies.Path{0, 1, 2},
		}
		f.Add(plain.Codec.Encode(&p, 0, 1, nil))
	}
	settings := router.Settings{Delta: time.Second, Window: 4}
	f.Fuzz(func(t *testing.T, packet []byte) {
		for self := range topologies.ID(3) {
			for _, from := range graph.Neighbours(self) {
				var env counter
				node := plain.New(router.Config{Self: self, Graph: graph, Settings: settings})
				node.Receive(&env, from.Router, packet)
				if env.effects+env.discards != 1 {
					t.Fatalf("router %d sent %d packets and dropped %d", self, env.effects, env.discards)
				}
			}
		}
	})
}
