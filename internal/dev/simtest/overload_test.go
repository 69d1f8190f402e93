package simtest_test

import (
	"math"
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/run"
	"byzlab/router"
	"byzlab/topologies"
)

// overBottleneck returns an experiment whose link from m to d carries 100 messages a second.
func overBottleneck(t *testing.T, protocol, flow string) *experiment.Experiment {
	t.Helper()
	return simtest.Parse(t, `topology: {links: [[s, m], {ends: [m, d], rate: 500kbps, queue: 10}]}
protocol: `+protocol+`
flows: [{from: s, to: d, size: 500, `+flow+`}]`)
}

func TestOverloadIsNamedAndIsNoPass(t *testing.T) {
	r := simtest.Simulate(t, overBottleneck(t, "br2", "messages: 200, interval: 3ms"))
	expectLiveness(t, r, experiment.Inconclusive, "the link from m to d was overloaded")
	o := r.Overloads[0]
	rates := o.Available == 500e3 && o.Offered > o.Needed && math.Abs(o.Needed-1.5e6) < 0.2e6
	if len(r.Overloads) != 1 || o.From != "m" || o.To != "d" || !rates || o.Excess || o.Dropped != r.Drops["overload"] {
		t.Errorf("got %+v", r.Overloads)
	}
}

func TestOverloadDoesNotExcuseAProtocolAtFault(t *testing.T) {
	x := overBottleneck(t, "plain", "messages: 20, interval: 0")
	expectLiveness(t, simtest.Simulate(t, x, skipping(5)), experiment.Violated, "though it reached its destination")
	expectLiveness(t, simtest.Simulate(t, x, givingUpAt(0)), experiment.Violated, "stopped trying")
}

// chatty sends each of its own packets many times.
type chatty struct{ router.Protocol }

type repeating struct{ router.Env }

func (e repeating) Send(to topologies.ID, packet []byte) {
	for range 12 {
		e.Env.Send(to, packet)
	}
}

func (p chatty) Accept(env router.Env, m router.Message) { p.Protocol.Accept(repeating{env}, m) }
func (p chatty) Timeout(env router.Env, t router.Timer)  { p.Protocol.Timeout(repeating{env}, t) }

func TestAProtocolsOwnTrafficIsNoExcuse(t *testing.T) {
	x := overBottleneck(t, "plain", "messages: 50, interval: 20ms")
	if r := simtest.Simulate(t, x); r.Overloads != nil || r.Delivered != 50 {
		t.Fatalf("the flow alone gives %+v", r.Result)
	}
	r := simtest.Simulate(t, x, func(_ router.Config, p router.Protocol) router.Protocol { return chatty{p} })
	if r.Verdicts[experiment.Liveness] != experiment.Violated || !r.Overloads[0].Excess {
		t.Errorf("got %+v, %+v", r.Evidence[experiment.Liveness], r.Overloads)
	}
}

func TestDatagramsMayOverloadALink(t *testing.T) {
	r := simtest.Simulate(t, overBottleneck(t, "ecmp", "messages: 200, interval: 3ms"))
	o := run.Compare(r.Experiment, r.Result)
	const want = "m–d was overloaded, with 1.4"
	if o.Unexpected != nil || o.Doubts != nil || len(o.Limits) != 1 || !strings.HasPrefix(o.Limits[0], want) {
		t.Errorf("got %+v", o)
	}
}
