package builtin_test

import (
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/router"
	"byzlab/topologies"
)

// goBackN is a sound protocol that is unlike BR wherever the judges might lean on BR. It floods, delivers in order and
// drops what overtakes, has one timer and one ACK for many messages, and reports no attempts. It survives lost
// packets, but neither lies nor restarts.
func goBackN(retries bool) router.Definition {
	return router.Definition{
		Name:   "own",
		Claims: router.Claims{Liveness: true, Safety: true},
		New: func(c router.Config) router.Protocol {
			return &gbn{
				Config: c, retries: retries, seen: map[gbnHeader]bool{},
				open: map[router.Stream][]router.Message{}, next: map[router.Stream]uint64{},
			}
		},
	}
}

type gbn struct {
	router.Config
	retries bool
	serial  uint64
	ticking bool
	seen    map[gbnHeader]bool
	open    map[router.Stream][]router.Message
	streams []router.Stream
	next    map[router.Stream]uint64
}

type gbnHeader struct {
	ID     router.MessageID
	Ack    bool
	Serial uint64
}

func (*gbn) Ready(topologies.ID) bool { return true }

func (p *gbn) flood(env router.Env, h gbnHeader, payload []byte) {
	p.seen[h] = true
	packet, _ := binary.Append(nil, binary.BigEndian, h)
	for _, n := range p.Graph.Neighbours(p.Self) {
		env.Send(n.Router, append(packet[:len(packet):len(packet)], payload...))
	}
}

func (p *gbn) send(env router.Env, m router.Message) {
	p.serial++
	p.flood(env, gbnHeader{ID: m.ID, Serial: p.serial}, m.Payload)
	if !p.ticking && p.retries {
		p.ticking = true
		env.SetTimer(time.Duration(len(p.Graph.Routers())-1) * p.Delta)
	}
}

func (p *gbn) Accept(env router.Env, m router.Message) {
	if m.ID.Number == 1 {
		p.streams = append(p.streams, m.ID.Stream)
	}
	p.open[m.ID.Stream] = append(p.open[m.ID.Stream], m)
	p.send(env, m)
}

func (p *gbn) Timeout(env router.Env, _ router.Timer) {
	p.ticking = false
	for _, s := range p.streams {
		for _, m := range p.open[s] {
			p.send(env, m)
		}
	}
}

func (p *gbn) Receive(env router.Env, _ topologies.ID, packet []byte) {
	var h gbnHeader
	start, err := binary.Decode(packet, binary.BigEndian, &h)
	s := h.ID.Stream
	switch {
	case err != nil, p.seen[h]:
	case h.Ack && s.Source == p.Self:
		for len(p.open[s]) > 0 && p.open[s][0].ID.Number <= h.ID.Number {
			env.Report(router.Acknowledged{Attempt: router.Attempt{Stream: s, Sequence: p.open[s][0].ID.Number}})
			p.open[s] = p.open[s][1:]
		}
	case h.Ack || s.Destination != p.Self:
		p.flood(env, h, packet[start:])
	default:
		p.seen[h] = true
		if h.ID.Number == p.next[s]+1 {
			p.next[s]++
			env.Deliver(router.Message{ID: h.ID, Payload: packet[start:]})
		}
		p.flood(env, gbnHeader{router.MessageID{Stream: s, Number: p.next[s]}, true, h.Serial}, nil)
	}
}

func TestLossesCondemnNoProtocolThatIsUnlikeBR(t *testing.T) {
	set, err := builtin.Catalog().With(goBackN(true))
	testkit.Must(t, err)
	const search = `protocols: [{name: own, acks: true, rounds: 12}]
traffic: {max_messages: 6}
adversary: {faults: [cut, loss, drop], restarts: false, max_corrupt: 1}
topologies:
  - {links: [[s, a], [a, b], [b, d]]}
  - {links: [[s, a], [a, b], [b, d]], loss: 5%}
  - {generate: {kind: ring, routers: 5}, loss: 5%}`
	c, err := campfile.Parse("c.yaml", []byte(search), set, campfile.Overrides{})
	testkit.Must(t, err)
	scenarios, held := 1500, 0
	if testing.Short() {
		scenarios = 100
	}
	for number := 1; number <= scenarios; number++ {
		x, err := c.Scenario(number, time.Millisecond)
		testkit.Must(t, err)
		r, err := execute(t, set, x, sim.Backend{})
		testkit.Must(t, err)
		if text := simtest.Exceptions(r); strings.Contains(text, "violated") || strings.Contains(text, "inconclusive") {
			t.Fatalf("got %+v\n%s", r.Evidence[experiment.Liveness], expfile.Format(x))
		}
		if r.Verdicts[experiment.Liveness] == experiment.Held {
			held++
		}
	}
	if held < scenarios/2 {
		t.Errorf("liveness applied in only %d scenarios", held)
	}
}

func TestOnlyAProtocolWithAcksOwesASecondAttempt(t *testing.T) {
	const cutOff = "\nfaults: [{kind: cut, link: [s, a], for: 5ms}, {kind: cut, link: [s, v1], for: 5ms}]"
	const unclaimed = "detection not-applicable, accuracy not-applicable"
	expect(t, goBackN(true), "protocol: own"+cutOff, unclaimed, "")
	expect(t, goBackN(false), "protocol: own"+cutOff, "liveness not-applicable, "+unclaimed, "")
	expect(t, goBackN(false), "protocol: {name: own, acks: true}"+cutOff, "liveness violated, "+unclaimed, "")
}
