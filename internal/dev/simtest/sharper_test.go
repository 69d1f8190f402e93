package simtest_test

import (
	"slices"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/trace"
	"byzlab/router"
)

// In ladder, the path is s–a–b–c–d. x is on another way from s to c, and y on another from b to d.
const ladder = `topology:
  links: [[s, a], [a, b], [b, c], [c, d], [s, v], [v, w], [w, x], [x, c], [b, z], [z, y], [y, d], [c, e], [t, a]]
`

func onLadder(t *testing.T, protocol, flows, moves, otherFaults string) simtest.Run {
	t.Helper()
	text := ladder + "protocol: " + protocol + "\nflows: [" + flows + "]\n" +
		"faults: [{kind: byzantine, routers: [a, b, x, y], moves: [" + moves + "]}" + otherFaults + "]"
	return simtest.Simulate(t, simtest.Parse(t, text))
}

const twoMessages = "{from: s, to: d, messages: 2, interval: 1s}"

func TestABadCopyIsRefusedAndTheGoodPacketArrives(t *testing.T) {
	for keys, reason := range map[string]router.Reason{
		"on: route, do: precede, field: payload, value: one-less":              router.BadTag,
		"on: route, do: precede, field: payload, value: earlier":               router.BadTag,
		"on: route, do: precede, field: sequence, value: largest":              router.BadTag,
		"on: route, do: precede, field: epoch, value: zero":                    router.Malformed,
		"on: route, do: precede, field: message, value: earlier, proof: own":   router.BadTag,
		"on: route, do: precede, field: source":                                router.BadTag,
		"on: route, do: precede, field: destination":                           router.BadTag,
		"on: route, do: precede, field: byte, position: 0":                     router.WrongVersion,
		"on: ack, do: precede, field: onward-path":                             router.UnknownAttempt,
		"on: route, do: reuse, packet: route":                                  router.BadTag,
		"on: route, do: hand, to: x, field: path":                              router.BadTag,
		"on: route, do: sign, packet: suspect, as: y, field: onward-path":      router.UnknownAttempt,
		"on: route, do: sign, packet: suspect, field: message, value: largest": router.UnknownAttempt,
	} {
		t.Run(keys, func(t *testing.T) {
			r := onLadder(t, "br2", twoMessages, "{router: b, "+keys+"}", "").Expect(t, "", "")
			if r.Drops[trace.Reason(reason)] == 0 {
				t.Errorf("no packet was dropped as %s, but %v", reason, r.Drops)
			}
		})
	}
}

func TestTheProofOfAChangedPacketIsAsAsked(t *testing.T) {
	// No ACK comes, so b signs a SUSPECT, and sends a changed copy first.
	const cut = ", {kind: cut, link: [b, c]}"
	signatures := func(proof string) (sizes []int) {
		moves := "{router: b, on: suspect, do: precede, field: message, proof: " + proof + "}"
		r := onLadder(t, "br2", "{from: s, to: d, messages: 1}", moves, cut)
		for _, e := range r.Events(t, trace.Send) {
			if e.Packet == router.Suspect && r.Experiment.Graph.Name(e.Router) == "b" {
				sizes = append(sizes, e.Bytes)
			}
		}
		return sizes
	}
	if kept := signatures("kept"); len(kept) != 2 || kept[0] != kept[1] {
		t.Errorf("with the proof kept, the copy and the original have %v bytes", kept)
	}
	if none := signatures("none"); len(none) != 2 || none[0] >= none[1] {
		t.Errorf("with no proof, the copy and the original have %v bytes", none)
	}
}

// A deviation on no attempt would excuse every later accusation of the router.
func TestEveryChangeIsRecordedOnAnAttempt(t *testing.T) {
	const moves = "{router: b, on: route, do: precede, field: epoch, value: zero}, " +
		"{router: b, on: route, do: sign, packet: ack, field: epoch, value: zero}, " +
		"{router: b, on: route, do: precede, field: byte, position: 0}"
	deviations := onLadder(t, "br2", "{from: s, to: d, messages: 1}", moves, "").Events(t, trace.Deviate)
	elsewhere := func(e trace.Event) bool { return e.Attempt.Epoch != 1 }
	if len(deviations) != 3 || slices.ContainsFunc(deviations, elsewhere) {
		t.Errorf("the deviations are %+v", deviations)
	}
}

