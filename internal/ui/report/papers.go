package report

import (
	"fmt"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/reproduce"
)

type paperSection struct {
	*reproduce.Paper
	Rows    []claimRow
	Figures []figure
	Tally   string
}

type claimRow struct {
	reproduce.Claim
	// Like is the verdict on a run whose mark and colour the claim's verdict borrows.
	Like experiment.Verdict
}

var drawnAs = map[reproduce.Verdict]experiment.Verdict{
	reproduce.Agree:     experiment.Held,
	reproduce.Disagree:  experiment.Violated,
	reproduce.Undecided: experiment.Inconclusive,
}

// WritePapers saves the report and the plots of some reproduced papers in a directory.
func WritePapers(dir string, papers []*reproduce.Paper, quick bool) (err error) {
	p := page[[]paperSection]{
		Title:    "The papers, reproduced",
		Subtitle: "Each claim beside what was measured. It agrees if the whole spread is inside its rule.",
		Footer:   "The campaigns behind these figures are in files/, to edit and run again.",
	}
	if quick {
		p.Subtitle += " This is the quick form, whose runs are too few and too short to judge a paper by."
	}
	for _, paper := range papers {
		s := paperSection{Paper: paper}
		counts := map[reproduce.Verdict]int{}
		for _, c := range paper.Claims {
			s.Rows = append(s.Rows, claimRow{c, drawnAs[c.Verdict]})
			counts[c.Verdict]++
		}
		s.Tally = fmt.Sprintf("Of %s, %d agree, %d disagree and %d are undecided.",
			units.Counted(len(paper.Claims), "claim"),
			counts[reproduce.Agree], counts[reproduce.Disagree], counts[reproduce.Undecided])
		if s.Figures, err = save(dir, paper.Plots); err != nil {
			return err
		}
		p.Body = append(p.Body, s)
	}
	return write(dir, "papers", p)
}
