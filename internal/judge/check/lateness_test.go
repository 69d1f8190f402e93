package check_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"byzlab/internal/backend"
	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/internal/study/run"
	"byzlab/router"
	"byzlab/topologies"
)

const ms = time.Millisecond

// The routers of the line that these transcripts are about.
const (
	s topologies.ID = iota
	a
	b
	d
)

var first = router.Attempt{Stream: router.Stream{Source: s, Destination: d, Epoch: 1}, Sequence: 1}

func packet(kind trace.Kind, at time.Duration, self, peer topologies.ID, p router.PacketKind) trace.Event {
	return trace.Event{Time: at, Router: self, Kind: kind, Peer: peer, Packet: p, Attempt: first}
}

// relayed is a packet that a router receives and passes on in one instant.
func relayed(at time.Duration, from, self, to topologies.ID, in, out router.PacketKind) []trace.Event {
	return []trace.Event{packet(trace.Receive, at, self, from, in), packet(trace.Send, at, self, to, out)}
}

const line = "topology: {links: [[s, a], [a, b], [b, d]]}\nflows: [{from: s, to: d, messages: 1}]\n"

// replay checks a run of 500 ms with Δ = 10 ms and δ = 1 ms. BR1's timers are then 62, 41 and 20 ms.
func replay(t *testing.T, x *experiment.Experiment, parts ...[]trace.Event) *check.Result {
	t.Helper()
	checker := check.New(x, trace.Header{Delta: 10 * ms, SigningTime: ms}, nil)
	for id := s; id <= d; id++ {
		checker.Observe(&trace.Event{Router: id, Kind: trace.Start, Attempt: first})
	}
	for _, e := range slices.Concat(parts...) {
		checker.Observe(&e)
	}
	for id := s; id <= d; id++ {
		stops := func(e trace.Event) bool { return e.Kind == trace.Stop && e.Router == id }
		if !slices.ContainsFunc(slices.Concat(parts...), stops) {
			checker.Observe(&trace.Event{Time: 500 * ms, Router: id, Kind: trace.Stop})
		}
	}
	return new(checker.Result(trace.Footer{Ending: trace.Settled}, nil))
}

func sent(mode router.Mode) []trace.Event {
	return []trace.Event{
		{Router: s, Kind: trace.Accept, Attempt: first, Message: 1, Flow: 1},
		{Router: s, Kind: trace.Attempt, Attempt: first, Message: 1, Path: topologies.Path{s, a, b, d}, Mode: mode},
		packet(trace.Send, 0, s, a, router.Route),
		{Router: s, Kind: trace.FlowEnd, Flow: 1},
	}
}

// falseAccusation is what s and a do when a gives up on b at a time.
func falseAccusation(suspectedAt time.Duration) []trace.Event {
	return slices.Concat(sent(router.HopByHop), relayed(4*ms, s, a, b, router.Route, router.Route), []trace.Event{
		packet(trace.Send, suspectedAt, a, s, router.Suspect),
		packet(trace.Receive, suspectedAt+4*ms, s, a, router.Suspect),
		{
			Time: suspectedAt + 4*ms, Router: s, Kind: trace.Accuse,
			Path: topologies.Path{a, b}, Evidence: []router.Attempt{first},
		},
	})
}

// judge checks a false accusation by BR1. middle is what b and d did.
func judge(t *testing.T, suspectedAt time.Duration, middle ...[]trace.Event) *check.Result {
	t.Helper()
	return replay(t, simtest.Parse(t, line+"protocol: br1"), falseAccusation(suspectedAt), slices.Concat(middle...))
}

// answeredFrom is ROUTE reaching b at a time on b's and d's clocks, and the ACK leaving b 8 ms later.
func answeredFrom(at time.Duration) []trace.Event {
	return slices.Concat(
		relayed(at, a, b, d, router.Route, router.Route),
		relayed(at+4*ms, b, d, b, router.Route, router.Ack),
		[]trace.Event{{Time: at + 4*ms, Router: d, Kind: trace.Deliver, Attempt: first, Message: 1}},
		relayed(at+8*ms, d, b, a, router.Ack, router.Ack))
}

func ackReachesA(at time.Duration) []trace.Event {
	return []trace.Event{packet(trace.Receive, at, a, b, router.Ack)}
}

