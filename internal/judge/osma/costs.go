package osma

import (
	"cmp"
	"slices"

	"byzlab/router"
)

// offers are those of one path's relays.
type offers []router.Offer

func (o offers) cost(rate float64) (sum float64) {
	for _, offer := range o {
		sum += offer.Total(rate)
	}
	return sum
}

func (o offers) bandwidth() float64 {
	return slices.MinFunc(o, func(a, b router.Offer) int { return cmp.Compare(a.Available, b.Available) }).Available
}

// A basis says which of a path's offers to go by.
type basis bool

const (
	declarations basis = false
	truth        basis = true
)

func (p *dealPath) by(b basis) offers {
	if b == truth {
		return p.truth
	}
	return p.declared
}

type costQuestion struct {
	of      basis
	without *dealPath
}

// leastCost is that of carrying the deal's demand, with the outside option and without one path, which may be nil.
// It maximises the Lagrangian dual, so it shares no method with water-filling.
func (d *deal) leastCost(of basis, without *dealPath) float64 {
	key := costQuestion{of, without}
	if cost, known := d.leastCosts[key]; known {
		return cost
	}
	d.leastCosts[key] = peak(d.Reserve, 150, func(price float64) float64 {
		bound := price * d.demand
		for _, p := range d.paths {
			if p != without {
				profit := func(rate float64) float64 { return price*rate - p.by(of).cost(rate) }
				bound -= peak(min(d.demand, p.by(of).bandwidth()), 60, profit)
			}
		}
		return bound
	})
	return d.leastCosts[key]
}

// peak returns the maximum of a concave function between 0 and most.
func peak(most float64, rounds int, f func(float64) float64) float64 {
	low, high := 0.0, most
	for range rounds {
		if left, right := low+(high-low)/3, high-(high-low)/3; f(left) < f(right) {
			low = left
		} else {
			high = right
		}
	}
	return max(f(low), f(high))
}

// saving is what a path is worth to a request, which is each of its relays' utility under OSMA.
func (d *deal) saving(of basis, p *dealPath) float64 {
	if !d.paysSavings {
		return 0
	}
	return max(0, d.leastCost(of, p)-d.leastCost(of, nil))
}

// slack is the rounding that sums of money may differ by. It scales with whole costs, since payments are their
// differences.
func (d *deal) slack(p *dealPath) float64 {
	return 1e-7 * max(d.leastCost(declarations, p), d.leastCost(truth, p))
}
