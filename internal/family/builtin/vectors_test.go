package builtin_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A vectorFormat is a way to write a distance, and to read one that a neighbour wrote.
type vectorFormat struct {
	write func(c router.Config, to topologies.ID, distance uint16) []byte
	read  func(c router.Config, from topologies.ID, packet []byte) (distance uint16, ok bool)
}

func bareVector(distance uint16) []byte { return binary.BigEndian.AppendUint16([]byte{'V'}, distance) }

// vectorFormats are unknown to byzlab. Those with a proof refuse any vector that its sender did not prove.
var vectorFormats = map[string]vectorFormat{
	"bare": {
		func(_ router.Config, _ topologies.ID, distance uint16) []byte { return bareVector(distance) },
		func(_ router.Config, _ topologies.ID, packet []byte) (uint16, bool) {
			return binary.BigEndian.Uint16(append(packet[1:len(packet):len(packet)], 0, 0)), len(packet) == 3
		},
	},
	"signed and tagged": {
		func(c router.Config, to topologies.ID, distance uint16) []byte {
			signature := c.Keys.Sign(bareVector(distance))
			packet := append(append(bareVector(distance), byte(len(signature))), signature...)
			tag := c.Keys.Tag(to, []byte("hop"), packet)
			return append(packet, tag[:]...)
		},
		func(c router.Config, from topologies.ID, packet []byte) (uint16, bool) {
			end := len(packet) - keys.TagSize
			if end < 4 || int(packet[3]) != end-4 {
				return 0, false
			}
			return binary.BigEndian.Uint16(packet[1:]), c.Keys.VerifySignature(from, packet[:3], packet[4:end]) &&
				c.Keys.VerifyTag(from, keys.Tag(packet[end:]), []byte("hop"), packet[:end])
		},
	},
	"text": {
		func(c router.Config, _ topologies.ID, distance uint16) []byte {
			text, _ := json.Marshal(map[string]uint16{"distance": distance, "r2d2": uint16(c.Self)})
			return append([]byte{'V'}, text...)
		},
		func(_ router.Config, _ topologies.ID, packet []byte) (uint16, bool) {
			var fields map[string]uint16
			err := json.Unmarshal(packet[1:], &fields)
			return fields["distance"], err == nil
		},
	},
}

// vectors returns a distance-vector protocol for one destination. It believes every vector that it can read.
func vectors(format vectorFormat) router.Definition {
	return router.Definition{
		Name: "own", Proactive: true, Claims: router.Claims{Liveness: true},
		New: func(c router.Config) router.Protocol {
			return &vectorNode{Config: c, format: format, heard: map[topologies.ID]uint16{}}
		},
	}
}

const farAway = 100

type vectorNode struct {
	router.Config
	format vectorFormat
	heard  map[topologies.ID]uint16
	rounds int
}

func (n *vectorNode) route() (next topologies.ID, distance uint16) {
	if n.Self == n.Destinations[0] {
		return n.Self, 0
	}
	distance = farAway
	for _, neighbour := range n.Graph.Neighbours(n.Self) {
		if heard, ok := n.heard[neighbour.Router]; ok && heard < distance-1 {
			next, distance = neighbour.Router, heard+1
		}
	}
	return next, distance
}

func (n *vectorNode) Ready(topologies.ID) bool { return n.rounds > len(n.Graph.Routers()) }

func (n *vectorNode) Start(env router.Env) { n.Timeout(env, 0) }

func (n *vectorNode) Timeout(env router.Env, _ router.Timer) {
	n.rounds++
	_, distance := n.route()
	for _, neighbour := range n.Graph.Neighbours(n.Self) {
		env.Send(neighbour.Router, n.format.write(n.Config, neighbour.Router, distance))
	}
	env.SetTimer(2 * (n.Delta + time.Millisecond))
}

func (n *vectorNode) Accept(env router.Env, m router.Message) {
	packet, _ := binary.Append([]byte{'D', farAway}, binary.BigEndian, m.ID)
	n.Receive(env, n.Self, append(packet, m.Payload...))
}

func (n *vectorNode) Receive(env router.Env, from topologies.ID, packet []byte) {
	if len(packet) > 0 && packet[0] == 'V' {
		if distance, ok := n.format.read(n.Config, from, packet); ok {
			n.heard[from] = distance
		} else {
			env.Report(router.Discarded{Reason: router.Malformed})
		}
		return
	}
	var id router.MessageID
	size, err := binary.Decode(packet[min(2, len(packet)):], binary.BigEndian, &id)
	switch next, distance := n.route(); {
	case err != nil:
	case id.Destination == n.Self:
		env.Deliver(router.Message{ID: id, Payload: packet[2+size:]})
	case packet[1] > 0 && distance > 0 && distance < farAway:
		packet = bytes.Clone(packet)
		packet[1]--
		env.Send(next, packet)
	}
}
