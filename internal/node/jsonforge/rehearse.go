package jsonforge

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"byzlab/internal/node/program"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// An attacker has the protocol's code, so it need not wait to see a packet before it can make one. This file runs a
// spare copy of the protocol off the network, under any router's name and with the corrupt router's own keys.

// These bound the copies that are run for each kind of packet, and those of them that give nothing.
const (
	mostRehearsals = 128
	mostInVain     = 8
)

// rehearse returns an answer of p's kind to p's attempt, or nil.
func (f *Forger) rehearse(p *router.Packet) *sample {
	if p.Kind == router.Route || p.Kind == router.Control || len(p.Path) < 2 {
		return nil
	}
	// The destination is shown what this router sent on, and this router what it got.
	route := f.seen.route(p.Attempt, p.Kind == router.Ack)
	if route == nil && p.Kind == router.Ack {
		route = f.seen.route(p.Attempt, false)
	}
	if route == nil || !f.mayRehearse(p.Kind) {
		return nil
	}
	made := &sample{Packet: route.Packet, outbound: true}
	made.Kind = p.Kind
	made.Payload = nil
	made.Author = route.Path.Index(f.config.Self)
	as, from := f.config.Self, route.peer
	if p.Kind == router.Ack {
		as = route.Attempt.Destination
		from = f.lastHop(route)
	}
	made.peer = from
	made.Signature = nil
	f.run(as, f.config.Epoch, func(copied router.Protocol, st *stage) {
		copied.Receive(st, from, route.content())
		if p.Kind == router.Suspect {
			st.sent = nil
			st.runOutTimers(copied, from)
		}
		made.Signature = st.sentTo(from, route.content())
	}, func(proved keys.Proof) { f.proofs.add(proved, true) })
	if made.Signature == nil {
		return nil
	}
	f.rehearsals[p.Kind].useful++
	f.seen.add(made)
	return made
}

func (f *Forger) mayRehearse(kind router.PacketKind) bool {
	count := &f.rehearsals[kind]
	if count.tried == mostRehearsals || count.tried-count.useful >= mostInVain {
		return false
	}
	count.tried++
	return true
}

// lastHop returns the neighbour from which a ROUTE's destination is likely to get it.
func (f *Forger) lastHop(route *sample) topologies.ID {
	g, destination := f.config.Graph, route.Attempt.Destination
	last := route.Path[route.Path.Hops()-1]
	if !g.Has(destination) || !g.Has(last) {
		return f.config.Self
	}
	if _, linked := g.LinkBetween(last, destination); linked {
		return last
	}
	if onward := g.ShortestPath(last, destination); onward.Hops() > 0 {
		return onward[onward.Hops()-1]
	}
	return last
}

// discoverTexts finds out what the source or the destination signed, if this router has not checked that. A copy of
// that end is given the same message, and the true signature tells whether it signs the same text.
func (f *Forger) discoverTexts(d *draft) {
	s := d.original
	unknown := slices.DeleteFunc(f.holders(d, signature), func(v *value) bool {
		_, known := f.proofs.find(v.text)
		return known
	})
	id := idOf(&s.Packet)
	// The Forger watches each signature that is found valid.
	isSigned := func(text []byte) bool {
		return slices.ContainsFunc(unknown, func(v *value) bool {
			value, _ := program.Decode([]byte(v.text))
			return f.config.Keys.VerifySignature(authorOf(&s.Packet), text, value)
		})
	}
	switch {
	case len(unknown) == 0, !f.config.Graph.Has(id.Destination):
	case s.Kind == router.Ack:
		for _, text := range f.signedTexts(f.rehearse(&s.Packet)) {
			isSigned(text)
		}
	case s.Kind == router.Route && f.mayRehearse(s.Kind):
		f.run(id.Source, id.Epoch, func(copied router.Protocol, st *stage) {
			copied.Accept(st, router.Message{ID: id, Payload: d.payload})
		}, func(proved keys.Proof) {
			if isSigned(proved.Message) {
				f.rehearsals[s.Kind].useful++
			}
		})
	}
}

// signedTexts lists the known texts of a packet's proofs. s may be nil.
func (f *Forger) signedTexts(s *sample) (texts [][]byte) {
	if s == nil || f.read(s) == nil {
		return nil
	}
	for _, v := range s.root.scalars() {
		if p, known := f.proofs.find(v.text); known {
			texts = append(texts, p.Message)
		}
	}
	return texts
}

// run starts a copy of the protocol as a router, and has it play a scene. proved is shown each proof that it makes.
func (f *Forger) run(as topologies.ID, epoch uint64, scene func(router.Protocol, *stage), proved func(keys.Proof)) {
	c := f.config
	if !c.Graph.Has(as) {
		return
	}
	c.Self = as
	c.Epoch = epoch
	c.Keys = c.Keys.PosingAs(as)
	c.Keys.Watch(proved)
	st := &stage{now: f.now()}
	c.Keys.WatchChecks(func(p keys.Proof) { st.checked = append(st.checked, p) })
	c.Random = rand.New(rand.NewPCG(uint64(as), epoch))
	copied := f.protocol.New(c)
	if instance, hasProcess := copied.(*program.Instance); hasProcess {
		defer instance.Close()
	}
	// The copy believes every proof and has no past, so its failure says nothing about the protocol.
	defer program.Excuse(func() {})
	if starter, ok := copied.(router.Starter); ok {
		starter.Start(st)
	}
	st.sent = nil
	st.timers = nil
	scene(copied, st)
}

// A stage is the environment of a copy. Nothing that is done on it has any effect.
type stage struct {
	now    time.Duration
	sent   []router.Transit
	timers []stageTimer
	last   router.Timer
	// checked has the signatures that the copy has asked about.
	checked   []keys.Proof
	delivered []router.Message
}

type stageTimer struct {
	id  router.Timer
	due time.Duration
}

// sentTo returns the first packet for a neighbour that is no mere echo, or nil.
func (st *stage) sentTo(neighbour topologies.ID, echo []byte) []byte {
	for _, t := range st.sent {
		if t.Peer == neighbour && !slices.Equal(t.Packet, echo) {
			return t.Packet
		}
	}
	return nil
}

// runOutTimers lets a few timers expire, until the copy sends a packet to a neighbour.
func (st *stage) runOutTimers(copied router.Protocol, neighbour topologies.ID) {
	const most = 8
	for range most {
		if len(st.timers) == 0 || st.sentTo(neighbour, nil) != nil {
			return
		}
		next := slices.MinFunc(st.timers, func(a, b stageTimer) int { return cmp.Compare(a.due, b.due) })
		st.CancelTimer(next.id)
		st.now = next.due
		copied.Timeout(st, next.id)
	}
}

func (st *stage) Now() time.Duration { return st.now }

func (st *stage) Send(to topologies.ID, packet []byte) {
	st.sent = append(st.sent, router.Transit{Peer: to, Packet: packet})
}

func (st *stage) SetTimer(after time.Duration) router.Timer {
	st.last++
	st.timers = append(st.timers, stageTimer{st.last, st.now + after})
	return st.last
}

func (st *stage) CancelTimer(id router.Timer) {
	st.timers = slices.DeleteFunc(st.timers, func(t stageTimer) bool { return t.id == id })
}

func (st *stage) Deliver(m router.Message) { st.delivered = append(st.delivered, m) }

func (*stage) Report(router.Event) {}

func (*stage) Declare(_ router.Attempt, truth router.Offer) router.Offer { return truth }
