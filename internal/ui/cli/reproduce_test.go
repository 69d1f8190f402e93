package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/reproduce"
)

type reproduced struct {
	reproduce.Paper
	Plots []string
}

func TestTheQuickFormMeasuresAllFivePapers(t *testing.T) {
	t.Chdir(t.TempDir())
	papers := decode[map[string]reproduced](t, call(t, "reproduce", "--quick", "--json").expect(t, 0).stdout)
	for name, figures := range map[string]string{"br": "56", "gtsr": "5678", "osma": "123456", "irpr": "2345", "die": "12345678"} {
		p := papers[name]
		for _, figure := range strings.Split(figures, "") {
			if !slices.ContainsFunc(p.Claims, func(c reproduce.Claim) bool { return c.Figure == "Figure "+figure }) ||
				!slices.ContainsFunc(p.Plots, func(path string) bool { return strings.HasPrefix(filepath.Base(path), name+"-"+figure) }) {
				t.Errorf("figure %s of %s has no claim or no plot", figure, name)
			}
		}
		for _, c := range p.Claims {
			if c.Measured.N == 0 {
				t.Errorf("%s measured nothing for %+v", name, c)
			}
		}
		for _, path := range p.Plots {
			if table := read(t, strings.TrimSuffix(path, "svg")+"csv"); strings.Count(table, "\n") < 3 || strings.Contains(table, "NaN") || !strings.Contains(read(t, path), "<svg") {
				t.Errorf("%s has\n%s", path, table)
			}
		}
	}
	for name, want := range map[string]map[string]reproduce.Verdict{
		"br":   {"source's time-out": reproduce.Agree, "MAC chain": reproduce.Undecided},
		"gtsr": {"losses begin at about 30": reproduce.Agree, "Three links": reproduce.Agree},
		"osma": {"Lying never": reproduce.Agree, "under 5 kB": reproduce.Disagree},
		"irpr": {"2 paths are": reproduce.Disagree},
		"die":  {"stays close to the ideal": reproduce.Agree},
	} {
		for words, verdict := range want {
			if !slices.ContainsFunc(papers[name].Claims, func(c reproduce.Claim) bool { return strings.Contains(c.Says, words) && c.Verdict == verdict }) {
				t.Errorf("%s: %q is not %s in %+v", name, words, verdict, papers[name].Claims)
			}
		}
	}
	expectTableI(t, papers["br"].TableI)
	expectInOrder(t, read(t, "byzlab-runs/reproduce/report.html"), "quick form", `id="br"`, "✓ agree", "✕ disagree", "<svg", `id="die"`)

	// A copy is the very campaign that ran, so it finds its work done.
	ran := papers["irpr"].Campaigns[0]
	call(t, "campaign", ran.File, "--out", ran.Directory).expect(t, 0, "already holds 27 scenarios")
	testkit.Must(t, os.WriteFile(ran.File, []byte("edited"), 0o644))
	call(t, "reproduce", "irpr", "--quick").expect(t, 0, "DISAGREE   Figure 3: IRPR's 2 paths are 11.62% to 15.56% shorter", "95% interval", "to agree: from")
	if read(t, ran.File+".old") != "edited" {
		t.Error("an edited copy was lost")
	}
}

func expectTableI(t *testing.T, table []reproduce.Line) {
	t.Helper()
	var got []string
	for _, l := range table[1:] {
		got = append(got, fmt.Sprint(l.Protocol, " ", l.Coalitions.Survived, l.Destination.Survived, l.Rounds.Max, l.Packets))
	}
	want := []string{"akwk false false 1 16", "hk false true 1 44", "br1 true false 1 16", "br2 true true 1 16", "br3 true true 2 16"}
	if !slices.Equal(got, want) || table[0].Rounds.Max != 4 || table[1].Coalitions.Violated[experiment.Accuracy] == 0 {
		t.Errorf("got %q of %+v", got, table)
	}
}