func TestOnlyMeasuredLatenessOnTheAccusedHopExcusesAnAccusation(t *testing.T) {
	const excused, guilty = "accuracy inconclusive", "accuracy violated"
	heardOnly := func(at time.Duration) []trace.Event {
		return []trace.Event{packet(trace.Receive, at, b, a, router.Route)}
	}
	for _, c := range []struct {
		name, want  string
		suspectedAt time.Duration
		middle      [][]trace.Event
	}{
		{"b was stalled", excused, 45 * ms, [][]trace.Event{answeredFrom(50 * ms), ackReachesA(62 * ms)}},
		{"a was stalled", excused, 45 * ms, [][]trace.Event{answeredFrom(8 * ms), ackReachesA(46 * ms)}},
		{"b's clock is wrong as well", excused, 45 * ms, [][]trace.Event{answeredFrom(ms), ackReachesA(62 * ms)}},
		{"the host lost the ACK", excused, 45 * ms, [][]trace.Event{answeredFrom(8 * ms)}},
		{"the ACK came in time", guilty, 45 * ms, [][]trace.Event{answeredFrom(8 * ms), ackReachesA(20 * ms)}},
		{"only b's clock says that it was late", guilty, 45 * ms,
			[][]trace.Event{answeredFrom(50 * ms), ackReachesA(20 * ms)}},
		{"the hop was late, but the ACK still in time", guilty, 45 * ms,
			[][]trace.Event{answeredFrom(30 * ms), ackReachesA(45 * ms)}},
		{"a did not wait for its timer", guilty, 20 * ms, [][]trace.Event{answeredFrom(50 * ms), ackReachesA(62 * ms)}},
		{"the host lost ROUTE", "liveness inconclusive, " + excused, 45 * ms, nil},
		{"b got ROUTE just before the end", "liveness inconclusive, " + excused, 45 * ms,
			[][]trace.Event{heardOnly(490 * ms)}},
		{"b got ROUTE and kept silent", "liveness violated, " + guilty, 45 * ms, [][]trace.Event{heardOnly(8 * ms)}},
	} {
		if got := simtest.Exceptions(judge(t, c.suspectedAt, c.middle...)); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestARouterThatWasStoppedBeforeItsTimerIsNotBlamedForALateAnswer(t *testing.T) {
	slow := slices.Concat(
		relayed(8*ms, a, b, d, router.Route, router.Route),
		relayed(70*ms, d, b, a, router.Ack, router.Ack))
	for _, protocol := range []string{"br1", "hk"} {
		for stoppedAt, want := range map[time.Duration]experiment.Verdict{
			20 * ms:  experiment.Inconclusive,
			400 * ms: experiment.Violated,
		} {
			stop := []trace.Event{{Time: stoppedAt, Router: b, Kind: trace.Stop}}
			x := simtest.Parse(t, line+"protocol: "+protocol)
			r := replay(t, x, falseAccusation(45*ms), slow, stop, ackReachesA(74*ms))
			if r.Verdicts[experiment.Accuracy] != want {
				t.Errorf("%s, stopped at %v: got %s, want %s",
					protocol, stoppedAt, r.Verdicts[experiment.Accuracy], want)
			}
		}
	}
}

func TestALateTimerCountsAsLateness(t *testing.T) {
	suspect := packet(trace.Send, 58*ms, b, a, router.Suspect)
	rest := []trace.Event{packet(trace.Receive, 62*ms, a, b, router.Suspect)}
	for late, want := range map[time.Duration]string{
		30 * ms: "liveness inconclusive, accuracy inconclusive",
		0:       "liveness violated, accuracy violated",
	} {
		suspect.Late = late
		heard := []trace.Event{packet(trace.Receive, 8*ms, b, a, router.Route), suspect}
		if got := simtest.Exceptions(judge(t, 45*ms, heard, rest)); got != want {
			t.Errorf("with b's timer %v late: got %q, want %q", late, got, want)
		}
	}
}

func TestLatenessNeverExcusesSafety(t *testing.T) {
	again := []trace.Event{{Time: 55 * ms, Router: d, Kind: trace.Deliver, Attempt: first, Message: 1}}
	got := simtest.Exceptions(judge(t, 45*ms, answeredFrom(50*ms), again))
	if got != "safety violated, accuracy inconclusive" {
		t.Errorf("got %q", got)
	}
}

func TestACrashAfterTheAccusationNeitherJustifiesItNorRemovesItsExcuse(t *testing.T) {
	x := simtest.Parse(t, line+"protocol: br1\nfaults: [{kind: crash, router: b}]")
	crash := []trace.Event{{Time: 60 * ms, Router: b, Kind: trace.Crash, Fault: 1}}
	got := simtest.Exceptions(replay(t, x, falseAccusation(45*ms), answeredFrom(50*ms), crash))
	if got != "accuracy inconclusive" {
		t.Errorf("got %q", got)
	}
}

func TestARelayThatIsStalledToTheEndDoesNotBreakLiveness(t *testing.T) {
	heard := []trace.Event{packet(trace.Receive, 499*ms, a, s, router.Route)}
	got := simtest.Exceptions(replay(t, simtest.Parse(t, line+"protocol: plain"), sent(router.EndToEnd), heard))
	if got != "liveness inconclusive, detection not-applicable" {
		t.Errorf("got %q", got)
	}
}

func TestEachOfHKsReceiptsHasItsOwnDeadline(t *testing.T) {
	// a hears b's receipt at 12 ms, and waits for d's ACK until 46 ms.
	for ackAt, want := range map[time.Duration]string{47 * ms: "accuracy inconclusive", 20 * ms: "accuracy violated"} {
		receipt := []trace.Event{
			packet(trace.Send, 8*ms, b, a, router.Receipt),
			packet(trace.Receive, 12*ms, a, b, router.Receipt),
		}
		events := falseAccusation(46 * ms)
		events[len(events)-1].Reason = trace.FarOnly
		r := replay(t, simtest.Parse(t, line+"protocol: hk"), events, receipt, answeredFrom(8*ms), ackReachesA(ackAt))
		if got := simtest.Exceptions(r); got != want {
			t.Errorf("with the ACK at %v: got %q, want %q", ackAt, got, want)
		}
	}
}

func TestANoisyHostGivesNoProtocolAViolation(t *testing.T) {
	for _, protocol := range []string{"br1", "br2", "br3", "odsbr", "akwk", "hk"} {
		const traffic = "flows: [{from: s, to: d, messages: 20, interval: 2ms}]\nduration: 400ms\n"
		x := simtest.Parse(t, simtest.TwoPaths+traffic+"protocol: "+protocol)
		definition, err := builtin.Catalog().Find(protocol)
		testkit.Must(t, err)
		doubted := 0
		for seed := range uint64(12) {
			host := sim.Backend{Host: &sim.Host{Allowance: ms / 2, Noise: ms + time.Duration(seed)*ms/4, Seed: seed}}
			plan := run.Plan{Experiment: x, Protocol: definition, Backend: host, Progress: backend.Silent{}}
			r, err := plan.Execute(t.Context(), nil, nil)
			testkit.Must(t, err)
			doubted += strings.Count(simtest.Exceptions(r), "inconclusive")
			if strings.Contains(simtest.Exceptions(r), "violated") {
				t.Errorf("%s with seed %d: %s", protocol, seed, simtest.Exceptions(r))
			}
		}
		if doubted == 0 {
			t.Errorf("the noise never troubled %s", protocol)
		}
	}
}

func TestLatenessExcusesOnlyASearchForTheFault(t *testing.T) {
	// failures are three attempts that get no answer. If the host lost them, a never heard of them.
	failures := func(heard bool) []trace.Event {
		events := []trace.Event{
			{Router: s, Kind: trace.Accept, Attempt: first, Message: 1, Flow: 1},
			{Router: s, Kind: trace.FlowEnd, Flow: 1},
		}
		for i := range time.Duration(3) {
			id, at := router.Attempt{Stream: first.Stream, Sequence: uint64(i + 1)}, i*70*ms
			attempt := trace.Event{
				Time: at, Router: s, Kind: trace.Attempt, Attempt: id, Message: 1,
				Path: topologies.Path{s, a, b, d}, Mode: router.HopByHop,
			}
			events = append(events, attempt,
				trace.Event{Time: at, Router: s, Kind: trace.Send, Attempt: id, Peer: a, Packet: router.Route})
			if heard {
				events = append(events, trace.Event{
					Time: at + 4*ms, Router: a, Kind: trace.Receive, Attempt: id, Peer: s, Packet: router.Route,
				})
			}
		}
		return events
	}
	for _, c := range []struct {
		protocol string
		heard    bool
		want     experiment.Verdict
	}{
		{"odsbr", false, experiment.Inconclusive},
		{"odsbr", true, experiment.Violated},
		{"br1", false, experiment.Violated},
	} {
		r := replay(t, simtest.Parse(t, line+"protocol: "+c.protocol), failures(c.heard))
		if got := r.Verdicts[experiment.Detection]; got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
