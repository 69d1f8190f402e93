package builtin_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// tap keeps some of the packets of a real run, as seeds.
type tap struct {
	router.Protocol
	keep func(from topologies.ID, packet []byte)
}

func (t tap) Start(env router.Env) {
	if s, ok := t.Protocol.(router.Starter); ok {
		s.Start(env)
	}
}

func (t tap) Receive(env router.Env, from topologies.ID, packet []byte) {
	t.keep(from, packet)
	t.Protocol.Receive(env, from, packet)
}

// sink is an Env that keeps the payloads delivered.
type sink struct{ delivered [][]byte }

func (*sink) Now() time.Duration                                        { return 0 }
func (*sink) Send(topologies.ID, []byte)                                {}
func (s *sink) Deliver(m router.Message)                                { s.delivered = append(s.delivered, m.Payload) }
func (*sink) SetTimer(time.Duration) router.Timer                       { return 1 }
func (*sink) CancelTimer(router.Timer)                                  {}
func (*sink) Report(router.Event)                                       {}
func (*sink) Declare(_ router.Attempt, offer router.Offer) router.Offer { return offer }

// FuzzDatagrams gives each router whatever a corrupt neighbour could: any content, under a valid hop MAC.
func FuzzDatagrams(f *testing.F) {
	var definitions []family.Protocol
	for _, registered := range builtin.Catalog().Families() {
		for _, p := range registered.Protocols {
			if p.Datagram {
				definitions = append(definitions, p)
			}
		}
	}
	var experiments []*experiment.Experiment
	for i, d := range definitions {
		x := simtest.Parse(f, `topology: {links: [[s, a], [a, d], [s, b], [b, d]]}
flows: [{from: s, to: d, messages: 2, size: 0, interval: 300ms}]
protocol: `+d.Name)
		kept := 0
		simtest.Simulate(f, x, func(c router.Config, p router.Protocol) router.Protocol {
			return tap{p, func(from topologies.ID, packet []byte) {
				if kept++; kept <= 30 {
					f.Add(uint8(i), uint8(c.Self), uint8(from), packet)
				}
			}}
		})
		experiments = append(experiments, x)
	}
	dealer, err := keys.NewSeededDealer(keys.ECDSAP256, 4, 1)
	testkit.Must(f, err)
	f.Fuzz(func(t *testing.T, which, to, from uint8, packet []byte) {
		d, x := definitions[int(which)%len(definitions)], experiments[int(which)%len(definitions)]
		self, sender := topologies.ID(to%4), topologies.ID(from%4)
		var env sink
		protocol := d.New(router.Config{
			Self: self, Epoch: 1, Graph: x.Graph, Keys: dealer.Ring(self), Settings: x.Settings(time.Millisecond),
			Random: rand.New(rand.NewPCG(1, 1)), Destinations: x.Destinations(),
		})
		protocol.Receive(&env, sender, packet)
		var p router.Packet
		if d.Codec.Decode(packet, &p) == "" {
			protocol.Receive(&env, sender, d.Codec.Encode(&p, sender, self, dealer.Ring(sender)))
		}
		for i, payload := range env.delivered {
			if i > 0 || len(payload) > 0 {
				t.Fatalf("%s delivered %q", d.Name, env.delivered)
			}
		}
	})
}
