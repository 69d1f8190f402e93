package dv

import (
	"encoding/binary"
	"math"

	"byzlab/router"
)

// A packet's first byte says what follows.
const (
	vectorPacket byte = iota + 1
	dataPacket
)

// A distance is a number of hops.
type distance uint16

const unreachable distance = math.MaxUint16

// A vector has a router's distance to each of Config.Destinations, in that order.
type vector []distance

func (v vector) encode() []byte {
	packet := []byte{vectorPacket}
	for _, d := range v {
		packet = binary.BigEndian.AppendUint16(packet, uint16(d))
	}
	return packet
}

func decodeVector(packet []byte, destinations int) (vector, bool) {
	if len(packet) != 1+2*destinations || packet[0] != vectorPacket {
		return nil, false
	}
	v := make(vector, destinations)
	for i := range v {
		v[i] = distance(binary.BigEndian.Uint16(packet[1+2*i:]))
	}
	return v, true
}

// A data packet carries one message.
type data struct {
	router.Message
	hopsLeft uint32
}

// A dataHeader comes before the payload.
type dataHeader struct {
	Kind     byte
	HopsLeft uint32
	ID       router.MessageID
}

func (d data) encode() []byte {
	header := dataHeader{Kind: dataPacket, HopsLeft: d.hopsLeft, ID: d.ID}
	packet, _ := binary.Append(nil, binary.BigEndian, header) // it cannot fail, as the size is fixed
	return append(packet, d.Payload...)
}

func decodeData(packet []byte) (data, bool) {
	var header dataHeader
	size, err := binary.Decode(packet, binary.BigEndian, &header)
	if err != nil || header.Kind != dataPacket {
		return data{}, false
	}
	return data{Message: router.Message{ID: header.ID, Payload: packet[size:]}, hopsLeft: header.HopsLeft}, true
}
