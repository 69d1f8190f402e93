package builtin_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"byzlab/internal/backend/sim"
	"byzlab/internal/dev/simtest"
	"byzlab/internal/dev/testkit"
	"byzlab/internal/family"
	"byzlab/internal/family/builtin"
	"byzlab/internal/judge"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/internal/study/campaign/shrink"
	"byzlab/router"
	"byzlab/router/br"
	"byzlab/topologies"
)

// aside has m next to the source and to t, and off the only short path.
const aside = `topology: {links: [[s, a], [a, b], [b, d], [s, m], [m, t]]}
protocol: own
flows: [{from: s, to: d, messages: 5}]
`

func catalogWith(t *testing.T, d router.Definition) *family.Catalog {
	t.Helper()
	catalog, err := builtin.Catalog().With(d)
	testkit.Must(t, err)
	return catalog
}

func runAside(t *testing.T, d router.Definition, faults string) *check.Result {
	t.Helper()
	catalog := catalogWith(t, d)
	file, err := expfile.Parse("test.yaml", []byte(aside+"faults: ["+faults+"]"), catalog)
	testkit.Must(t, err)
	r, err := execute(t, catalog, file.Experiment, sim.Backend{})
	testkit.Must(t, err)
	return r
}

func lured(r *check.Result) bool {
	isLure := func(f judge.Finding) bool { return f.Cause == judge.Lure }
	return r.Verdicts[experiment.Liveness] == experiment.Violated &&
		slices.ContainsFunc(r.Evidence[experiment.Liveness].Findings, isLure)
}

func TestALieInAnUnknownFormatAttractsTraffic(t *testing.T) {
	for name, field := range map[string]string{
		"bare": "{offset: -1}", "signed and tagged": "{offset: 1, width: 2}", "text": "{number: 1}",
	} {
		d := vectors(vectorFormats[name])
		lie := "{kind: drop, router: m}, {kind: tamper, router: m, packets: control, field: " + field
		if r := runAside(t, d, lie+"}"); !lured(r) || r.Delivered > 0 || r.Drops["malformed"] > 0 {
			t.Errorf("%s: delivered %d, with the drops %v and %+v", name, r.Delivered, r.Drops, r.Evidence)
		}
		for _, harmless := range []string{", toward: t}", ", value: one-more}"} {
			r := runAside(t, d, lie+harmless)
			if r.Verdicts[experiment.Liveness] != experiment.Held || r.Faults[1].Fired == 0 {
				t.Errorf("%s%s: %+v, with the faults %+v", name, harmless, r.Evidence, r.Faults)
			}
		}
	}
}

// heardFromM returns the distances that s and t read in the vectors of m.
func heardFromM(t *testing.T, d func(vectorFormat) router.Definition, faults string) map[string][]uint16 {
	t.Helper()
	heard := map[string][]uint16{}
	format := vectorFormats["bare"]
	format.read = func(c router.Config, from topologies.ID, packet []byte) (uint16, bool) {
		distance, ok := vectorFormats["bare"].read(c, from, packet)
		if name := c.Graph.Name(c.Self); c.Graph.Name(from) == "m" && len(heard[name]) < 7 {
			heard[name] = append(heard[name], distance)
		}
		return distance, ok && c.Graph.Name(from) != "t" // or a lie would come back to m
	}
	runAside(t, d(format), faults)
	return heard
}

