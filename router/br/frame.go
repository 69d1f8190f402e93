package br

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// Two neighbours use one key for chain tags and for hop MACs. A first byte keeps the two apart.
const (
	chainDomain = 'C'
	hopDomain   = 'H'
)

// A frame is a packet with its encoded body. The body is hashed once, and every MAC covers the digest.
type frame struct {
	router.Packet
	body   []byte
	digest [sha256.Size]byte
	hopMAC keys.Tag // as received
}

// tagsFor returns the length of the chain as it reaches a position.
func (f *frame) tagsFor(at int) int {
	if f.Kind == router.Route {
		return len(f.Path) - at
	}
	return at + 1
}

// extendChain adds tags, the farthest router's first, each covering all before
// it. Whoever alters a later router's tag thus spoils the next honest router's too.
func (f *frame) extendChain(receiver int, author *keys.Ring) {
	length := f.tagsFor(receiver)
	chain := append(make(router.Chain, 0, length*keys.TagSize), f.Tags...)
	for i := chain.Len(); i < length; i++ {
		owner := f.Path[i]
		if f.Kind == router.Route {
			owner = f.Path[f.Path.Hops()-i]
		}
		tag := author.Tag(owner, []byte{chainDomain}, f.digest[:], chain)
		chain = append(chain, tag[:]...)
	}
	f.Tags = chain
}

func (f *frame) stripTag(at int, author topologies.ID, ring *keys.Ring) router.Reason {
	if f.Tags.Len() != f.tagsFor(at) {
		return router.BadTag
	}
	rest := f.Tags.First(f.Tags.Len() - 1)
	if !ring.VerifyTag(author, f.Tags.Last(), []byte{chainDomain}, f.digest[:], rest) {
		return router.BadTag
	}
	f.Tags = rest
	return ""
}

func hopLabel(from, to topologies.ID) []byte {
	label := append(make([]byte, 0, 9), hopDomain)
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(label, uint32(from)), uint32(to))
}

// seal encodes f with the hop MAC of a link. Either end's ring can make it.
func (f *frame) seal(from, to topologies.ID, ring *keys.Ring) []byte {
	peer := to
	if ring.Owner() == to {
		peer = from
	}
	mac := ring.Tag(peer, hopLabel(from, to), f.digest[:], f.Tags, f.Signature)
	data := make([]byte, 0, len(f.body)+wire.ProofSize(&f.Packet)+len(mac))
	return append(wire.AppendProof(append(data, f.body...), &f.Packet), mac[:]...)
}

func (f *frame) sentBy(from topologies.ID, ring *keys.Ring) bool {
	return ring.VerifyTag(from, f.hopMAC, hopLabel(from, ring.Owner()), f.digest[:], f.Tags, f.Signature)
}

// header returns what an answer to p repeats of it, sharing no memory with p.
func header(p *router.Packet, kind router.PacketKind) router.Packet {
	return router.Packet{Kind: kind, Mode: p.Mode, Attempt: p.Attempt, Message: p.Message, Path: slices.Clone(p.Path)}
}

// answers reports whether f repeats the header of an attempt.
func (f *frame) answers(sent *router.Packet) bool {
	return f.Attempt == sent.Attempt && f.Mode == sent.Mode && f.Message == sent.Message && slices.Equal(f.Path, sent.Path)
}
