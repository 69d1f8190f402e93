package wire

import (
	"encoding/binary"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// Two neighbours use the same key for tags and for hop MACs.
// Each kind of MAC covers a different first byte, so that one cannot pass for the other.
const (
	TagDomain = 'C'
	hopDomain = 'H'
)

// SplitHopMAC takes the hop MAC off the end of a packet.
func SplitHopMAC(data []byte) (rest []byte, mac keys.Tag, ok bool) {
	if len(data) < keys.TagSize {
		return nil, mac, false
	}
	return data[:len(data)-keys.TagSize], keys.Tag(data[len(data)-keys.TagSize:]), true
}

// DecodeSealed is Decode for a packet that ends with a hop MAC.
func DecodeSealed(data []byte, protocol Protocol, p *router.Packet) (body []byte, reason router.Reason) {
	data, _, ok := SplitHopMAC(data)
	if !ok {
		return nil, router.Malformed
	}
	return Decode(data, protocol, p)
}

func hopLabel(from, to topologies.ID) (label [9]byte) {
	label[0] = hopDomain
	binary.BigEndian.PutUint32(label[1:], uint32(from))
	binary.BigEndian.PutUint32(label[5:], uint32(to))
	return label
}

// Spare returns a reusable buffer for the next packet to be sent.
// It returns nil unless the environment copies what it sends.
func Spare(env router.Env) []byte {
	if lender, ok := env.(interface{ Spare() []byte }); ok {
		return lender.Spare()
	}
	return nil
}

// Seal returns a whole packet: the body, the proof and the hop MAC for the link from one router to another.
// digest is the hash of body, and ring may belong to either end of the link.
// The packet is built in spare if it fits there.
func Seal(spare, body, digest []byte, p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	peer := to
	if ring.Owner() == to {
		peer = from
	}
	label := hopLabel(from, to)
	mac := ring.Tag(peer, label[:], digest, p.Tags, p.Signature)
	size := len(body) + len(p.Tags) + len(p.Signature) + 2*binary.MaxVarintLen16 + len(mac)
	data := slices.Grow(spare[:0], size)
	data = append(data, body...)
	data = AppendProof(data, p)
	return append(data, mac[:]...)
}

// SentBy reports whether mac is the hop MAC of a packet that the neighbour from sent to the ring's owner.
func SentBy(from topologies.ID, mac keys.Tag, digest []byte, p *router.Packet, ring *keys.Ring) bool {
	label := hopLabel(from, ring.Owner())
	return ring.VerifyTag(from, mac, label[:], digest, p.Tags, p.Signature)
}