func TestEachAttackOnControlPacketsDoesWhatItSays(t *testing.T) {
	const (
		truth  = "[100 100 100 100 4 4 4]"
		tamper = "{kind: tamper, router: m, packets: control, toward: t, field: {offset: 1, width: 2}, value: "
		moves  = "{kind: byzantine, router: m, moves: [{on: control, to: t, "
	)
	for fault, want := range map[string]string{
		tamper + "zero}":           "[0 0 0 0 0 0 0]",
		tamper + "one-less}":       "[99 99 99 99 3 3 3]",
		tamper + "one-more}":       "[101 101 101 101 5 5 5]",
		tamper + "largest}":        "[65535 65535 65535 65535 65535 65535 65535]",
		tamper + "earlier}":        "[100 100 100 100 100 100 100]",
		tamper + "another-router}": "[3 3 3 3 3 3 3]",
		tamper + "zero, at: 20ms}": "[100 100 0 0 0 0 0]",

		"{kind: drop, router: m, packets: control, toward: t}":                       "[]",
		"{kind: drop, router: m, packets: control, toward: t, for: 30ms}":            "[100 4 4 4 4 4 4]",
		"{kind: replay, router: m, packets: control, toward: t}":                     "[100 100 100 100 4 100 4]",
		"{kind: delay, router: m, packets: control, toward: t, by: 40ms, for: 30ms}": "[100 100 4 100 4 100 4]",

		moves + "attempt: 2, do: corrupt, field: {offset: 2}}]}": "[100 0 100 100 4 4 4]",
		moves + "attempt: 5, do: replay, back: 1, by: 13ms}]}":   "[100 100 100 100 4 4 100]",
	} {
		heard := heardFromM(t, vectors, fault)
		if fmt.Sprint(heard["t"]) != want || fmt.Sprint(heard["s"]) != truth {
			t.Errorf("%s: got %v, want %s at t and %s at s", fault, heard, want, truth)
		}
	}
}

func TestAProtocolCanNameItsFields(t *testing.T) {
	named := func(format vectorFormat) router.Definition {
		d := vectors(format)
		d.Control.Fields = []string{"distance"}
		d.Control.Edit = func(_ router.Config, packet []byte, e router.Editor) []byte {
			return bareVector(uint16(e.Number("distance", uint64(packet[2]), farAway)))
		}
		return d
	}
	heard := heardFromM(t, named, "{kind: tamper, router: m, packets: control, field: distance, value: one-more}")
	if got := fmt.Sprint(heard["t"]); got != "[100 100 100 100 5 5 5]" {
		t.Errorf("t heard %s", got)
	}
}

func TestAnImpostorHasOnlyItsOwnKeys(t *testing.T) {
	// The vectors are proved by whoever sends them, so the impostor's pass. It is not asked to be d.
	for _, name := range []string{"bare", "signed and tagged"} {
		if r := runAside(t, vectors(vectorFormats[name]), "{kind: impersonate, router: m, as: d}"); !lured(r) {
			t.Errorf("%s: %+v", name, r.Evidence)
		}
	}
	// Here a distance of 0 must have the destination's own signature.
	format := vectorFormats["signed and tagged"]
	format.read = func(c router.Config, from topologies.ID, packet []byte) (uint16, bool) {
		distance, ok := vectorFormats["signed and tagged"].read(c, from, packet)
		signature := packet[4 : 4+packet[3]]
		return distance, ok && (distance > 0 || c.Keys.VerifySignature(c.Destinations[0], packet[:3], signature))
	}
	r := runAside(t, vectors(format), "{kind: impersonate, router: m, as: d}")
	if r.Delivered != 5 || r.Drops["malformed"] == 0 {
		t.Errorf("delivered %d, with the drops %v", r.Delivered, r.Drops)
	}
}

func TestAnImpostorOfASourceInventsItsMessages(t *testing.T) {
	d := vectors(vectorFormats["bare"])
	d.Claims = router.Claims{Safety: true}
	r := runAside(t, d, "{kind: impersonate, router: b, as: s}")
	if r.Verdicts[experiment.Safety] != experiment.Violated {
		t.Errorf("%+v", r.Evidence)
	}
}

func TestAnImpostorThatPanicsOnlyFallsSilent(t *testing.T) {
	d := vectors(vectorFormats["bare"])
	sound := d.New
	d.New = func(c router.Config) router.Protocol {
		if c.Graph.Name(c.Self) == "d" && len(c.Graph.Neighbours(c.Self)) == 2 {
			panic("I am not where I should be")
		}
		return sound(c)
	}
	if r := runAside(t, d, "{kind: impersonate, router: m, as: d}"); r.Delivered != 5 {
		t.Errorf("delivered %d", r.Delivered)
	}
}

