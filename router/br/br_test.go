package br

import (
	"bytes"
	"encoding/hex"
	"slices"
	"testing"

	"byzlab/router"
	"byzlab/topologies"
)

func definitions() []router.Definition { return []router.Definition{BR1(), BR2(), BR3(), AKWK()} }

func TestARoundTripDeliversOnceAndLeavesNoTimer(t *testing.T) {
	for _, d := range definitions() {
		b := newBench(t, d)
		b.roundTrip(t, func(hop) {})
		if got := b.envs[4].delivered; len(got) != 1 || string(got[0].Payload) != "hello" {
			t.Errorf("%s delivered %+v", d.Name, got)
		}
		if _, acked := b.envs[0].events[0].(router.Acknowledged); !acked {
			t.Errorf("%s reported %+v", d.Name, b.envs[0].events)
		}
		for id, env := range b.envs {
			if len(env.timers) > 0 {
				t.Errorf("%s left a timer at router %d", d.Name, id)
			}
		}
	}
}

func TestNoByteOfAPacketCanBeChangedOrCut(t *testing.T) {
	for _, d := range definitions() {
		b := newBench(t, d)
		b.roundTrip(t, func(h hop) {
			for i := range h.packet {
				changed := slices.Clone(h.packet)
				changed[i] ^= 1
				for _, packet := range [][]byte{changed, h.packet[:i]} {
					if _, reason := b.give(h.to, h.from, packet); reason == "" {
						t.Fatalf("%s: router %d took a packet broken at byte %d", d.Name, h.to, i)
					}
				}
			}
		})
	}
}

// A corrupt neighbour can make a valid hop MAC, so the chain or the signature must bind every field.
func TestANeighbourCannotChangeAnyField(t *testing.T) {
	changes := map[string]func(*router.Packet){
		"epoch":    func(p *router.Packet) { p.Attempt.Epoch++ },
		"sequence": func(p *router.Packet) { p.Attempt.Sequence++ },
		"message":  func(p *router.Packet) { p.Message++ },
		"mode":     func(p *router.Packet) { p.Mode = router.EndToEnd + router.HopByHop - p.Mode },
		"kind":     func(p *router.Packet) { p.Kind = p.Kind%router.Suspect + 1 },
		"source":   func(p *router.Packet) { p.Path = append(topologies.Path{5}, p.Path...) },
		"end":      func(p *router.Packet) { p.Path = append(p.Path, 5) },
		"proof": func(p *router.Packet) {
			p.Tags = bytes.Repeat([]byte{1}, len(p.Tags))
			p.Signature = bytes.Repeat([]byte{1}, len(p.Signature))
		},
		"no proof": func(p *router.Packet) { p.Tags, p.Signature = nil, nil },
	}
	for _, d := range definitions() {
		b := newBench(t, d)
		b.roundTrip(t, func(h hop) {
			for name, change := range changes {
				var p router.Packet
				b.codec.Decode(h.packet, &p)
				change(&p)
				changed := b.codec.Encode(&p, h.from, h.to, b.dealer.Ring(h.from))
				if _, reason := b.give(h.to, h.from, changed); reason == "" || reason == router.BadHopMAC {
					t.Errorf("%s: router %d answered %q to a changed %s", d.Name, h.to, reason, name)
				}
			}
		})
	}
}

func TestAPacketOfOneProtocolIsNoGoodInAnother(t *testing.T) {
	one, two := newBench(t, BR1()), newBench(t, BR2())
	var p router.Packet
	one.codec.Decode(one.route(1, 1), &p)
	if _, reason := two.give(1, 0, one.route(1, 1)); reason != router.WrongProtocol {
		t.Errorf("as it is: got %q", reason)
	}
	if _, reason := two.give(1, 0, two.codec.Encode(&p, 0, 1, two.dealer.Ring(0))); reason != router.BadTag {
		t.Errorf("relabelled: got %q", reason)
	}
}

func TestOnlyTheAdjacentRouterCanPassAPacketOn(t *testing.T) {
	b := newBench(t, BR1())
	var p router.Packet
	b.codec.Decode(b.route(1, 1), &p)
	// Router 5 has a true ROUTE, and spoofs router 0's address.
	if _, reason := b.give(1, 0, b.codec.Encode(&p, 0, 1, b.dealer.Ring(5))); reason != router.BadHopMAC {
		t.Errorf("got %q", reason)
	}
	if _, reason := b.give(1, 0, b.route(1, 1)); reason != "" {
		t.Errorf("the true copy was then dropped as %s", reason)
	}
}

func TestARelayRemembersFinishedAttemptsAndEpochs(t *testing.T) {
	b := newBench(t, BR1())
	const window = attemptsPerMessage * testWindow
	for i, step := range []struct {
		epoch, sequence uint64
		want            router.Reason
	}{
		{2, 5, ""},
		{2, 5, router.Duplicate},
		{2, 4, ""},
		{1, 6, router.OldEpoch},
		{2, 4 + window, ""},
		{2, 4, router.TooOld},
		{2, 5, router.Duplicate},
		{3, 1, ""},
		{2, 99, router.OldEpoch},
	} {
		if _, reason := b.give(1, 0, b.route(step.epoch, step.sequence)); reason != step.want {
			t.Errorf("step %d: got %q, want %q", i, reason, step.want)
		}
		for timer := range b.envs[1].timers {
			b.nodes[1].Timeout(b.envs[1], timer)
		}
	}
}

