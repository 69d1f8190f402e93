package osma

import (
	"fmt"
	"math"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
)

// Optimality is the promise that NewOptimality judges.
var Optimality = experiment.Promise{
	Property: "optimality",
	Meaning:  "Traffic is split over the paths at the least total cost.",
}

// optimality holds if the rates are feasible and the cheapest for the declared types, and the packets follow them.
type optimality struct{ ledgerJudge }

// NewOptimality returns the judge of Optimality.
func NewOptimality(l *Ledger) judge.Judge { return optimality{ledgerJudge{l}} }

func (o optimality) Ruling(h *history.History) judge.Ruling {
	deals := o.ledger.closedDeals(h)
	r := judgeDeals(h, deals, false, func(d *deal, r *judge.Ruling) {
		cost := d.notCarried * d.Reserve
		for _, p := range d.paths {
			cost += p.declared.cost(p.Rate)
			checkRate(h, d, p, r)
		}
		if least := d.leastCost(declarations, nil); d.notCarried < 0 || judge.Exceeds(cost, least) {
			what := fmt.Sprintf("the rates cost %.6g and leave %.6g not carried; the least cost is %.6g",
				cost, d.notCarried, least)
			r.Violated.Add(d.finding(h, nil, what))
		}
	})
	r.Held = fmt.Sprintf("each assignment (%d) is the cheapest for the declared types, and the packets follow it",
		len(deals))
	return r
}

func checkRate(h *history.History, d *deal, p *dealPath, r *judge.Ruling) {
	name := h.DescribePath(p.path)
	if most := p.declared.bandwidth(); p.Rate < 0 || judge.Exceeds(p.Rate, most) {
		what := fmt.Sprintf("%s has a rate of %.6g, with a bandwidth of %.6g", name, p.Rate, most)
		r.Violated.Add(d.finding(h, p.path, what))
	}
	share, rounding := p.Rate/d.demand*float64(d.messages), float64(len(d.paths)+1)
	if math.Abs(float64(p.Sent)-share) > rounding && !h.SourceLife(d.Stream).Crashed {
		what := fmt.Sprintf("%s got %d packets, where its rate calls for %.0f", name, p.Sent, share)
		r.Violated.Add(d.finding(h, p.path, what))
	}
}
