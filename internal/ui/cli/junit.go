package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"byzlab/internal/base/input"
	"byzlab/internal/base/junit"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
	"byzlab/internal/study/run"
)

func (a *app) addJUnitFlag(command *cobra.Command) {
	command.Flags().StringVar(&a.junit, "junit", "", "also write the verdicts to this `file`, as JUnit XML")
	command.PreRunE = func(*cobra.Command, []string) error {
		if a.junit == "" {
			return nil
		}
		if text, err := os.ReadFile(a.junit); err == nil && len(text) > 0 && !strings.Contains(string(text), "<testsuite") {
			return input.Place{File: a.junit}.Errorf("this file is no JUnit report, and --junit would overwrite it; choose another name")
		}
		if info, err := os.Stat(a.junit); err == nil && info.IsDir() {
			return input.Place{File: a.junit}.Errorf("--junit needs a file, such as %s", input.Printable(filepath.Join(a.junit, "junit.xml")))
		}
		return nil
	}
}

func (a *app) writeJUnit(suites ...junit.Suite) error {
	if a.junit == "" {
		return nil
	}
	return junit.Write(a.junit, suites)
}

func reason(texts ...string) *junit.Reason {
	if len(texts) == 0 {
		return nil
	}
	return &junit.Reason{Message: texts[0], Details: strings.Join(texts, "\n")}
}

// overall is the case that fails whenever the exit code is not 0.
func overall(o run.Outcome) junit.Case {
	return junit.Case{Name: "outcome", Failure: reason(o.Unexpected...), Error: reason(o.Doubts...)}
}

func runSuite(x *experiment.Experiment, r *check.Result, o run.Outcome) junit.Suite {
	s := junit.Suite{Name: r.Protocol, Seconds: r.Seconds.Up + r.Seconds.Run + r.Seconds.Down}
	for _, p := range x.Properties() {
		verdict, evidence := r.Verdicts[p], r.Evidence[p]
		if verdict == "" {
			continue
		}
		c, texts := junit.Case{Name: string(p), Output: string(verdict) + ": " + evidence.Summary}, []string{evidence.Summary}
		for _, f := range evidence.Findings[min(1, len(evidence.Findings)):] {
			texts = append(texts, f.Text)
		}
		switch complaint := run.Complaint(p, verdict, x.Expect[p]); {
		case verdict == experiment.Inconclusive:
			c.Error = reason(texts...)
		case complaint != "":
			texts[0] = complaint + ": " + texts[0]
			c.Failure = reason(texts...)
		case verdict == experiment.NotApplicable:
			c.Skipped = reason(texts...)
		}
		s.Add(c)
	}
	s.Add(overall(o))
	return s
}

func campaignSuites(r *campaign.Result, properties []experiment.Property) (suites []junit.Suite) {
	for _, cover := range r.Protocols {
		s := junit.Suite{Name: cover.Protocol}
		for _, p := range append(slices.Clip(properties), campaign.Panic) {
			if c := propertyCase(r, cover, p); cover.Verdicts[p] != nil || c.Failure != nil {
				s.Add(c)
			}
		}
		suites = append(suites, s)
	}
	whole := junit.Suite{Name: "campaign", Seconds: r.Seconds}
	whole.Add(overall(r.Outcome))
	return append(suites, whole)
}

func propertyCase(r *campaign.Result, cover campaign.Coverage, p experiment.Property) junit.Case {
	counts := cover.Verdicts[p]
	c := junit.Case{Name: string(p), Output: fmt.Sprintf("held in %d of %d scenarios, and violated in %d", counts[experiment.Held], cover.Scenarios, counts[experiment.Violated])}
	var failures, doubts []string
	for _, v := range r.Violations {
		if v.Protocol == cover.Protocol && v.Property == p && !v.Expected {
			failures = append(failures, fmt.Sprintf("%s; see %s", v.Summary, v.Experiment))
		}
	}
	if slices.ContainsFunc(r.Missed, func(e campaign.Expectation) bool { return e.Protocol == cover.Protocol && e.Property == p }) {
		failures = append(failures, "a violation was expected, but not found")
	}
	for _, u := range r.Undecided {
		switch {
		case u.Protocol != cover.Protocol || u.Property != p:
		case u.Unmet:
			failures = append(failures, u.String())
		default:
			doubts = append(doubts, u.String())
		}
	}
	if c.Failure, c.Error = reason(failures...), reason(doubts...); counts[experiment.NotApplicable] == cover.Scenarios {
		c.Skipped = reason("it applied in no scenario")
	}
	return c
}
