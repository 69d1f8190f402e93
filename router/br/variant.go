package br

import (
	"crypto/sha256"
	"time"

	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/internal/wire"
	"byzlab/topologies"
)

// A variant holds all that differs between the protocols. It is their router.Codec.
type variant struct{ protocol wire.Protocol }

// hybrid reports whether attempts start in mode 1, and use mode 2 only after a failure.
func (v variant) hybrid() bool { return v.protocol == wire.BR3 }

// probing reports whether relays answer only when the source asks them to. See probes.go.
func (v variant) probing() bool { return v.protocol == wire.ODSBR }

// sendsReceipts reports whether every relay answers ROUTE at once, and expects the same of each later relay.
func (v variant) sendsReceipts() bool { return v.protocol == wire.HK }

// blamesRouters reports whether the source believes an accuser, and so avoids the accused router and not just a link.
func (v variant) blamesRouters() bool { return v.protocol == wire.AKWK || v.protocol == wire.HK }

// claims returns what the paper says of the protocol. The judges work out their deadlines from these.
func (v variant) claims() router.Claims {
	c := router.Claims{Liveness: true, Safety: true, Detection: true, Accuracy: true, SigningsPerHop: 1}
	switch v.protocol {
	case wire.BR1, wire.AKWK:
		c.Signers = router.RelaysSign
	case wire.BR3:
		c.Rounds = 2
		c.Signers = router.HopByHopSigned
	case wire.ODSBR:
		c.Bisects = true
		c.SigningsPerHop = 0
	case wire.HK:
		c.Receipts = true
	default:
	}
	return c
}

// Has makes a variant a router.Dialect.
func (v variant) Has(kind router.PacketKind) bool { return v.has(kind, router.HopByHop) }

// has reports whether the protocol has such packets.
func (v variant) has(kind router.PacketKind, mode router.Mode) bool {
	switch kind {
	case router.Route, router.Ack:
		return mode == router.HopByHop || v.hybrid() || v.probing()
	case router.Suspect:
		return mode == router.HopByHop && !v.probing()
	case router.Receipt:
		return mode == router.HopByHop && (v.probing() || v.sendsReceipts())
	default:
		return false
	}
}

// signed reports whether a packet carries a signature, not MACs.
func (v variant) signed(kind router.PacketKind, mode router.Mode) bool {
	switch {
	case kind == router.Route, v.probing():
		return false
	case kind == router.Ack:
		return mode == router.HopByHop && v.protocol != wire.BR1 && v.protocol != wire.AKWK
	}
	return true
}

// awaited returns how many hops away the router is whose answer is due next.
// The destination is hopsLeft away, and receipts have shown that the attempt has covered reached of those hops.
func (v variant) awaited(reached, hopsLeft int) int {
	if v.sendsReceipts() {
		return reached + 1
	}
	return hopsLeft
}

// Patience is the timer of section V-C: 2Δ for each hop, and δ for each later router that may sign.
func (v variant) Patience(s router.Settings, mode router.Mode, hopsLeft int) time.Duration {
	signers := max(0, hopsLeft-1)
	switch {
	case mode == router.EndToEnd, v.probing():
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
	body, reason = wire.DecodeSealed(data, v.protocol, p)
	if reason != "" {
		return nil, reason
	}
	switch signed := v.signed(p.Kind, p.Mode); {
	case !v.has(p.Kind, p.Mode):
		return nil, router.WrongProtocol
	case signed && len(p.Tags) > 0, !signed && len(p.Signature) > 0:
		return nil, router.Malformed
	}
	return body, ""
}

// open decodes a packet that has arrived into f, and hashes its body.
func (v variant) open(data []byte, f *frame) (reason router.Reason) {
	f.body, reason = v.decode(data, &f.Packet)
	if reason == "" {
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

// prove adds the author's signature or MACs, as the router at position receiver expects them.
func (v variant) prove(f *frame, receiver int, author *keys.Ring) {
	switch {
	case v.signed(f.Kind, f.Mode):
		f.Signature = author.Sign(f.body)
	case f.Kind == router.Route || !v.probing():
		f.extendChain(receiver, author)
	case f.Tags.Len() == 0:
		f.addProbeTag(author)
	}
}

// verify checks the proof for the router at a position, and strips its tag if there is one.
func (v variant) verify(f *frame, at int, ring *keys.Ring) router.Reason {
	author := f.Attempt.Destination
	switch f.Kind {
	case router.Route:
		author = f.Attempt.Source
	case router.Suspect, router.Receipt:
		if f.Author <= at || f.Author >= f.Path.Hops() {
			return router.BadAccuser
		}
		author = f.Path[f.Author]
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
	return f.seal(nil, from, to, ring)
}
