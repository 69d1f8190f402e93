package jsonforge

import (
	"bytes"
	"slices"

	"byzlab/internal/base/jsontext"
	"byzlab/internal/node/program"
	"byzlab/internal/spec/move"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A proofKind says what a string looks like.
type proofKind int

const (
	noProof proofKind = iota
	signature
	mac
)

// kindOfProof goes by a string's length, as the router may not have checked the proof.
func kindOfProof(v *value) proofKind {
	const spread = 4 // ECDSA's signatures may be a few bytes shorter than the longest
	data, valid := program.Decode([]byte(v.text))
	fits := func(s keys.Scheme) bool {
		return len(data) <= s.SignatureSize() && len(data) >= s.SignatureSize()-spread
	}
	switch {
	case !valid || v.kind != jsontext.String:
		return noProof
	case len(data) == keys.TagSize:
		return mac
	case slices.ContainsFunc(keys.Schemes(), fits):
		return signature
	}
	return noProof
}

// holders lists the strings of a packet that are proofs of some kinds.
func (f *Forger) holders(d *draft, kinds ...proofKind) (found []*value) {
	for _, v := range d.scalars {
		if slices.Contains(kinds, kindOfProof(v)) && !slices.Contains(d.payloads, v) && !isRouter(f.config.Graph, v) {
			found = append(found, v)
		}
	}
	return found
}

// provers says with whose keys the proofs of a changed packet are made anew. Where a ring is nil, they are kept.
type provers struct {
	// own is for the proofs that this router made, and others for the rest.
	own, others *keys.Ring
	// always has others make even those whose text has not changed.
	always bool
	// names says when others also puts its name in the packet, as that of the signer.
	names naming
	// keepsAuthors spares the signatures of the packet's author, even if that is this router.
	keepsAuthors bool
	// link makes the MAC for the link to peer.
	link *keys.Ring
	peer topologies.ID
}

// reprove makes anew the proofs whose texts are known. It takes them in order, since one may cover an earlier one.
func (f *Forger) reprove(d *draft, by provers) {
	type held struct {
		proof
		holder *value
	}
	var known []held
	for _, v := range f.holders(d, signature, mac) {
		if p, found := f.proofs.find(v.text); found && !v.changed() {
			known = append(known, held{p, v})
		}
	}
	slices.SortStableFunc(known, func(a, b held) int { return a.serial - b.serial })
	for _, h := range known {
		f.remake(d, h.holder, h.proof, by)
	}
}

func (f *Forger) remake(d *draft, holder *value, p proof, by provers) {
	ring, peer := by.others, p.Peer
	needed := false // even if the text is the same
	switch {
	case by.link != nil && f.isLinkMAC(p):
		ring, peer = by.link, by.peer
		needed = peer != p.Peer || ring != f.config.Keys
	case p.own && p.Signed && by.keepsAuthors && authorOf(&d.original.Packet) == f.config.Self:
		return
	case p.own && p.Signed && by.others != nil && f.isInNameOf(d, by.others.Owner()):
		needed = ring != f.config.Keys // a partner is to be its author
	case p.own:
		ring = by.own
	case p.Signed:
		needed = by.always || (ring != nil && f.renamesSigner(d, p.Peer, ring.Owner()))
	default:
		return // it was for this router, and nobody else will check it
	}
	if ring == nil {
		return
	}
	text := f.textToSign(d, holder, p, ring.Owner())
	if !needed && bytes.Equal(text, p.Message) {
		return
	}
	if !p.own && f.nameSigner(d, substitution{holder, string(p.Message), p.Peer, ring.Owner()}, by.names) {
		text = f.textToSign(d, holder, p, ring.Owner())
	}
	holder.set(f.prove(ring, keys.Proof{Signed: p.Signed, Peer: peer, Message: text}))
}

// prove makes a proof, and remembers it, since a later fault of this router may change the packet again.
func (f *Forger) prove(ring *keys.Ring, p keys.Proof) (spelling string) {
	f.forging = true
	if p.Signed {
		p.Peer = ring.Owner()
		p.Value = ring.Sign(p.Message)
	} else {
		tag := ring.Tag(p.Peer, p.Message)
		p.Value = tag[:]
	}
	f.forging = false
	f.proofs.add(p, ring == f.config.Keys)
	return string(program.Encode(p.Value))
}

// isLinkMAC reports whether a proof is a MAC that this router made for the neighbour to which it sent it.
func (f *Forger) isLinkMAC(p proof) bool {
	if !p.own || p.Signed {
		return false
	}
	spelling := program.Encode(p.Value)
	carries := func(s *sample) bool { return s.outbound && s.peer == p.Peer && bytes.Contains(s.content(), spelling) }
	return slices.ContainsFunc(f.seen[:], func(ofKind []*sample) bool { return slices.ContainsFunc(ofKind, carries) })
}

// isInNameOf reports whether a router is the author on a packet's label, or has been given that one's place.
func (f *Forger) isInNameOf(d *draft, id topologies.ID) bool {
	return authorOf(&d.label) == id || f.renamesSigner(d, authorOf(&d.label), id)
}

// renamesSigner reports whether a change has put one router's name in place of another's.
func (f *Forger) renamesSigner(d *draft, was, is topologies.ID) bool {
	g := f.config.Graph
	return g.Has(was) && slices.ContainsFunc(d.scalars, func(v *value) bool {
		return v.changed() && v.text == g.Name(was) && v.current() == g.Name(is)
	})
}

// removeProofs leaves an empty string in place of each proof but the link's. d may be nil.
func (f *Forger) removeProofs(d *draft) {
	if d == nil {
		return
	}
	for _, v := range f.holders(d, signature, mac) {
		if p, _ := f.proofs.find(v.text); !f.isLinkMAC(p) {
			v.set("")
		}
	}
}

// borrowProof gives a packet the first signature of another, and its first MAC that is not for the link. d may be nil.
func (f *Forger) borrowProof(d *draft, from *sample) {
	lender := f.newDraft(from)
	if d == nil || lender == nil {
		return
	}
	endToEnd := func(d *draft, kind proofKind) []*value {
		return those(f.holders(d, kind), func(v *value) bool {
			p, _ := f.proofs.find(v.text)
			return !f.isLinkMAC(p)
		})
	}
	for _, kind := range []proofKind{signature, mac} {
		if mine, theirs := endToEnd(d, kind), endToEnd(lender, kind); mine != nil && theirs != nil {
			mine[0].set(theirs[0].text)
		}
	}
}

// spoilProof changes a byte of the proof that a move's field stands for, if the packet has one.
func (f *Forger) spoilProof(d *draft, m move.Move) {
	var hops, tags []*value
	signatures := f.holders(d, signature)
	for _, v := range f.holders(d, mac) {
		if p, _ := f.proofs.find(v.text); f.isLinkMAC(p) {
			hops = append(hops, v)
		} else {
			tags = append(tags, v)
		}
	}
	// The end-to-end proof is a signature in one protocol, and a MAC in another.
	var choices []*value
	switch {
	case m.Field == move.HopMAC:
		choices = hops
	case m.Field == move.Tag && tags != nil, signatures == nil:
		choices = tags
	default:
		choices = signatures
	}
	if choices == nil && d.original.Kind != router.Control && m.Field != move.HopMAC {
		choices = hops // next to the far end, the two are alike
	}
	if choices != nil {
		spoil(choices[min(m.Position, len(choices)-1)])
	}
}

func spoil(holder *value) {
	data, _ := program.Decode([]byte(holder.text))
	holder.set(string(program.Encode(withOtherByte(data))))
}
