package flood

import (
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// Forger lets corrupt routers make and change packets. Set it as Protocol's Forger to use it.
type Forger struct{}

func message(p router.Packet) router.Message {
	return router.Message{ID: router.MessageID{Stream: p.Attempt.Stream, Number: p.Message}, Payload: p.Payload}
}

// Forge signs a message with whatever keys the fault has. Flooding has no other kind of packet.
func (Forger) Forge(p router.Packet, author *keys.Ring) []byte {
	if p.Kind != router.Route {
		return nil
	}
	body := encode(message(p))
	return append(body, author.Sign(body)...)
}

// Rewrite puts a packet's signature under other fields.
func (Forger) Rewrite(packet []byte, p router.Packet, _, _ topologies.ID, _ *keys.Ring) []byte {
	_, signed, _ := decode(packet)
	return append(encode(message(p)), packet[signed:]...)
}