func TestASuspectMustBeSignedByALaterRelay(t *testing.T) {
	for _, c := range []struct {
		accuser int
		signer  topologies.ID
		want    router.Reason
	}{
		{2, 2, ""},
		{3, 3, ""},
		{3, 2, router.BadSignature},
		{1, 1, router.BadAccuser},
		{0, 0, router.BadAccuser},
		{4, 4, router.BadAccuser},
		{900, 2, router.BadAccuser},
	} {
		b := newBench(t, BR1())
		forwarded, _ := b.give(1, 0, b.route(1, 1))
		var p router.Packet
		b.codec.Decode(forwarded, &p)
		p = header(&p, router.Suspect)
		p.Author = c.accuser
		b.codec.Prove(&p, 1, b.dealer.Ring(c.signer))
		_, reason := b.give(1, 2, b.codec.Encode(&p, 2, 1, b.dealer.Ring(2)))
		if stillWaiting := len(b.envs[1].timers) == 1; reason != c.want || stillWaiting != (c.want != "") {
			t.Errorf("%+v: got %q with %d timers running", c, reason, len(b.envs[1].timers))
		}
	}
}

func TestAFloodingSourceCannotGrowARelay(t *testing.T) {
	b := newBench(t, BR1())
	for sequence := range uint64(5000) {
		b.give(1, 0, b.route(1+sequence/1000, 1+sequence))
		watched, timers := len(b.nodes[1].relay.timers), len(b.envs[1].timers)
		if watched > 2*attemptsPerMessage*testWindow || watched != timers {
			t.Fatalf("after %d attempts the relay watches %d, with %d timers", sequence, watched, timers)
		}
	}
}

func TestASourceNeverSpansMoreThanTheReplayWindow(t *testing.T) {
	b := newBench(t, BR1())
	source, env := b.nodes[0], b.envs[0]
	for number := range uint64(2) {
		source.Accept(env, router.Message{ID: router.MessageID{Stream: benchStream, Number: number + 1}})
	}
	// The first attempt stays open while the second message fails again and again.
	const oldest router.Timer = 1
	source.source.marks.Threshold = 1000
	for len(env.timers) > 1 {
		source.Timeout(env, env.last)
		if len(env.sent) > attemptsPerMessage*testWindow {
			t.Fatalf("%d attempts were sent while the first was open", len(env.sent))
		}
	}
	before := len(env.sent)
	source.Timeout(env, oldest)
	if before != attemptsPerMessage*testWindow || len(env.sent) != before+2 {
		t.Errorf("%d attempts were sent before the first closed, and %d after", before, len(env.sent)-before)
	}
}

// The expected bytes were computed from docs/wire-format.md, independently of this package.
func TestTheWireFormatDoesNotChange(t *testing.T) {
	const want = "01011201070705000102030400" + // body
		"04" + // a chain of four tags
		"9d7d5d4c10de49437d06f0094aebd1da" +
		"ff69f6c51349173bd16e7bf9c60cb3cc" +
		"db1a9fc8b7a11634f37651ae9442e519" +
		"df7337950b62ce4a5d3051c950815183" +
		"000ccc5197fa44baa24d7231113132ebe4" // no signature; hop MAC
	if got := hex.EncodeToString(newBench(t, BR1()).route(1, 7)); got != want {
		t.Errorf("got %s", got)
	}
}

func FuzzReceive(f *testing.F) {
	for _, d := range definitions() {
		newBench(f, d).roundTrip(f, func(h hop) { f.Add(uint8(h.to), uint8(h.from), h.packet) })
	}
	newBench(f, ODSBR()).roundTrip(f, func(h hop) { f.Add(uint8(h.to), uint8(h.from), h.packet) })
	f.Add(uint8(1), uint8(0), newBench(f, HK()).route(1, 2))
	f.Fuzz(func(t *testing.T, to, from uint8, packet []byte) {
		for _, d := range append(definitions(), ODSBR(), HK()) {
			b := newBench(t, d)
			receiver, sender := topologies.ID(to%5), topologies.ID(from%6)
			b.give(1, 0, b.route(1, 1))
			sent, reason := b.give(receiver, sender, packet)
			var p router.Packet
			if malformed := b.codec.Decode(packet, &p); malformed != "" {
				if reason != malformed || sent != nil {
					t.Fatalf("%s: a packet that is %s was answered with %q", d.Name, malformed, reason)
				}
				continue
			}
			// With a valid hop MAC it reaches the checks that a corrupt neighbour can reach.
			b.give(receiver, sender, b.codec.Encode(&p, sender, receiver, b.dealer.Ring(sender)))
			for _, m := range b.envs[receiver].delivered {
				if string(m.Payload) != "hello" {
					t.Fatalf("%s delivered %q, which the source never sent", d.Name, m.Payload)
				}
			}
		}
	})
}
