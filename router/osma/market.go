package osma

import (
	"math"
	"slices"

	"byzlab/router"
)

// A Market is one request: a demand, and the offers of the relays on each of some node-disjoint paths.
type Market struct {
	Demand float64
	// Reserve is the price of a unit that no path carries. It keeps payments defined when paths are few.
	Reserve float64
	Paths   []Path
}

// A Path lists the offers of its relays.
type Path []router.Offer

// An Assignment divides a demand.
type Assignment struct {
	Rates      []float64 // by path
	NotCarried float64
	Cost       float64     // of what the paths carry
	Payments   [][]float64 // by path and relay
}

func (p Path) bandwidth() float64 {
	narrowest := math.Inf(1)
	for _, o := range p {
		narrowest = min(narrowest, o.Available)
	}
	return narrowest
}

func (p Path) marginal(rate float64) (sum float64) {
	for _, o := range p {
		sum += o.Marginal(rate)
	}
	return sum
}

func (p Path) total(rate float64) (sum float64) {
	for _, o := range p {
		sum += o.Total(rate)
	}
	return sum
}

// bisect returns the two adjacent floating-point numbers, between 0 and most, at which below turns false.
// It halves the range of their bit patterns and not of their values, so it is exact at any scale.
func bisect(most float64, below func(float64) bool) (low, high float64) {
	a, b := uint64(0), math.Float64bits(most)
	for b-a > 1 {
		if middle := a + (b-a)/2; below(math.Float64frombits(middle)) {
			a = middle
		} else {
			b = middle
		}
	}
	return math.Float64frombits(a), math.Float64frombits(b)
}

// ratesAt returns what each path carries before its marginal cost passes a level, and their sum.
func (m Market) ratesAt(level float64) (rates []float64, sum float64) {
	rates = make([]float64, len(m.Paths))
	for i, p := range m.Paths {
		rates[i] = min(p.bandwidth(), m.Demand)
		if p.marginal(0) >= level {
			rates[i] = 0
		} else if p.marginal(rates[i]) > level {
			rates[i], _ = bisect(rates[i], func(rate float64) bool { return p.marginal(rate) < level })
		}
		sum += rates[i]
	}
	return rates, sum
}

// Divide returns each path's rate. It raises one common level of marginal cost until the paths carry the demand.
// This is the paper's algorithm 1, with each path capped at its narrowest relay.
func (m Market) Divide() []float64 {
	if rates, sum := m.ratesAt(m.Reserve); sum <= m.Demand {
		return rates
	}
	low, high := bisect(m.Reserve, func(level float64) bool {
		_, sum := m.ratesAt(level)
		return sum < m.Demand
	})
	// With a nearly flat cost, a path's rate jumps between two adjacent levels. Interpolate to meet the demand.
	rates, under := m.ratesAt(low)
	more, over := m.ratesAt(high)
	for i := range rates {
		rates[i] += (more[i] - rates[i]) * (m.Demand - under) / (over - under)
	}
	return rates
}

// atCost pays each relay its declared cost.
func (m Market) atCost(rates []float64) Assignment {
	a := Assignment{Rates: rates, NotCarried: m.Demand, Payments: make([][]float64, len(m.Paths))}
	for i, p := range m.Paths {
		a.NotCarried -= rates[i]
		a.Cost += p.total(rates[i])
		for _, o := range p {
			a.Payments[i] = append(a.Payments[i], o.Total(rates[i]))
		}
	}
	if a.NotCarried < 1e-12*m.Demand {
		a.NotCarried = 0
	}
	return a
}

func (m Market) socialCost(a Assignment) float64 { return a.Cost + a.NotCarried*m.Reserve }

// Assign returns the cheapest assignment, with the payments of equation 5. Each relay is paid its declared cost,
// plus the amount by which the total cost would rise without its path.
func (m Market) Assign() Assignment {
	a := m.atCost(m.Divide())
	for i := range m.Paths {
		if a.Rates[i] == 0 {
			continue
		}
		others := m
		others.Paths = slices.Delete(slices.Clone(m.Paths), i, i+1)
		saving := max(0, others.socialCost(others.atCost(others.Divide()))-m.socialCost(a))
		for relay := range a.Payments[i] {
			a.Payments[i][relay] += saving
		}
	}
	return a
}

// SplitEqually is the baseline SMR: half on each of the two paths with the fewest relays, paid at cost.
func (m Market) SplitEqually() Assignment {
	order := make([]int, len(m.Paths))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(m.Paths[a]) - len(m.Paths[b]) })
	chosen := order[:min(2, len(order))]
	rates := make([]float64, len(m.Paths))
	for _, i := range chosen {
		rates[i] = min(m.Demand/float64(len(chosen)), m.Paths[i].bandwidth())
	}
	return m.atCost(rates)
}

// CheapestPath is the baseline that uses the one best path, paid at cost.
func (m Market) CheapestPath() Assignment {
	best := m.atCost(make([]float64, len(m.Paths)))
	for i, p := range m.Paths {
		rates := make([]float64, len(m.Paths))
		rates[i] = min(m.Demand, p.bandwidth())
		if a := m.atCost(rates); i == 0 || m.socialCost(a) < m.socialCost(best) {
			best = a
		}
	}
	return best
}
