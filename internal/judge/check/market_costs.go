package check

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

// leastCost is that of carrying a deal's demand, with the outside option and
// without one path. It maximises the Lagrangian dual, so it shares no method with water-filling.
func (c *Checker) leastCost(d *deal, of basis, without *dealPath) float64 {
	key := costQuestion{of, without}
	if _, known := d.least[key]; known {
		return d.least[key]
	}
	d.least[key] = peak(c.x.Protocol.Market.Reserve, 150, func(price float64) float64 {
		bound := price * d.demand
		for _, p := range d.paths {
			if p != without {
				bound -= peak(min(d.demand, p.by(of).bandwidth()), 60, func(rate float64) float64 { return price*rate - p.by(of).cost(rate) })
			}
		}
		return bound
	})
	return d.least[key]
}

// A basis says which of a path's offers to go by.
type basis bool

const (
	declared basis = false
	truth    basis = true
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

// saving is what a path is worth to a request, which is each of its relays' utility under OSMA.
func (c *Checker) saving(d *deal, of basis, p *dealPath) float64 {
	if c.x.Protocol.Name != "osma" {
		return 0
	}
	return max(0, c.leastCost(d, of, p)-c.leastCost(d, of, nil))
}
