package simtest_test

import (
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
)

func TestALieInGTSRsVectorsAttractsItsTraffic(t *testing.T) {
	const flow, drop = "messages: 200, start: 1s", "{kind: drop, router: v1}"
	const protocol = "{name: gtsr-online, penalty: 0}"
	honest := simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, flow, drop))
	lie := drop + ", {kind: tamper, router: v1, packets: control, field: cost}"
	lied := simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, flow, lie))
	if honest.Delivered != 200 || lied.Delivered != 0 {
		t.Errorf("delivered %d without the lie, and %d with it", honest.Delivered, lied.Delivered)
	}
	if lied.Verdicts["cost"] != experiment.NotApplicable || lied.Verdicts["loop-freedom"] != experiment.Held {
		t.Errorf("got %s", simtest.Exceptions(lied.Result))
	}
}

func TestALieInAdvertisementsMovesDIEsConnections(t *testing.T) {
	path := func(faults string) string {
		r := simtest.Simulate(t, simtest.OverTwoPaths(t, "die", "messages: 1, start: 3s", faults))
		return r.Experiment.Graph.Name(r.Events(t, trace.Attempt)[0].Path[1])
	}
	honest, lied := path(""), path("{kind: tamper, router: a, packets: control, field: load, value: largest}")
	if honest != "a" || lied != "v1" {
		t.Errorf("it began by %s without the lie, and by %s with it", honest, lied)
	}
}

func TestARouterOutlivesAnAdvertisementForgedInItsName(t *testing.T) {
	const lie = "{kind: tamper, router: a, packets: control, field: sequence, value: largest}"
	r := simtest.Simulate(t, simtest.OverTwoPaths(t, "die", "messages: 1, start: 5s", lie))
	if r.Verdicts["advertising"] != experiment.Held || r.Drops["forged"] == 0 {
		t.Errorf("got %s, with the drops %v", simtest.Exceptions(r.Result), r.Drops)
	}
}

func TestARelayCanProveALieInItsOwnOfferOnly(t *testing.T) {
	run := func(field string) simtest.Run {
		lie := "{kind: tamper, router: b, packets: control, value: one-more, field: " + field + "}"
		x := simtest.OverTwoPaths(t, "osma", "messages: 20", lie)
		return simtest.Simulate(t, x).Expect(t, simtest.Unpromised, "")
	}
	own, others := run("cost"), run("others-cost")
	if own.Drops["bad-signature"] > 0 || !strings.Contains(own.Evidence["truthfulness"].Summary, "lone liar (1)") {
		t.Errorf("its own: the drops %v, and %+v", own.Drops, own.Evidence["truthfulness"])
	}
	if others.Drops["bad-signature"] == 0 || others.Delivered != 20 {
		t.Errorf("another's: the drops %v, and %d delivered", others.Drops, others.Delivered)
	}
}

func TestAFlowThatALiarInventedLeavesTheTraceReadable(t *testing.T) {
	const lie = "{kind: tamper, router: a, packets: control, field: flow, value: largest}"
	r := simtest.Simulate(t, simtest.OverTwoPaths(t, "osma", "messages: 5", lie))
	if len(r.Events(t, trace.Deliver)) != 5 {
		t.Errorf("got %s", simtest.Exceptions(r.Result))
	}
}

func TestBRLocatesImpostorsAndTwins(t *testing.T) {
	for _, protocol := range []string{"br1", "br2", "br3"} {
		for fault, accused := range map[string]string{
			"{kind: impersonate, router: b, as: d}":               "a-b",
			"{kind: impersonate, router: a, as: s, behind: true}": "a-b",
			"{kind: twins, router: b}":                            "b-c",
		} {
			r := simtest.Simulate(t, simtest.OverTwoPaths(t, protocol, "messages: 3, interval: 1s", fault))
			got := simtest.Accused(r.Result)
			if simtest.Exceptions(r.Result) != "" || r.Delivered != 3 || got != accused && got != "s-a" {
				t.Errorf("%s with %s: %q, and it accused %q", protocol, fault, simtest.Exceptions(r.Result), got)
			}
		}
	}
}

