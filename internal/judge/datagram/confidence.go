package datagram

import "math"

// falseAlarm bounds the probability that a statistical verdict fails on a sound run.
const falseAlarm = 1e-4

// A Confidence holds for all of some binomial counts at once. It rests on Chernoff's bound, so a small sample will do.
type Confidence float64

// NewConfidence returns the Confidence for that many counts.
func NewConfidence(counts int) Confidence {
	return Confidence(math.Log(2 * float64(max(1, counts)) / falseAlarm))
}

// admits reports whether k of n fits a probability.
func (c Confidence) admits(k, n int, p float64) bool {
	term := func(count int, probability float64) float64 {
		if count == 0 {
			return 0
		}
		return float64(count) * math.Log(float64(count)/float64(n)/max(0, probability))
	}
	return term(k, p)+term(n-k, 1-p) <= float64(c)
}

// AtLeast returns the lowest probability that k of n might fit.
func (c Confidence) AtLeast(k, n int) float64 {
	outside, inside := 0.0, float64(k)/float64(n)
	for range 64 {
		if middle := (inside + outside) / 2; c.admits(k, n, middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return outside
}

// MustHaveDrawnAll reports whether that many even draws among some choices are all but sure to include each.
func MustHaveDrawnAll(choices, draws int) bool {
	// This bound is tight, unlike Chernoff's, so at falseAlarm a long search would meet it.
	const negligible = 1e-9
	return float64(choices)*math.Pow(1-1/float64(choices), float64(draws)) < negligible
}
