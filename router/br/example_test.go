package br_test

import (
	"fmt"
	"log"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/br"
	"byzlab/topologies"
)

// A network is the smallest driver that runs BR. Its links take no time, and one router drops every packet.
type network struct {
	routers  []router.Protocol
	dropper  topologies.ID
	now      time.Duration
	inFlight []func()
	timers   map[router.Timer]timer
	last     router.Timer
}

type timer struct {
	owner topologies.ID
	due   time.Duration
}

// run passes packets on, and fires the earliest timer whenever none is in flight, until nothing is left to do.
func (n *network) run() {
	for len(n.inFlight) > 0 || len(n.timers) > 0 {
		if len(n.inFlight) > 0 {
			arrive := n.inFlight[0]
			n.inFlight = n.inFlight[1:]
			arrive()
			continue
		}
		var first router.Timer
		for id, t := range n.timers {
			if first == 0 || t.due < n.timers[first].due {
				first = id
			}
		}
		t := n.timers[first]
		delete(n.timers, first)
		n.now = t.due
		n.routers[t.owner].Timeout(env{net: n, self: t.owner}, first)
	}
}

// An env is the network as one router sees it.
type env struct {
	router.Env // for the methods that BR does not call
	net        *network
	self       topologies.ID
}

func (e env) Now() time.Duration         { return e.net.now }
func (e env) CancelTimer(t router.Timer) { delete(e.net.timers, t) }
func (e env) Deliver(m router.Message)   { fmt.Printf("router %d delivers %q\n", e.self, m.Payload) }

func (e env) SetTimer(after time.Duration) router.Timer {
	e.net.last++
	e.net.timers[e.net.last] = timer{owner: e.self, due: e.net.now + after}
	return e.net.last
}

func (e env) Send(to topologies.ID, packet []byte) {
	if to != e.net.dropper {
		arrive := func() { e.net.routers[to].Receive(env{net: e.net, self: to}, e.self, packet) }
		e.net.inFlight = append(e.net.inFlight, arrive)
	}
}

func (e env) Report(event router.Event) {
	switch event := event.(type) {
	case router.Attempted:
		fmt.Println("the source tries", event.Path)
	case router.Accused:
		fmt.Printf("the source marks the link %d-%d\n", event.Near, event.Far)
	case router.Acknowledged:
		fmt.Println("the source has its ACK")
	}
}

// Router 0 sends to router 3 in a ring of seven. Router 2 drops the message, so router 1 accuses it.
func Example() {
	const size = 7
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Ring, Routers: size}, 1)
	if err != nil {
		log.Fatal(err)
	}
	dealer, err := keys.NewSeededDealer(keys.ECDSAP256, size, 1)
	if err != nil {
		log.Fatal(err)
	}
	settings := router.Settings{Delta: 10 * time.Millisecond, Window: 4, MarkLifetime: time.Minute}
	net := &network{dropper: 2, timers: map[router.Timer]timer{}}
	for id := range topologies.ID(size) {
		config := router.Config{Self: id, Epoch: 1, Graph: graph, Keys: dealer.Ring(id), Settings: settings}
		net.routers = append(net.routers, br.BR2().New(config))
	}

	id := router.MessageID{Stream: router.Stream{Source: 0, Destination: 3, Epoch: 1}, Number: 1}
	net.routers[0].Accept(env{net: net, self: 0}, router.Message{ID: id, Payload: []byte("hello")})
	net.run()
	// Output:
	// the source tries [0 1 2 3]
	// the source marks the link 1-2
	// the source tries [0 6 5 4 3]
	// router 3 delivers "hello"
	// the source has its ACK
}

// A source waits 2Δ for each hop, and δ for each router that may have to sign.
// BR3 signs nothing in mode 1, so it notices a loss sooner.
func ExampleBR3() {
	const hops = 4
	settings := router.Settings{Delta: 10 * time.Millisecond, SigningTime: time.Millisecond}
	codec := br.BR3().Codec
	fmt.Println("mode 1:", codec.Patience(settings, router.EndToEnd, hops))
	fmt.Println("mode 2:", codec.Patience(settings, router.HopByHop, hops))
	// Output:
	// mode 1: 80ms
	// mode 2: 84ms
}