func TestAnImpostorBehindARouterGetsItsHopMACs(t *testing.T) {
	// Nothing can be forged in this protocol's format, yet only the signature gives the false ACK away.
	const fault = "protocol: own\nfaults: [{kind: impersonate, router: e, as: d, behind: true}]"
	r, err := simulate(t, stranger(br.BR2()), fault, sim.Backend{})
	testkit.Must(t, err)
	if simtest.Exceptions(r) != "" || r.Drops["bad-signature"] == 0 || r.Drops["bad-hop-mac"] > 0 {
		t.Errorf("got %q, with the drops %v", simtest.Exceptions(r), r.Drops)
	}
}

func TestTwinsTellTheirNeighboursDifferentThings(t *testing.T) {
	// The twin that t hears never hears s, and so learns no true route.
	heard := heardFromM(t, vectors, "{kind: twins, router: m}")
	if got := fmt.Sprint(heard); got != "map[s:[100 100 100 100 4 4 4] t:[100 100 100 100 100 100 100]]" {
		t.Errorf("got %s", got)
	}
}

func TestTheDefaultSearchFindsABlackHole(t *testing.T) {
	for _, name := range []string{"bare", "text"} {
		catalog := catalogWith(t, vectors(vectorFormats[name]))
		const search = "{protocols: own, traffic: {max_flows: 1}}"
		c, err := campfile.Parse("search.yaml", []byte(search), catalog, campfile.Overrides{})
		testkit.Must(t, err)
		shows := func(x *experiment.Experiment) bool {
			r, err := execute(t, catalog, x, sim.Backend{})
			testkit.Must(t, err)
			return lured(r)
		}
		var small *experiment.Experiment
		for number := 1; number <= 1000 && small == nil; number++ {
			x, err := c.Scenario(number, time.Millisecond)
			testkit.Must(t, err)
			if slices.ContainsFunc(x.Faults, experiment.Fault.Misleads) && shows(x) {
				small = shrink.Shrink(x, shows)
			}
		}
		if small == nil || len(small.Graph.Routers()) > 5 {
			t.Errorf("%s: found %+v", name, small)
		}
	}
}

func TestFaultsThatAreNamedSpareControlPacketsUnlessAsked(t *testing.T) {
	for adversary, want := range map[string]bool{
		"{}": true, "{faults: drop}": false, "{faults: drop, control: true}": true, "{control: false}": false,
	} {
		text := "{protocols: die, adversary: " + adversary + "}"
		c, err := campfile.Parse("search.yaml", []byte(text), builtin.Catalog(), campfile.Overrides{})
		testkit.Must(t, err)
		got := false
		for number := range 100 {
			x, err := c.Scenario(number+1, time.Millisecond)
			testkit.Must(t, err)
			written := expfile.Format(x)
			got = got || bytes.Contains(written, []byte(": control"))
			_, err = expfile.Parse("scenario.yaml", written, builtin.Catalog())
			testkit.Must(t, err)
		}
		if got != want {
			t.Errorf("%s: an attack on control packets: %v", adversary, got)
		}
	}
}

func TestAUsersAttackKeepsANameThatByzlabNowHasToo(t *testing.T) {
	for _, kind := range []string{"flood", "impersonate", "twins"} {
		d := vectors(vectorFormats["bare"])
		d.Attacks = []router.FaultKind{{
			Name: kind, Options: []router.Option{router.IntOption("rate", "", 1, 0, 9)},
			New: func(router.Config, router.Values) router.Attacker {
				return func(time.Duration, router.Transit) []router.Transit { return nil }
			},
		}}
		r := runAside(t, d, "{kind: "+kind+", router: a, rate: 3, probability: 100%}")
		if r.Delivered > 0 || r.Faults[0].Fired == 0 {
			t.Errorf("%s: delivered %d, with the faults %+v", kind, r.Delivered, r.Faults)
		}
		// The stock orchestrator must still open such a run.
		stored, err := expfile.ParseStored("run.yaml", expfile.Format(r.Details.Experiment()), builtin.Catalog())
		if err != nil || !stored.Faults[0].Shadows {
			t.Errorf("%s: %v", kind, err)
		}
	}
}
