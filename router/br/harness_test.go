package br

import (
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A recorder is an Env that keeps what the protocol does.
type recorder struct {
	router.Env
	sent      [][]byte
	delivered []router.Message
	events    []router.Event
	timers    map[router.Timer]time.Duration
	last      router.Timer
}

func (*recorder) Now() time.Duration                    { return 0 }
func (r *recorder) Send(_ topologies.ID, packet []byte) { r.sent = append(r.sent, packet) }
func (r *recorder) Deliver(m router.Message)            { r.delivered = append(r.delivered, m) }
func (r *recorder) CancelTimer(t router.Timer)          { delete(r.timers, t) }
func (r *recorder) Report(e router.Event)               { r.events = append(r.events, e) }

func (r *recorder) SetTimer(after time.Duration) router.Timer {
	r.last++
	r.timers[r.last] = after
	return r.last
}

const testWindow = 2

// A bench is the routers 0 to 4 of a ring of six, with packets carried by hand along that path.
type bench struct {
	codec  router.Codec
	dealer *keys.Dealer
	nodes  []*node
	envs   []*recorder
}

var (
	benchPath   = topologies.Path{0, 1, 2, 3, 4}
	benchStream = router.Stream{Destination: 4, Epoch: 1}
)

func newBench(t testkit.Failer, d router.Definition) *bench {
	t.Helper()
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Ring, Routers: 6}, 1)
	testkit.Must(t, err)
	// The way round through router 5 must not be the shortest.
	graph.Links()[5].Cost = 10
	b := &bench{codec: d.Codec}
	b.dealer, err = keys.NewSeededDealer(keys.ECDSAP256, 6, 1)
	testkit.Must(t, err)
	settings := router.Settings{
		Delta:        time.Second,
		SigningTime:  time.Millisecond,
		Window:       testWindow,
		MarkLifetime: time.Hour,
	}
	for _, id := range benchPath {
		config := router.Config{Self: id, Epoch: 1, Graph: graph, Keys: b.dealer.Ring(id), Settings: settings}
		b.nodes = append(b.nodes, d.New(config).(*node))
		b.envs = append(b.envs, &recorder{timers: map[router.Timer]time.Duration{}})
	}
	return b
}

// give hands a router a packet. It returns what the router sent, or why it dropped it.
func (b *bench) give(to, from topologies.ID, packet []byte) ([]byte, router.Reason) {
	env := b.envs[to]
	env.sent, env.events = nil, nil
	b.nodes[to].Receive(env, from, packet)
	for _, e := range env.events {
		if discarded, ok := e.(router.Discarded); ok {
			return nil, discarded.Reason
		}
	}
	if len(env.sent) == 0 {
		return nil, ""
	}
	return env.sent[0], ""
}

// A hop is a packet about to be given to a router.
type hop struct {
	to, from topologies.ID
	packet   []byte
}

// roundTrip carries a ROUTE to the destination and its ACK back, and calls visit before each hop.
func (b *bench) roundTrip(t testkit.Failer, visit func(hop)) {
	t.Helper()
	message := router.Message{ID: router.MessageID{Stream: benchStream, Number: 1}, Payload: []byte("hello")}
	b.nodes[0].Accept(b.envs[0], message)
	packet := b.envs[0].sent[0]
	from := topologies.ID(0)
	for _, to := range []topologies.ID{1, 2, 3, 4, 3, 2, 1, 0} {
		visit(hop{to, from, packet})
		var reason router.Reason
		packet, reason = b.give(to, from, packet)
		if reason != "" {
			t.Fatalf("router %d dropped a true packet as %s", to, reason)
		}
		from = to
	}
}

// route returns a valid ROUTE from router 0 as it reaches router 1.
func (b *bench) route(epoch, sequence uint64) []byte {
	p := router.Packet{
		Kind: router.Route, Mode: router.HopByHop, Message: sequence, Path: benchPath,
		Attempt: router.Attempt{Stream: router.Stream{Destination: 4, Epoch: epoch}, Sequence: sequence},
	}
	b.codec.Prove(&p, 1, b.dealer.Ring(0))
	return b.codec.Encode(&p, 0, 1, b.dealer.Ring(0))
}
