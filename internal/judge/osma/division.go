package osma

import (
	"fmt"
	"math"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
)

// Division is the promise that OSMA's baselines make in place of Optimality.
var Division = experiment.Promise{
	Property: "division",
	Meaning:  "Traffic is split over the paths by the protocol's rule.",
}

// division holds if the rates are those of a baseline's rule, and the packets follow them.
type division struct {
	trafficJudge
	follows func(*deal) bool
	rule    string
}

// NewEqualDivision returns the judge of Division for SMR.
func NewEqualDivision(l *Ledger) judge.Judge {
	return &division{trafficJudge{ledger: l}, splitsEqually, "equally over the two paths with the fewest relays"}
}

// NewCheapestDivision returns the judge of Division for the baseline that uses one path.
func NewCheapestDivision(l *Ledger) judge.Judge {
	return &division{trafficJudge{ledger: l}, takesCheapest, "all to the cheapest path"}
}

func (j *division) Ruling(h *history.History) judge.Ruling {
	r := j.judgeTraffic(h, func(d *deal, r *judge.Ruling) {
		if !j.follows(d) {
			r.Violated.Add(d.finding(h, nil, "the rates do not assign the demand "+j.rule))
		}
	})
	r.Held = fmt.Sprintf("each demand (%d) went %s", len(j.ledger.closedDeals(h)), j.rule)
	return r
}

// splitOver reports whether the chosen paths share the demand equally, as far as their bandwidths go.
func (d *deal) splitOver(chosen ...*dealPath) bool {
	for _, p := range d.paths {
		due := 0.0
		if slices.Contains(chosen, p) {
			due = min(d.demand/float64(len(chosen)), p.declared.bandwidth())
		}
		if !judge.Near(p.Rate, due) {
			return false
		}
	}
	return true
}

// splitsEqually lets the protocol break ties in any way.
func splitsEqually(d *deal) bool {
	if len(d.paths) == 1 {
		return d.splitOver(d.paths...)
	}
	var hops []int
	for _, p := range d.paths {
		hops = append(hops, p.path.Hops())
	}
	slices.Sort(hops)
	for i, p := range d.paths {
		for _, q := range d.paths[:i] {
			if p.path.Hops()+q.path.Hops() == hops[0]+hops[1] && d.splitOver(p, q) {
				return true
			}
		}
	}
	return false
}

func takesCheapest(d *deal) bool {
	alone := func(p *dealPath) float64 {
		rate := min(d.demand, p.declared.bandwidth())
		return p.declared.cost(rate) + (d.demand-rate)*d.Reserve
	}
	least := math.Inf(1)
	for _, p := range d.paths {
		least = min(least, alone(p))
	}
	return slices.ContainsFunc(d.paths, func(p *dealPath) bool {
		return !judge.Exceeds(alone(p), least) && d.splitOver(p)
	})
}
