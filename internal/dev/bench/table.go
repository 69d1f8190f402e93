package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

const tableHead = "| What | byzlab | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|"

// A sample is one figure from each run.
type sample []float64

func (s *sample) add(value float64) { *s = append(*s, value) }

func (s sample) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[len(s)/2] + sorted[(len(s)-1)/2]) / 2
}

func threeDigits(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func (s sample) in(unit string) string {
	least, most := threeDigits(slices.Min(s)), threeDigits(slices.Max(s))
	return fmt.Sprintf("%s %s (%s–%s)", threeDigits(s.median()), unit, least, most)
}

// A target bounds a figure or a ratio. The zero value is none.
type target struct{ least, most float64 }

func atMost(v float64) target  { return target{math.Inf(-1), v} }
func atLeast(v float64) target { return target{v, math.Inf(1)} }

// judge returns the last two cells of a row.
func (t target) judge(value float64, unit string) string {
	met := "**No**"
	if value >= t.least && value <= t.most {
		met = "Yes"
	}
	switch {
	case t == target{}:
		return " | "
	case math.IsInf(t.most, 1):
		return fmt.Sprintf("≥ %g%s | %s", t.least, unit, met)
	}
	return fmt.Sprintf("≤ %g%s | %s", t.most, unit, met)
}

func printAlone(what, unit string, ours sample, t target) {
	fmt.Printf("| %s | %s | | | %s |\n", what, ours.in(unit), t.judge(ours.median(), " "+unit))
}

func printBeside(what, unit string, ours sample, baseline string, theirs sample, t target) {
	ratio := ours.median() / theirs.median()
	fmt.Printf("| %s | %s | %s: %s | %s× | %s |\n",
		what, ours.in(unit), baseline, theirs.in(unit), threeDigits(ratio), t.judge(ratio, "×"))
}
