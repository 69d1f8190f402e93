package wire

import (
	"encoding/binary"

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

func hopLabel(from, to topologies.ID) []byte {
	label := append(make([]byte, 0, 9), hopDomain)
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(label, uint32(from)), uint32(to))
}

// Seal returns a whole packet, with the hop MAC of a link. Either end's ring can make it. digest is the body's.
func Seal(body, digest []byte, p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	peer := to
	if ring.Owner() == to {
		peer = from
	}
	mac := ring.Tag(peer, hopLabel(from, to), digest, p.Tags, p.Signature)
	data := make([]byte, 0, len(body)+len(p.Tags)+len(p.Signature)+2*binary.MaxVarintLen16+len(mac))
	return append(AppendProof(append(data, body...), p), mac[:]...)
}

// SentBy checks a hop MAC.
func SentBy(from topologies.ID, mac keys.Tag, digest []byte, p *router.Packet, ring *keys.Ring) bool {
	return ring.VerifyTag(from, mac, hopLabel(from, ring.Owner()), digest, p.Tags, p.Signature)
}