func TestARouterThatBelievesItsOwnImpostorHasDeviated(t *testing.T) {
	// After the restart the impostor has the higher epoch, so a refuses the true source even once the fault is over.
	const faults = "{kind: crash, router: a, for: 1ms}, {kind: impersonate, router: a, as: s, behind: true, for: 1s}"
	x := simtest.OverTwoPaths(t, "{name: br2, mark_lifetime: 1s}", "messages: 2, interval: 2s", faults)
	if r := simtest.Simulate(t, x); simtest.Exceptions(r.Result) != "" || r.Drops["old-epoch"] == 0 {
		t.Errorf("got %q, with the drops %v", simtest.Exceptions(r.Result), r.Drops)
	}
}

func TestRetriesAfterAForgeryAreNoRunaway(t *testing.T) {
	// Plain believes the higher epoch, and then refuses every retry of the message that it has delivered.
	const faults = `{kind: byzantine, router: a, moves: [
  {on: ack, attempt: 1, do: sign, packet: route, field: epoch}, {on: ack, attempt: 1, do: drop}]}`
	r := simtest.Simulate(t, simtest.OverTwoPaths(t, "plain", "messages: 2, interval: 10s", faults))
	if r.Verdicts[experiment.Termination] != "" || r.Verdicts[experiment.Liveness] != experiment.Violated {
		t.Errorf("got %v", r.Verdicts)
	}
}

func TestAForgerThatIsSentItsOwnPacketsDoesNotKeepARunGoing(t *testing.T) {
	// The false path has c twice. So c sends its forgery backwards, gets it again, and forges the next.
	x := simtest.Parse(t, `topology:
  links: [[s, a], [a, b], [b, c], [c, d], [a, h], [h, c], [s, e], [e, f], [f, g], [g, c]]
protocol: ecmp
duration: 10s
flows: [{from: s, to: d, messages: 1}]
faults:
  - {kind: tamper, router: a, part: path}
  - {kind: byzantine, router: c, moves: [{on: route, do: sign, packet: route}, {on: route, do: drop}]}`)
	r := simtest.Simulate(t, x)
	if end := r.Events(t, trace.Stop)[0].Time; end > time.Second || r.Faults[1].Fired < 6 {
		t.Errorf("the run took %v, with the faults %+v", end, r.Faults)
	}
}

const withFault = simtest.TwoPaths + "protocol: die\nflows: [{from: s, to: d}]\nfaults:\n- "

func TestMistakesInAttacksOnRoutes(t *testing.T) {
	for fault, want := range map[string]string{
		"{kind: impersonate, router: a}":                                        `6:4: the key "as" is missing`,
		"{kind: impersonate, router: a, as: a}":                                 `6:38: "a" is this fault's own`,
		"{kind: impersonate, router: a, as: d, behind: true}":                   `6:38: behind needs a link`,
		"{kind: twins, router: a, second: [d]}":                                 `6:36: "d" is no neighbour`,
		"{kind: twins, router: a, second: []}":                                  "6:36: this names no neighbour",
		"{kind: twins, router: a, flow: 1}":                                     `6:28: unknown key "flow"`,
		"{kind: forge, router: a, packets: control}":                            `6:28: unknown key "packets"`,
		"{kind: delay, router: a, packets: control}":                            `6:4: the key "by" is missing`,
		"{kind: tamper, router: a, packets: control, field: laod}":              "6:54: ",
		"{kind: tamper, router: a, packets: control, field: {width: 2}}":        `6:55: the key "offset" is missing`,
		"{kind: byzantine, router: a, moves: [{on: control, do: sign}]}":        "6:58: ",
		"{kind: drop, router: a, packets: control, direction: backward}":        `6:45: unknown key "direction"`,
		"{kind: byzantine, router: a, moves: [{on: control, do: drop, to: d}]}": `6:68: "d" is no neighbour of "a"`,
	} {
		simtest.ExpectMistake(t, withFault+fault, "f.yaml:"+want)
	}
}

func FuzzAttacksOnRoutes(f *testing.F) {
	simtest.FuzzExperiments(f,
		withFault+"{kind: impersonate, router: a, as: s, behind: true, at: 1s}",
		withFault+"{kind: twins, routers: [a, c], second: [s, x]}",
		withFault+"{kind: tamper, router: a, packets: control, toward: s, field: age, value: largest}",
		withFault+"{kind: tamper, router: a, packets: control, field: {offset: -4, width: 2}, probability: 50%}",
		withFault+"{kind: delay, router: a, packets: control, by: 1s}",
		withFault+`{kind: byzantine, router: a, moves: [{on: control, do: corrupt, field: {number: 2}, to: b},
  {on: control, attempt: 3, do: replay, back: 2, by: 1ms}]}`)
}
