package br

import (
	"crypto/sha256"
	"slices"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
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

// extendChain adds the tags that the router at position receiver expects, the farthest router's first.
// Each tag covers all tags before it. A relay that alters a later router's tag therefore
// invalidates the next honest router's tag too, and the damage is noticed beside that relay.
func (f *frame) extendChain(receiver int, author *keys.Ring) {
	length := f.tagsFor(receiver)
	chain := append(make(router.Chain, 0, length*keys.TagSize), f.Tags...)
	for i := chain.Len(); i < length; i++ {
		owner := f.Path[i]
		if f.Kind == router.Route {
			owner = f.Path[f.Path.Hops()-i]
		}
		tag := author.Tag(owner, []byte{wire.TagDomain}, f.digest[:], chain)
		chain = append(chain, tag[:]...)
	}
	f.Tags = chain
}

// stripTag checks that the chain has the right length for position at, then verifies and removes its last tag.
func (f *frame) stripTag(at int, author topologies.ID, ring *keys.Ring) router.Reason {
	if f.Tags.Len() != f.tagsFor(at) || !f.stripLastTag(author, ring) {
		return router.BadTag
	}
	return ""
}

// stripLastTag reports whether author made the last tag, and if so removes it.
func (f *frame) stripLastTag(author topologies.ID, ring *keys.Ring) bool {
	if f.Tags.Len() == 0 {
		return false
	}
	rest := f.Tags.First(f.Tags.Len() - 1)
	if !ring.VerifyTag(author, f.Tags.Last(), []byte{wire.TagDomain}, f.digest[:], rest) {
		return false
	}
	f.Tags = rest
	return true
}

// seal returns the packet's bytes, with the hop MAC for the link from one router to another.
func (f *frame) seal(spare []byte, from, to topologies.ID, ring *keys.Ring) []byte {
	return wire.Seal(spare, f.body, f.digest[:], &f.Packet, from, to, ring)
}

// header returns a packet that repeats the fields of p that identify its attempt. It shares no memory with p.
func header(p *router.Packet, kind router.PacketKind) router.Packet {
	return router.Packet{Kind: kind, Mode: p.Mode, Attempt: p.Attempt, Message: p.Message, Path: slices.Clone(p.Path)}
}

// answers reports whether f repeats the header of an attempt.
func (f *frame) answers(sent *router.Packet) bool {
	sameAttempt := f.Attempt == sent.Attempt && f.Mode == sent.Mode && f.Message == sent.Message
	return sameAttempt && slices.Equal(f.Path, sent.Path)
}