func TestReproduceRefusesMistakes(t *testing.T) {
	call(t, "reproduce", "gtsrr", "--out", t.TempDir()).expect(t, 2, `did you mean "gtsr"`)
	call(t, "reproduce", "die", "--backend", "dokcer").expect(t, 2, "--backend cannot be")
	call(t, "reproduce", "irpr", "--out", testkit.File(t, "file", "")).expect(t, 2)
}

func modelMetrics(t *testing.T, text string) map[campaign.Metric]float64 {
	t.Helper()
	samples, err := campaign.Samples(runCampaign(t, text, t.TempDir(), 0).Directory)
	testkit.Must(t, err)
	return samples[0][0]
}

func TestModelsGiveWhatIsKnownOfSmallCases(t *testing.T) {
	// On a ring of five, the two ways between any routers have five hops together.
	if m := modelMetrics(t, "model: {kind: paths, topology: {generate: {kind: ring, routers: 5}}}"); m["hops_dijkstra"] != 1.5 || m["matched_hops_dprrs"] != 2.5 || m["success_irpr"] != 1 {
		t.Errorf("got %v", m)
	}
	// Two relays of cost 1 + x carry 1 each for 1.5. Alone, one would carry 2 for 4, so each is paid 1.5 + 1.
	m := modelMetrics(t, "model: {kind: market, topology: {links: [[s, a], [a, d], [s, b], [b, d]]}, from: s, to: d, demand: 2, offers: [{capacity: 10}]}")
	if got := fmt.Sprintf("%.4g %.4g %.4g %.4g", m["cost_osma"], m["cost_cheapest"], m["payment_ratio"], m["utility_honest"]); got != "3 4 1.667 1" || m["utility_lying"] >= 1 {
		t.Errorf("got %v", m)
	}
	// Little's law: 1 Mb/s offered each way, in connections of 1 Mb/s, keeps one open on average.
	m = modelMetrics(t, "model: {kind: connections, topology: {links: [[a, b]], rate: 1Gbps}, routing: sp, load: 1Mbps, duration: 40000s, samples: 2}")
	if _, sampled := m["link_connections_0002"]; !sampled || m["occupancy"] < 0.9 || m["occupancy"] > 1.1 {
		t.Errorf("got %v", m)
	}
}

func TestMistakesInAModelGetTheirPlaceAndCause(t *testing.T) {
	const line = "topology: {generate: {kind: line, routers: 3}}"
	for text, want := range map[string]string{
		"model: paths":                            "c.yaml:1:8: model must be a mapping",
		"model: {kind: path}":                     `did you mean "paths"`,
		"model: {kind: market}":                   `"topology" is missing`,
		"model: {kind: handling, experiment: {}}": `"topology" is missing`,
		"model: {kind: paths, topology: {links: [[a, b], [c, d]]}}":                   "one connected network",
		"model: {kind: paths, " + line + "}\nsweep: {k: [2, 0]}":                      "in the sweep at k: 0",
		"model: {kind: paths, " + line + "}\nexperiment: x.yaml":                      "not both",
		"model: {kind: market, " + line + ", offers: []}":                             "at least one offer",
		"model: {kind: market, " + line + ", offers: [{}], from: r0, to: r9}":         `no router "r9"`,
		"model: {kind: connections, " + line + ", routing: {name: die, update: 1ms}}": "at least 10ms",
	} {
		call(t, "validate", testkit.File(t, "c.yaml", text)).expect(t, 2, want)
	}
	file := testkit.File(t, "c.yaml", "model: {kind: market, "+line+", offers: [{}], from: r0, to: r2}")
	call(t, "campaign", file, "--out", t.TempDir()).expect(t, 3, "two node-disjoint paths")
	call(t, "campaign", file, "--show", "1").expect(t, 2, "no experiments")
	call(t, "campaign", file, "--out", t.TempDir(), "--backend", "process").expect(t, 2, "starts no routers")
}
