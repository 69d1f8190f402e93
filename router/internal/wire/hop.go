package wire

import (
	"encoding/binary"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// Two neighbours use one key for tags and for hop MACs. A first byte keeps the two apart.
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

// Spare returns memory for the next packet to be sent, if the environment copies what it sends, and else nil.
func Spare(env router.Env) []byte {
	if lender, ok := env.(interface{ Spare() []byte }); ok {
		return lender.Spare()
	}
	return nil
}

// Seal returns a whole packet, with the hop MAC of a link. Either end's ring can make it. digest is
// the body's. The packet is made in spare, if that has room.
func Seal(spare, body, digest []byte, p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	peer := to
	if ring.Owner() == to {
		peer = from
	}
	label := hopLabel(from, to)
	mac := ring.Tag(peer, label[:], digest, p.Tags, p.Signature)
	data := slices.Grow(spare[:0], len(body)+len(p.Tags)+len(p.Signature)+2*binary.MaxVarintLen16+len(mac))
	return append(AppendProof(append(data, body...), p), mac[:]...)
}

// SentBy checks a hop MAC.
func SentBy(from topologies.ID, mac keys.Tag, digest []byte, p *router.Packet, ring *keys.Ring) bool {
	label := hopLabel(from, ring.Owner())
	return ring.VerifyTag(from, mac, label[:], digest, p.Tags, p.Signature)
}
