package cli_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/reproduce"
)

type reproduced struct {
	reproduce.Paper
	Plots []string
}

// A paperCheck is what the quick form must give for a paper.
type paperCheck struct {
	figures  string                       // a digit for each that needs a claim and a plot
	verdicts map[string]reproduce.Verdict // by some words of the claim
}

// paperChecks is by the paper's name. Each family's file of tests adds its own.
var paperChecks = map[string]paperCheck{
	"br": {"56", map[string]reproduce.Verdict{"source's time-out": reproduce.Agree, "MAC chain": reproduce.Undecided}},
}

func expectPaper(t *testing.T, name string, p reproduced, want paperCheck) {
	t.Helper()
	for figure := range strings.SplitSeq(want.figures, "") {
		isClaim := func(c reproduce.Claim) bool { return c.Figure == "Figure "+figure }
		isPlot := func(path string) bool { return strings.HasPrefix(filepath.Base(path), name+"-"+figure) }
		if !slices.ContainsFunc(p.Claims, isClaim) || !slices.ContainsFunc(p.Plots, isPlot) {
			t.Errorf("figure %s of %s has no claim or no plot", figure, name)
		}
	}
	for _, c := range p.Claims {
		if c.Measured.N == 0 {
			t.Errorf("%s measured nothing for %+v", name, c)
		}
	}
	for _, path := range p.Plots {
		table := read(t, strings.TrimSuffix(path, "svg")+"csv")
		badTable := strings.Count(table, "\n") < 3 || strings.Contains(table, "NaN")
		if badTable || !strings.Contains(read(t, path), "<svg") {
			t.Errorf("%s has\n%s", path, table)
		}
	}
	for words, verdict := range want.verdicts {
		matches := func(c reproduce.Claim) bool { return strings.Contains(c.Says, words) && c.Verdict == verdict }
		if !slices.ContainsFunc(p.Claims, matches) {
			t.Errorf("%s: %q is not %s in %+v", name, words, verdict, p.Claims)
		}
	}
}

func TestTheQuickFormMeasuresEveryPaper(t *testing.T) {
	if testing.Short() {
		t.Skip("it reproduces the papers")
	}
	t.Chdir(t.TempDir())
	papers := decode[map[string]reproduced](t, call(t, "reproduce", "--quick", "--json").expect(t, 0).stdout)
	for name, want := range paperChecks {
		expectPaper(t, name, papers[name], want)
	}
	expectTableI(t, papers["br"].TableI)
	expectInOrder(t, read(t, "byzlab-runs/reproduce/report.html"),
		"quick form", `id="br"`, "✓ agree", "✕ disagree", "<svg", `id="die"`)

	// A copy is the very campaign that ran, so it finds its work done.
	ran := papers["irpr"].Campaigns[0]
	call(t, "campaign", ran.File, "--out", ran.Directory).expect(t, 0, "already holds 27 scenarios")
	write(t, ran.File, "edited")
	call(t, "reproduce", "irpr", "--quick").expect(t, 0,
		"DISAGREE   Figure 3: IRPR's 2 paths are 11.62% to 15.56% shorter", "95% interval", "to agree: from")
	if read(t, ran.File+".old") != "edited" {
		t.Error("an edited copy was lost")
	}
}

func expectTableI(t *testing.T, table []reproduce.Line) {
	t.Helper()
	var got []string
	for _, l := range table[1:] {
		figures := fmt.Sprint(l.Coalitions.Survived, l.Destination.Survived, l.Rounds.Max, l.Packets)
		got = append(got, l.Protocol+" "+figures)
	}
	want := []string{
		"akwk false false 1 16",
		"hk false true 1 44",
		"br1 true false 1 16",
		"br2 true true 1 16",
		"br3 true true 2 16",
	}
	if !slices.Equal(got, want) || table[0].Rounds.Max != 4 || table[1].Coalitions.Violated[experiment.Accuracy] == 0 {
		t.Errorf("got %q of %+v", got, table)
	}
}

func TestReproduceRefusesMistakes(t *testing.T) {
	call(t, "reproduce", "gtsrr", "--out", t.TempDir()).expect(t, 2, `did you mean "gtsr"`)
	call(t, "reproduce", "die", "--backend", "dokcer").expect(t, 2, "--backend cannot be")
	call(t, "reproduce", "irpr", "--out", testkit.File(t, "file", "")).expect(t, 2)
}
