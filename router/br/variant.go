package br

import (
	"crypto/sha256"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A variant holds all that differs between BR1, BR2 and BR3. It is their router.Codec.
type variant struct{ protocol wire.Protocol }

func (v variant) hybrid() bool { return v.protocol == wire.BR3 }

// signed reports whether p carries a signature, not a MAC chain.
func (v variant) signed(kind router.PacketKind, mode router.Mode) bool {
	return kind == router.Suspect || (kind == router.Ack && mode == router.HopByHop && v.protocol != wire.BR1)
}

// Patience is the timer of section V-C: 2Δ for each hop, and δ for each later router that may sign.
func (v variant) Patience(s router.Settings, mode router.Mode, hopsLeft int) time.Duration {
	signers := max(0, hopsLeft-1)
	switch {
	case mode == router.EndToEnd:
		signers = 0
	case v.signed(router.Ack, mode):
		signers = hopsLeft
	}
	return 2*time.Duration(hopsLeft)*s.Delta + time.Duration(signers)*s.SigningTime
}

func (v variant) Decode(data []byte, p *router.Packet) router.Reason {
	_, reason := v.decode(data, p)
	return reason
}

func (v variant) decode(data []byte, p *router.Packet) (body []byte, reason router.Reason) {
	data, _, ok := wire.SplitHopMAC(data)
	if !ok {
		return nil, router.Malformed
	}
	if body, reason = wire.Decode(data, v.protocol, p); reason != "" {
		return nil, reason
	}
	switch signed := v.signed(p.Kind, p.Mode); {
	case p.Kind == router.Control, p.Mode == router.EndToEnd && (!v.hybrid() || p.Kind == router.Suspect):
		return nil, router.WrongProtocol
	case signed && len(p.Tags) > 0, !signed && len(p.Signature) > 0:
		return nil, router.Malformed
	}
	return body, ""
}

// open decodes a packet that has arrived.
func (v variant) open(data []byte, f *frame) (reason router.Reason) {
	if f.body, reason = v.decode(data, &f.Packet); reason == "" {
		f.digest = sha256.Sum256(f.body)
		_, f.hopMAC, _ = wire.SplitHopMAC(data)
	}
	return reason
}

// frame encodes the body of a new packet.
func (v variant) frame(p router.Packet) frame {
	body := wire.AppendBody(nil, v.protocol, &p)
	return frame{Packet: p, body: body, digest: sha256.Sum256(body)}
}

func (v variant) prove(f *frame, receiver int, author *keys.Ring) {
	if v.signed(f.Kind, f.Mode) {
		f.Signature = author.Sign(f.body)
	} else {
		f.extendChain(receiver, author)
	}
}

// verify checks the proof for the router at a position, and strips its tag if there is one.
func (v variant) verify(f *frame, at int, ring *keys.Ring) router.Reason {
	author := f.Attempt.Destination
	switch f.Kind {
	case router.Route:
		author = f.Attempt.Source
	case router.Suspect:
		if f.Accuser <= at || f.Accuser >= f.Path.Hops() {
			return router.BadAccuser
		}
		author = f.Path[f.Accuser]
	default:
	}
	if !v.signed(f.Kind, f.Mode) {
		return f.stripTag(at, author, ring)
	}
	if !ring.VerifySignature(author, f.body, f.Signature) {
		return router.BadSignature
	}
	return ""
}

func (v variant) Prove(p *router.Packet, receiver int, author *keys.Ring) {
	f := v.frame(*p)
	v.prove(&f, receiver, author)
	*p = f.Packet
}

func (v variant) Encode(p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	f := v.frame(*p)
	return f.seal(from, to, ring)
}
