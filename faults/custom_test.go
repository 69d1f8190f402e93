package faults_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"byzlab/faults"
	"byzlab/internal/dev/testkit"
	"byzlab/router"
	"byzlab/topologies"
)

// corrupt is the middle of the line 0–1–2.
const corrupt topologies.ID = 1

const faultID = 7

// textCodec reads packets like "route 5 hello": a kind, a sequence number and any content.
type textCodec struct{ router.Codec }

func (textCodec) Decode(data []byte, p *router.Packet) router.Reason {
	var kind string
	var sequence uint64
	if _, err := fmt.Sscan(string(data), &kind, &sequence); err != nil {
		return router.Malformed
	}
	*p = router.Packet{
		Kind:    router.Route,
		Attempt: router.Attempt{Stream: router.Stream{Source: 0, Destination: 2, Epoch: 1}, Sequence: sequence},
		Path:    topologies.Path{0, 1, 2},
	}
	if kind == "control" {
		p.Kind = router.Control
	}
	return ""
}

// A fakeHost keeps a transcript of what a corrupt router does.
type fakeHost struct {
	faults.Host
	transcript []string
	deviations []faults.Deviation
	timers     []func()
}

func (h *fakeHost) logf(format string, args ...any) {
	h.transcript = append(h.transcript, fmt.Sprintf(format, args...))
}

func (h *fakeHost) Now() time.Duration { return 0 }

func (h *fakeHost) Send(to topologies.ID, packet []byte) { h.logf("link to %d: %s", to, packet) }

func (h *fakeHost) After(delay time.Duration, do func()) {
	h.timers = append(h.timers, func() {
		h.logf("after %v", delay)
		do()
	})
}

func (h *fakeHost) Deviate(d faults.Deviation) {
	h.deviations = append(h.deviations, d)
	if d.Attempt == (router.Attempt{}) {
		h.logf("%s no attempt", d.Action)
	} else {
		h.logf("%s attempt %d", d.Action, d.Attempt.Sequence)
	}
}

// expect fires the timers, and then checks the transcript.
func (h *fakeHost) expect(t *testing.T, want ...string) {
	t.Helper()
	for _, fire := range h.timers {
		fire()
	}
	if !slices.Equal(h.transcript, want) {
		t.Errorf("got  %q\nwant %q", h.transcript, want)
	}
	for _, d := range h.deviations {
		if d.Fault != faultID || d.Lender != corrupt {
			t.Errorf("%+v names the wrong fault or router", d)
		}
	}
}

// A fakeProtocol sends each message to router 2 as it is, and adds what it receives to the transcript.
type fakeProtocol struct {
	router.Protocol
	host *fakeHost
}

func (fakeProtocol) Accept(env router.Env, m router.Message) { env.Send(2, m.Payload) }

func (p fakeProtocol) Receive(_ router.Env, from topologies.ID, packet []byte) {
	p.host.logf("protocol from %d: %s", from, packet)
}

// An attack is an Attacker that ignores the time.
type attack func(router.Transit) []router.Transit

var always = faults.Schedule{Probability: 1}

func attacked(t *testing.T, a attack, schedule faults.Schedule) (*faults.Adversary, *fakeHost) {
	t.Helper()
	graph, err := topologies.Generate(topologies.Recipe{Kind: topologies.Line, Routers: 3}, 1)
	testkit.Must(t, err)
	behaviour := faults.Custom(func(_ time.Duration, p router.Transit) []router.Transit { return a(p) })
	setup := faults.Setup{
		Config: router.Config{Self: corrupt, Epoch: 1, Graph: graph},
		Codec:  textCodec{},
		Faults: []faults.Fault{{ID: faultID, Behaviour: behaviour, Schedule: schedule}},
	}
	host := &fakeHost{}
	return faults.Corrupt(fakeProtocol{host: host}, host, setup), host
}

func send(a *faults.Adversary, packet string) { a.Accept(nil, router.Message{Payload: []byte(packet)}) }

func drop(router.Transit) []router.Transit { return nil }

// changing returns the attack that passes each packet on with a change.
func changing(change func(*router.Transit)) attack {
	return func(p router.Transit) []router.Transit {
		change(&p)
		return []router.Transit{p}
	}
}

func replacing(packet string) attack {
	return changing(func(p *router.Transit) { p.Packet = []byte(packet) })
}

// adding returns the attack that passes each packet on, and then one more.
func adding(extra router.Transit) attack {
	return func(p router.Transit) []router.Transit { return []router.Transit{p, extra} }
}

