package simtest_test

import (
	"testing"

	"byzlab/internal/spec/trace"
	"byzlab/router"
)

func TestEachMoveHasItsEffect(t *testing.T) {
	for _, c := range []struct {
		protocol, moves, accused string
		reason                   router.Reason
	}{
		{"br1", "{router: b, on: route, attempt: 2, do: drop}", "a-b", ""},
		{"br1", "{router: b, on: ack, do: delay, by: within-deadline}", "", ""},
		{"br1", "{router: b, on: ack, do: delay, by: just-in-time}", "", ""},
		{"br1", "{router: b, on: route, do: delay, by: just-in-time}", "", ""},
		{"br1", "{router: b, on: ack, do: delay, by: just-late}", "a-b", router.UnknownAttempt},
		{"br1", "{router: b, on: route, do: delay, by: just-late}", "a-b", router.UnknownAttempt},
		{"br1", "{router: b, on: route, do: corrupt, field: payload}", "b-c", router.BadTag},
		{"br1", "{router: b, on: route, do: corrupt, field: tag, position: 5}", "b-c", router.BadTag},
		{"br1", "{router: b, on: route, do: corrupt, field: mode}", "b-c", router.WrongProtocol},
		{"br1", "{router: b, on: ack, do: corrupt, field: hop-mac}", "a-b", router.BadHopMAC},
		{"br2", "{router: b, on: ack, do: corrupt, field: signature}", "a-b", router.BadSignature},
		{"br2", "{router: b, on: ack, do: corrupt, field: epoch}", "a-b", router.UnknownAttempt},
		{"br1", "{router: b, on: route, do: sign, packet: suspect, as: e}", "e-d", router.UnknownAttempt},
		{"br1", "{router: b, on: route, do: sign, packet: suspect, as: x}", "", router.BadSignature},
		{"br1", "{router: b, on: route, do: sign, packet: ack}", "", router.BadTag},
		{"br1", "{router: b, on: route, do: sign, packet: route}", "", router.BadTag},
		{"br2", "{router: b, on: route, do: reuse, packet: ack}", "", router.BadSignature},
		{"br1", "{router: b, on: ack, do: replay, packet: route}", "", router.Duplicate},
		{"br1", "{router: b, on: ack, do: replay, back: 1, by: 1ms}", "", router.UnknownAttempt},
		{"br1", "{router: b, on: route, do: hand, to: x}", "", router.NotAdjacent},
		{"br1", "{router: b, on: route, do: hand, to: e}, {router: e, on: ack, do: hand, to: b}", "", router.Duplicate},
	} {
		fault := "{kind: byzantine, routers: [b, e, x], moves: [" + c.moves + "]}"
		r := simulate(t, c.protocol, "messages: 2, interval: 1s", fault)
		r.Expect(t, "", c.accused)
		if r.Faults[0].Fired == 0 || (c.reason != "" && r.Drops[trace.Reason(c.reason)] == 0) {
			t.Errorf("%s: fired %d times, with drops %v", c.moves, r.Faults[0].Fired, r.Drops)
		}
	}
}

func TestAMoveProvesItsLieWithTheAuthorsKeys(t *testing.T) {
	// The relay e holds the destination's keys, so it can do what bad-ack does.
	const move = "{router: e, on: ack, do: corrupt, field: tag, position: 2}"
	r := simulate(t, "br1", "messages: 1", "{kind: byzantine, routers: [e, d], moves: ["+move+"]}")
	r.Expect(t, "liveness not-applicable, safety not-applicable, accuracy violated", "b-c")
}

func TestAReplayDoesNotFeedOnItsOwnAnswer(t *testing.T) {
	const fault = "{kind: byzantine, router: b, moves: [{on: ack, do: replay, packet: route}]}"
	r := simulate(t, "plain", "messages: 1", fault)
	if r.Faults[0].Fired != 1 {
		t.Errorf("it fired %d times", r.Faults[0].Fired)
	}
}

func TestAMoveHasOnlyTheKeysOfItsOwnFault(t *testing.T) {
	const (
		liar           = "{kind: byzantine, router: e, moves: [{on: ack, do: corrupt, field: tag, position: 0}]}"
		otherCoalition = "{kind: take-turns, routers: [e, d], at: 1h}"
	)
	r := simulate(t, "br1", "messages: 1", liar+", "+otherCoalition)
	r.Expect(t, "liveness not-applicable, safety not-applicable", "c-e")
}