func TestAReplayPicksItsPacketByOrigin(t *testing.T) {
	const (
		late = ", {from: s, to: d, messages: 1, start: 2s}"
		// More than a router's latest packets lie between the first and the last.
		many = "{from: s, to: d, messages: 50}"
	)
	for _, c := range []struct {
		from, flows, faults string
		// want is the replayed attempt's source, destination and sequence number.
		source, destination string
		sequence            uint64
	}{
		{"oldest", many, "", "s", "d", 1},
		{"earlier-start", many + late, ", {kind: crash, router: s, at: 1s, for: 1ms}", "s", "d", 1},
		{"other-source", "{from: t, to: d, messages: 1}" + late, "", "t", "d", 1},
		{"other-destination", "{from: s, to: e, messages: 1}" + late, "", "s", "e", 1},
		{"other-path", "{from: s, to: d, messages: 1}" + late, ", {kind: cut, link: [c, d]}", "s", "d", 1},
	} {
		r := onLadder(t, "br2", c.flows, "{router: b, on: route, do: replay, from: "+c.from+"}", c.faults)
		replays := r.Events(t, trace.Deviate)
		if len(replays) == 0 {
			t.Fatalf("from %s, nothing was replayed", c.from)
		}
		a, g := replays[len(replays)-1].Attempt, r.Experiment.Graph
		if g.Name(a.Source) != c.source || g.Name(a.Destination) != c.destination || a.Sequence != c.sequence {
			t.Errorf("from %s, the last replay was of %+v", c.from, a)
		}
		without := onLadder(t, "br2", twoMessages, "{router: b, on: route, do: replay, from: "+c.from+"}", "")
		if fired := without.Faults[0].Fired; c.from != "oldest" && fired > 0 {
			t.Errorf("with one flow, a replay from %s fired %d times", c.from, fired)
		}
	}
}

func TestATimingAimsAtTheChosenTimer(t *testing.T) {
	// In BR3's first mode only the source waits, so the predecessor's deadline means nothing.
	ackedAt := func(keys string) time.Duration {
		moves := "{router: b, on: ack, attempt: 1, do: delay, " + keys + "}"
		r := onLadder(t, "br3", "{from: s, to: d, messages: 1}", moves, "")
		if first := r.Events(t, trace.Ack)[0]; first.Attempt.Sequence == 1 {
			return first.Time
		}
		return 0
	}
	deadline := ackedAt("by: just-in-time, timer: 2")
	if before := ackedAt("by: just-late"); before == 0 || before >= deadline {
		t.Errorf("an ACK just after a's deadline came at %v, and one at the source's at %v", before, deadline)
	}
	if early := ackedAt("by: just-early, timer: 9"); early != deadline-time.Microsecond {
		t.Errorf("an ACK just before %v came at %v", deadline, early)
	}
	if late := ackedAt("by: just-late, timer: 2"); late != 0 {
		t.Errorf("the source took an ACK at %v, after its deadline of %v", late, deadline)
	}
}

func TestASignedSuspectCanWaitForTheDeadline(t *testing.T) {
	for timing, accused := range map[string]string{"just-in-time": "b-c", "just-late": "a-b"} {
		moves := "{router: b, on: route, do: sign, packet: suspect, by: " + timing + "}, " +
			"{router: b, on: route, do: drop}"
		onLadder(t, "br2", "{from: s, to: d, messages: 1}", moves, "").Expect(t, "", accused)
	}
}

func TestAMoveWithAKeyThatMeansNothingIsRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"do: precede":                                 `48: the key "field" is missing`,
		"do: precede, field: byte":                    `48: the key "position" is missing`,
		"do: precede, field: path, value: zero":       "92: the field path changes in only one way",
		"do: corrupt, field: payload, value: largest": `95: value: "largest"`,
		"do: corrupt, field: signature, proof: own":   "97: a change of the field signature leaves no choice",
		"do: corrupt, field: epoch, position: 1":      "96: only a tag or a byte",
		"do: sign, packet: ack, value: zero":          "89: say which field",
		"do: sign, packet: ack, field: tag":           `89: field: "tag"`,
		"do: delay, by: 1ms, timer: 2":                "86: this move aims at no single timer",
		"do: replay, from: oldest, back: 2":           "91: only one packet is the oldest",
		"do: replay, from: elsewhere":                 `77: from: "elsewhere"`,
	} {
		const flow = "protocol: br2\nflows: [{from: s, to: d}]\n"
		faults := "faults: [{kind: byzantine, router: b, moves: [{on: route, " + keys + "}]}]"
		simtest.ExpectMistake(t, ladder+flow+faults, "f.yaml:5:"+want)
	}
}
