package jsonforge

import (
	"bytes"
	"time"

	"byzlab/internal/node/adapter"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A Forger is the Codec of one corrupt router's faults.
//
// The Signature of a Packet that it decodes is the whole envelope. So when a fault has changed the Packet's other
// fields, or moved the Signature to another Packet, Encode can still tell what the JSON said before.
type Forger struct {
	config   router.Config
	protocol *router.Definition
	envelope router.Codec
	now      func() time.Duration

	seen   samples
	proofs proofs
	// forging is set while the Forger uses keys itself, as it has nothing to learn from that.
	forging bool
	// rehearsals counts the spare copies of the protocol that have been run, by the kind of packet wanted.
	rehearsals [router.Receipt + 1]struct{ tried, useful int }
	// probes has what spare copies have shown: which values of a packet name its signer.
	probes map[string]finding
}

// New returns a router's Forger, which watches that router's keys from now on.
func New(protocol *router.Definition, c router.Config, now func() time.Duration) *Forger {
	f := &Forger{config: c, protocol: protocol, envelope: adapter.Codec(protocol), now: now}
	f.probes = map[string]finding{}
	c.Keys.Watch(func(p keys.Proof) { f.learn(p, true) })
	c.Keys.WatchChecks(func(p keys.Proof) { f.learn(p, false) })
	return f
}

func (f *Forger) learn(p keys.Proof, own bool) {
	if !f.forging {
		f.proofs.add(p, own)
	}
}

// Observe shows the Forger a packet that has come over a link, or that the router's honest code has sent.
func (f *Forger) Observe(peer topologies.ID, data []byte, outbound bool) {
	if s := open(data); s != nil {
		s.peer = peer
		s.outbound = outbound
		f.seen.add(s)
	}
}

// open returns nil for what is no envelope.
func open(data []byte) *sample {
	s := &sample{}
	if adapter.Codec(&router.Definition{}).Decode(data, &s.Packet) != "" {
		return nil
	}
	return s
}

// Decode reads a packet's label.
func (f *Forger) Decode(data []byte, p *router.Packet) router.Reason {
	reason := f.envelope.Decode(data, p)
	p.Signature = data
	return reason
}

// Patience is the envelope's.
func (f *Forger) Patience(s router.Settings, mode router.Mode, hopsLeft int) time.Duration {
	return f.envelope.Patience(s, mode, hopsLeft)
}

// Prove makes the packet that p describes from the most similar one that the router has seen. Each proof that this
// spoils is made anew with the author's keys. The others are worth more as they are.
func (f *Forger) Prove(p *router.Packet, _ int, author *keys.Ring) {
	d := f.imitate(p)
	if d == nil {
		return
	}
	f.discoverTexts(d)
	f.reprove(d, provers{own: f.config.Keys, others: author})
	if data := d.seal(); data != nil {
		*p = router.Packet{}
		f.Decode(data, p)
	}
}

// Encode returns nil if the protocol has no such packet, or if it has none of the fields that were changed.
func (f *Forger) Encode(p *router.Packet, from, to topologies.ID, ring *keys.Ring) []byte {
	var d *draft
	switch original := open(p.Signature); {
	case original == nil:
		d = f.imitate(p)
		f.removeProofs(d)
	case original.Kind != p.Kind, f.answersAnother(original, p):
		d = f.imitate(p)
		f.borrowProof(d, original)
	default:
		d = f.rewrite(original, p)
		if d != nil && !d.differs() && !sameLabel(&original.Packet, p) {
			return nil
		}
	}
	if d == nil {
		return nil
	}
	by := provers{own: f.config.Keys, link: ring, peer: to, keepsAuthors: true}
	if ring.Owner() == to {
		by.peer = from
	}
	f.reprove(d, by)
	return d.seal()
}

// answersAnother reports whether p is an old answer, relabelled for another attempt that has passed this router.
func (f *Forger) answersAnother(old *sample, p *router.Packet) bool {
	passed := f.seen.route(p.Attempt, false) != nil || f.seen.route(p.Attempt, true) != nil
	return p.Kind != router.Route && p.Attempt != old.Attempt && passed
}

// imitate returns a packet of p's kind with p's fields, and the proofs of another. It returns nil if it knows none.
func (f *Forger) imitate(p *router.Packet) *draft {
	template := f.seen.closest(p)
	// An answer may name its attempt in any way, so one that the protocol makes is better than a rewritten one.
	if template == nil || template.Attempt != p.Attempt || (p.Kind != router.Ack && template.Author != p.Author) {
		if rehearsed := f.rehearse(p); rehearsed != nil {
			template = rehearsed
		}
	}
	if template == nil {
		return nil
	}
	return f.rewrite(template, p)
}

// A draft is a packet that is being changed.
type draft struct {
	original *sample
	root     *value
	scalars  []*value
	// payload is the text of the message's payload, and payloads are the strings that hold it.
	payload  []byte
	payloads []*value
	// label is what the changed packet is to travel under.
	label router.Packet
}

// draftOf returns nil for what is not JSON in an envelope.
func (f *Forger) draftOf(data []byte) *draft {
	s := open(data)
	if s == nil {
		return nil
	}
	return f.newDraft(s)
}

// newDraft returns nil for a packet that is not JSON.
func (f *Forger) newDraft(s *sample) *draft {
	root := parse(s.content())
	if root == nil {
		return nil
	}
	d := &draft{original: s, root: root, scalars: root.scalars(), label: s.Packet}
	text, holders := findPayload(f.config.Graph, d.scalars, s)
	d.payload = []byte(text)
	d.payloads = holders
	return d
}

// seal returns the packet in its envelope, or nil if it has grown too large.
func (d *draft) seal() []byte {
	content := d.root.render()
	if len(content) > adapter.MaxPacket {
		return nil
	}
	return adapter.Seal(&d.label, content)
}

// differs reports whether the JSON is no longer the original's.
func (d *draft) differs() bool { return !bytes.Equal(d.root.render(), d.original.content()) }

func idOf(p *router.Packet) router.MessageID {
	return router.MessageID{Stream: p.Attempt.Stream, Number: p.Message}
}

// authorOf returns the router that a label says has made its packet.
func authorOf(p *router.Packet) topologies.ID {
	switch {
	case p.Kind == router.Route:
		return p.Attempt.Source
	case p.Kind != router.Ack && p.Author >= 0 && p.Author < len(p.Path):
		return p.Path[p.Author]
	}
	return p.Attempt.Destination
}
