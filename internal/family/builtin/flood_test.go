package builtin_test

import (
	"slices"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family/builtin"
	judge "byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/router"
	"byzlab/router/baseline"
	"byzlab/router/br"
	"byzlab/topologies"
)

// behindBottleneck runs a flow from s to d whose link from b to c is slow. All that comes there has come through a.
// s reaches w only through x.
func behindBottleneck(t *testing.T, d router.Definition, queueing, settings, flow, fault string) *check.Result {
	t.Helper()
	set, err := builtin.Catalog().With(d)
	testkit.Must(t, err)
	file, err := expfile.Parse("test.yaml", []byte(`topology:
  routers: [s, x, a, b, c, y, d, w]
  links: [[s, a], [s, x], [x, w], [x, a], [a, b], {ends: [b, c], rate: 1Mbps}, [c, d], [c, y]]
  queueing: `+queueing+`
protocol: {name: own, `+settings+`}
flows: [{from: s, to: d, messages: 8, size: 200, interval: 50ms, start: 300ms}, `+flow+`]
faults: [`+fault+`]`), set)
	testkit.Must(t, err)
	r, err := execute(t, set, file.Experiment, sim.Backend{})
	testkit.Must(t, err)
	return r
}

func expectStarved(t *testing.T, r *check.Result) {
	t.Helper()
	e := r.Evidence[experiment.Liveness]
	if r.Verdicts[experiment.Liveness] != experiment.Violated || e.Findings[0].Cause != judge.Flood {
		t.Errorf("got %+v", e)
	}
}

// expectPrompt checks that s's messages to d took no longer than an idle path, and a packet or two.
func expectPrompt(t *testing.T, r *check.Result) {
	t.Helper()
	if f := r.Flows[0]; f.Delivered != 8 || f.Outage > 0.045 || len(r.Overloads) == 0 || !r.Overloads[0].Flooded {
		t.Errorf("got %+v and %+v", f, r.Overloads)
	}
}

func TestAFloodInEnvelopesOutrunsTheWindow(t *testing.T) {
	const flood = "{kind: flood, router: x, toward: y, rate: 4Mbps, for: 600ms}"
	d := stranger(br.BR1())
	d.Retries = true
	expectStarved(t, behindBottleneck(t, d, "drop-tail", "window: 8", "", flood))
	r := behindBottleneck(t, d, "fair", "window: 8", "", flood)
	expectPrompt(t, r)
	// The rate gives some 270 packets, and the relays must have taken each for a new one.
	made := r.Faults[0].Fired
	relayed := slices.Contains(r.Links, check.LinkLoad{From: "b", To: "c", Packets: made + 8})
	if made < 250 || made > 290 || !relayed || len(r.Accusations) > 0 || r.Accepted != 8 {
		t.Errorf("got %+v", r)
	}
}

func TestAFloodOfAProtocolWithOneTimerForAllItsMessages(t *testing.T) {
	const flood = "{kind: flood, router: w, toward: y, rate: 4Mbps}"
	expectPrompt(t, behindBottleneck(t, goBackN(true), "fair", "", "", flood))
}

// posing returns plain with an attack that answers each packet of s's with many in its name, along s–x–a–b–c–y.
func posing(hasCodec bool) router.Definition {
	d := baseline.Plain()
	codec := d.Codec
	d.Name = "own"
	d.ReportsAttempts = true
	if !hasCodec {
		d.Codec = nil
	}
	pose := func(c router.Config, _ router.Values) router.Attacker {
		stream := router.Stream{Source: 0, Destination: 5, Epoch: 1}
		p := router.Packet{
			Kind: router.Route, Mode: router.EndToEnd, Attempt: router.Attempt{Stream: stream},
			Path: topologies.Path{0, 1, 2, 3, 4, 5}, Payload: make([]byte, 1000),
		}
		return func(_ time.Duration, t router.Transit) []router.Transit {
			all := []router.Transit{t}
			if t.Outbound || t.Peer != stream.Source {
				return all
			}
			for range 10 {
				p.Attempt.Sequence++
				p.Message++
				// One goes out as it is, and x's own honest code is made to pass on the other.
				forged := codec.Encode(&p, c.Self, 2, c.Keys)
				all = append(all, router.Transit{Outbound: true, Peer: 2, Packet: forged})
				all = append(all, router.Transit{Packet: forged})
			}
			return all
		}
	}
	d.Attacks = []router.FaultKind{{Name: "pose", New: pose}}
	return d
}

func TestASourceThatIsMerelyNamedKeepsItsShare(t *testing.T) {
	const throughX, pose = "{from: s, to: w, messages: 10, size: 10, interval: 60ms}", "{kind: pose, router: x}"
	for _, hasCodec := range []bool{true, false} {
		expectStarved(t, behindBottleneck(t, posing(hasCodec), "drop-tail", "", throughX, pose))
		expectPrompt(t, behindBottleneck(t, posing(hasCodec), "fair", "", throughX, pose))
	}
}
