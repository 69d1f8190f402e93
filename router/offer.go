package router

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// An Offer is what a relay in a market can carry, and at what cost. OSMA calls it the relay's type.
type Offer struct {
	Capacity  float64
	Available float64 // the part of the capacity that is not in use
	Cost      CostFunction
}

// A CostKind is a family of cost functions.
type CostKind string

// The families, with what their coefficients a, b, c… mean.
const (
	Polynomial  CostKind = "polynomial"       // a + bx + cx² + …
	Reciprocal  CostKind = "reciprocal"       // a / (b − x)
	Exponential CostKind = "exponential"      // a·e^(bx)
	Piecewise   CostKind = "piecewise-linear" // through (a, b), (c, d), …
)

// CostKinds lists the families.
func CostKinds() []CostKind { return []CostKind{Polynomial, Reciprocal, Exponential, Piecewise} }

// maxCoefficients bounds the size of a cost function.
const maxCoefficients = 32

// A CostFunction gives the cost of carrying one more unit when x units are in use.
type CostFunction struct {
	Kind         CostKind
	Coefficients []float64
}

// nearPole is where a reciprocal cost levels off, so that it is finite when the whole capacity is used.
const nearPole = 1 - 1e-12

func (f CostFunction) at(x float64) (value float64) {
	c := f.Coefficients
	switch f.Kind {
	case Polynomial:
		for _, coefficient := range slices.Backward(c) {
			value = value*x + coefficient
		}
	case Reciprocal:
		return c[0] / (c[1] - min(x, c[1]*nearPole))
	case Exponential:
		return c[0] * math.Exp(c[1]*x)
	case Piecewise: // the last piece goes on for ever
		for len(c) > 4 && x > c[2] {
			c = c[2:]
		}
		return c[1] + (x-c[0])*(c[3]-c[1])/(c[2]-c[0])
	}
	return value
}

// integral returns the area under the function from x to x + width.
// It never subtracts two large numbers, so a small width loses no precision.
func (f CostFunction) integral(x, width float64) (sum float64) {
	c := f.Coefficients
	switch f.Kind {
	case Polynomial:
		quotient := 0.0 // ((x + width)ⁿ − xⁿ) / width
		power := 1.0    // xⁿ
		for n, coefficient := range c {
			quotient = quotient*(x+width) + power
			power *= x
			sum += coefficient * quotient * width / float64(n+1)
		}
	case Reciprocal:
		rising := max(0, min(width, c[1]*nearPole-x))
		sum = (width - rising) * f.at(x+width)
		if rising > 0 {
			sum -= c[0] * math.Log1p(-rising/(c[1]-x))
		}
	case Exponential:
		return f.at(x) * math.Expm1(c[1]*width) / c[1]
	case Piecewise:
		for i := 2; width > 0; i += 2 {
			part := width
			if i+2 < len(c) {
				part = max(0, min(width, c[i]-x))
			}
			sum += part * f.at(x+part/2)
			x += part
			width -= part
		}
	}
	return sum
}

// Times returns the function multiplied by a factor.
func (f CostFunction) Times(factor float64) CostFunction {
	f.Coefficients = slices.Clone(f.Coefficients)
	for i := range f.Coefficients {
		if f.Kind.scales(i) {
			f.Coefficients[i] *= factor
		}
	}
	return f
}

// scales reports whether the coefficient at an index grows in proportion to the cost.
func (k CostKind) scales(index int) bool {
	switch k {
	case Polynomial:
		return true
	case Piecewise:
		return index%2 == 1 // the second coordinate of each point
	default:
		return index == 0
	}
}

// Marginal returns the cost of one more unit when the relay has taken on rate.
func (o Offer) Marginal(rate float64) float64 {
	return o.Cost.at(o.Capacity - o.Available + rate)
}

// Total returns the cost of taking on rate. It is equation 3 of the OSMA paper.
func (o Offer) Total(rate float64) float64 {
	return o.Cost.integral(o.Capacity-o.Available, rate)
}

// Check returns why the offer is not valid, or nil.
func (o Offer) Check() error {
	if !finite(o.Capacity) || o.Capacity <= 0 || !finite(o.Available) || o.Available < 0 || o.Available > o.Capacity {
		return errors.New("capacity must be above 0, and available between 0 and the capacity")
	}
	if err := o.Cost.checkCoefficients(); err != nil {
		return err
	}
	return o.checkRising()
}

// finite also refuses numbers so large that arithmetic on them could overflow.
func finite(v float64) bool { return math.Abs(v) <= 1e100 }

func (f CostFunction) checkCoefficients() error {
	c := f.Coefficients
	allFinite := !slices.ContainsFunc(c, func(v float64) bool { return !finite(v) })
	switch kind := f.Kind; {
	case !slices.Contains(CostKinds(), kind), len(c) == 0, len(c) > maxCoefficients, !allFinite:
		return fmt.Errorf("a cost needs a kind and 1 to %d finite coefficients", maxCoefficients)
	case (kind == Reciprocal || kind == Exponential) && (len(c) != 2 || c[0] <= 0 || c[1] <= 0):
		return fmt.Errorf("the %s cost needs two coefficients above 0, or it does not rise", kind)
	case kind == Piecewise:
		return checkPoints(c)
	}
	return nil
}

// checkPoints checks that both coordinates of a piecewise-linear cost rise from each point to the next.
func checkPoints(c []float64) error {
	if len(c) < 4 || len(c)%2 != 0 || c[0] != 0 {
		return errors.New("a piecewise-linear cost needs two or more points, the first at x = 0")
	}
	for i := 2; i < len(c); i++ {
		if c[i] <= c[i-2] {
			return fmt.Errorf("the cost does not rise from point %d to point %d", i/2, i/2+1)
		}
	}
	return nil
}

// checkRising samples the function, since a polynomial with negative coefficients may or may not rise.
func (o Offer) checkRising() error {
	const samples = 256
	start := o.Cost.at(0)
	previous := start
	for i := range samples {
		x := o.Capacity * float64(i+1) / samples
		value := o.Cost.at(x)
		if value < previous {
			return fmt.Errorf("the cost does not rise: it falls before x = %.3g", x)
		}
		if value >= 1e200 || math.IsNaN(value) {
			return fmt.Errorf("the cost is too large for a number at x = %.3g", x)
		}
		previous = value
	}
	if start < 0 || previous == start {
		return errors.New("the cost does not rise from a start of 0 or more")
	}
	return nil
}
