package reproduce

import (
	"fmt"
	"math"
)

// A Verdict is whether a measurement bears a claim out.
type Verdict string

// The verdicts.
const (
	Agree     Verdict = "agree"
	Disagree  Verdict = "disagree"
	Undecided Verdict = "undecided"
)

// A Claim is something that a paper says, beside what was measured.
type Claim struct {
	Figure   string   `json:"figure"`
	Says     string   `json:"claim"`
	Quantity string   `json:"quantity"`
	Measured Estimate `json:"measured"`
	// Rule is where the whole spread must lie for the two to agree.
	Rule    string  `json:"rule"`
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason,omitempty"` // why it is undecided
}

// A rule is the values that agree with a claim, ends included.
type rule struct {
	low, high float64
	text      string
}

func between(low, high float64) rule {
	return rule{low, high, fmt.Sprintf("from %.4g to %.4g", low, high)}
}

// about allows 25% either way. It is for a figure that a paper measured, on inputs that we can only imitate.
func about(value float64) rule { return between(0.75*value, 1.25*value) }

// nearly allows 10% either way. It is for a figure that follows from a paper's reasoning, and for "the same".
func nearly(value float64) rule { return between(0.9*value, 1.1*value) }

func exactly(value float64) rule { return rule{value, value, fmt.Sprintf("exactly %g", value)} }

func atLeast(value float64) rule { return rule{value, math.Inf(1), fmt.Sprintf("at least %g", value)} }

func above(value float64) rule {
	return rule{math.Nextafter(value, math.Inf(1)), math.Inf(1), fmt.Sprintf("above %g", value)}
}

func below(value float64) rule {
	return rule{math.Inf(-1), math.Nextafter(value, math.Inf(-1)), fmt.Sprintf("below %g", value)}
}

// judge returns the verdict, and the reason if it is Undecided. An estimate with Extremes stands for a claim about
// every case, so one value outside the rule refutes it.
func (r rule) judge(e Estimate) (Verdict, string) {
	switch {
	case e.N == 0:
		return Undecided, "no run had it to measure"
	case e.N == 1 && e.Spread == Confidence:
		return Undecided, "one value has no confidence interval"
	case r.low <= e.Low && e.High <= r.high:
		return Agree, ""
	case e.Spread == Extremes, e.High < r.low, e.Low > r.high:
		return Disagree, ""
	}
	return Undecided, "the interval is partly inside the rule"
}

// claim judges a claim and adds it to the paper. The pointer is valid only until the next claim is added.
func (s *study) claim(figure, says, quantity string, measured Estimate, r rule) *Claim {
	c := Claim{Figure: figure, Says: says, Quantity: quantity, Measured: measured, Rule: r.text}
	c.Verdict, c.Reason = r.judge(measured)
	s.Claims = append(s.Claims, c)
	return &s.Claims[len(s.Claims)-1]
}

func (c *Claim) undecidedIf(condition bool, reason string) {
	if condition {
		c.Verdict, c.Reason = Undecided, reason
	}
}
