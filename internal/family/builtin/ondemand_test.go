package builtin_test

import (
	"encoding/binary"
	"testing"

	"byzlab/router"
	"byzlab/topologies"
)

// onDemand seeks a route for its one flow when it has a message, as AODV does. Of the replies, each router believes
// the one with the highest number. The destination's number is 1, and any other router replies with 0.
type onDemand struct {
	router.Config
	asked      bool
	back, next topologies.ID
	best       byte
	held       *router.Message
}

func (n *onDemand) Ready(topologies.ID) bool { return n.held == nil }

func (n *onDemand) Accept(env router.Env, m router.Message) {
	n.held = &m
	if n.asked {
		n.Timeout(env, 0)
		return
	}
	n.Receive(env, n.Self, []byte{'?'})
	env.SetTimer(8 * n.Delta)
}

func (n *onDemand) Timeout(env router.Env, _ router.Timer) {
	packet, _ := binary.Append([]byte{'D'}, binary.BigEndian, n.held.ID)
	env.Send(n.next, append(packet, n.held.Payload...))
	n.held = nil
}

func (n *onDemand) Receive(env router.Env, from topologies.ID, packet []byte) {
	var id router.MessageID
	size, err := binary.Decode(packet[1:], binary.BigEndian, &id)
	switch arrived := n.Self == n.Destinations[0]; {
	case packet[0] == '?' && arrived:
		env.Send(from, []byte{'!', 1})
	case packet[0] == '?' && !n.asked:
		n.asked = true
		n.back = from
		env.Send(from, []byte{'!', 0})
		for _, neighbour := range n.Graph.Neighbours(n.Self) {
			env.Send(neighbour.Router, packet)
		}
	case packet[0] == '!' && packet[1] > n.best:
		n.best = packet[1]
		n.next = from
		env.Send(n.back, packet)
	case err != nil:
	case arrived:
		env.Deliver(router.Message{ID: id, Payload: packet[1+size:]})
	case n.best > 0:
		env.Send(n.next, packet)
	}
}

func TestALieReachesAProtocolThatSeeksRoutesOnDemand(t *testing.T) {
	d := router.Definition{
		Name: "own", Claims: router.Claims{Liveness: true, Safety: true},
		New: func(c router.Config) router.Protocol { return &onDemand{Config: c} },
	}
	const lie = "{kind: tamper, packets: control, field: {offset: 1}, value: largest, router: "
	if r := runAside(t, d, lie+"m}"); !lured(r) || r.Delivered > 0 {
		t.Errorf("delivered %d: %+v", r.Delivered, r.Evidence)
	}
	// A router of the path gains nothing by it, and the data that it passes on is left alone.
	if r := runAside(t, d, lie+"a}"); r.Delivered != 5 || r.Faults[0].Fired == 0 {
		t.Errorf("delivered %d: %+v", r.Delivered, r.Evidence)
	}
}