func TestCustomRecordsWhatHappensToAPacketThatLeaves(t *testing.T) {
	const untouched = "link to 2: route 5 hello"
	for name, c := range map[string]struct {
		attack attack
		want   []string
	}{
		"unchanged":              {changing(func(*router.Transit) {}), []string{untouched}},
		"replaced with its copy": {replacing("route 5 hello"), []string{untouched}},
		"dropped":                {drop, []string{"dropped attempt 5"}},
		"altered": {
			replacing("route 5 bye"),
			[]string{"altered attempt 5", "link to 2: route 5 bye"},
		},
		"altered to pass for another attempt": {
			replacing("route 6 hello"),
			[]string{"altered attempt 5", "forged attempt 6", "link to 2: route 6 hello"},
		},
		"misrouted": {
			changing(func(p *router.Transit) { p.Peer = 0 }),
			[]string{"misrouted attempt 5", "link to 0: route 5 hello"},
		},
		"delayed": {
			changing(func(p *router.Transit) { p.Delay = time.Second }),
			[]string{"held attempt 5", "after 1s", untouched},
		},
		"repeated": {
			func(p router.Transit) []router.Transit { return []router.Transit{p, p} },
			[]string{untouched, "injected attempt 5", untouched},
		},
		"followed by another": {
			adding(router.Transit{Outbound: true, Peer: 0, Packet: []byte("route 5 extra")}),
			[]string{untouched, "injected attempt 5", "link to 0: route 5 extra"},
		},
		// The protocol is still sending, so it gets the answer only afterwards.
		"answered": {
			adding(router.Transit{Peer: 2, Packet: []byte("route 5 answer")}),
			[]string{untouched, "injected attempt 5", "after 0s", "protocol from 2: route 5 answer"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			adversary, host := attacked(t, c.attack, always)
			send(adversary, "route 5 hello")
			host.expect(t, c.want...)
		})
	}
}

func TestCustomRecordsWhatHappensToAPacketThatArrives(t *testing.T) {
	for name, c := range map[string]struct {
		attack attack
		want   []string
	}{
		"unchanged": {changing(func(*router.Transit) {}), []string{"protocol from 0: route 5 hello"}},
		"dropped":   {drop, []string{"dropped attempt 5"}},
		"altered":   {replacing("route 5 bye"), []string{"altered attempt 5", "protocol from 0: route 5 bye"}},
		"as if from another neighbour": {
			changing(func(p *router.Transit) { p.Peer = 2 }),
			[]string{"misrouted attempt 5", "protocol from 2: route 5 hello"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			adversary, host := attacked(t, c.attack, always)
			adversary.Receive(host, 0, []byte("route 5 hello"))
			host.expect(t, c.want...)
		})
	}
}

func TestCustomNoticesAChangeInPlaceAndLeavesTheOriginalAlone(t *testing.T) {
	adversary, host := attacked(t, changing(func(p *router.Transit) { p.Packet[len("route 5 ")] = 'j' }), always)
	packet := []byte("route 5 hello")
	adversary.Receive(host, 0, packet)
	host.expect(t, "altered attempt 5", "protocol from 0: route 5 jello")
	if string(packet) != "route 5 hello" {
		t.Errorf("the sender's packet became %q", packet)
	}
}

func TestCustomBlamesNoAttemptForAControlOrMalformedPacket(t *testing.T) {
	for _, packet := range []string{"control 5 hello", "noise"} {
		adversary, host := attacked(t, drop, always)
		send(adversary, packet)
		host.expect(t, "dropped no attempt")

		adversary, host = attacked(t, replacing("control 5 lie"), always)
		send(adversary, packet)
		host.expect(t, "altered no attempt", "link to 2: control 5 lie")

		adversary, host = attacked(t, changing(func(p *router.Transit) { p.Delay = time.Second }), always)
		send(adversary, packet)
		host.expect(t, "held no attempt", "after 1s", "link to 2: "+packet)
	}
}

func TestCustomKeepsToItsSchedule(t *testing.T) {
	adversary, host := attacked(t, drop, faults.Schedule{At: time.Second, Probability: 1})
	send(adversary, "route 5 hello")
	host.expect(t, "link to 2: route 5 hello")
}

func TestCustomDrawsAnewForEachPacketOfNoAttempt(t *testing.T) {
	adversary, host := attacked(t, drop, faults.Schedule{Probability: 0.5})
	for range 100 {
		send(adversary, "noise")
	}
	if dropped := len(host.deviations); dropped < 30 || dropped > 70 {
		t.Errorf("it dropped %d of 100 packets", dropped)
	}
}

func TestCustomRefusesAPacketThatNoLinkCouldCarry(t *testing.T) {
	for want, a := range map[string]attack{
		"no neighbour":        changing(func(p *router.Transit) { p.Peer = 9 }),
		"more than the limit": changing(func(p *router.Transit) { p.Packet = make([]byte, 1<<16) }),
	} {
		t.Run(want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got the panic %q", got)
				}
			}()
			adversary, _ := attacked(t, a, always)
			send(adversary, "route 5 hello")
		})
	}
}
