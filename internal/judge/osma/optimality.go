package osma

import (
	"fmt"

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
type optimality struct{ trafficJudge }

// NewOptimality returns the judge of Optimality.
func NewOptimality(l *Ledger) judge.Judge { return &optimality{trafficJudge{ledger: l}} }

func (o *optimality) Ruling(h *history.History) judge.Ruling {
	r := o.judgeTraffic(h, func(d *deal, r *judge.Ruling) {
		cost := d.notCarried * d.Reserve
		for _, p := range d.paths {
			cost += p.declared.cost(p.Rate)
		}
		if least := d.leastCost(declarations, nil); d.notCarried < 0 || judge.Exceeds(cost, least) {
			what := fmt.Sprintf("the rates cost %.6g and leave %.6g not carried; the least cost is %.6g",
				cost, d.notCarried, least)
			r.Violated.Add(d.finding(h, nil, what))
		}
	})
	r.Held = fmt.Sprintf("each assignment (%d) is the cheapest for the declared types, and the packets follow it",
		len(o.ledger.closedDeals(h)))
	return r
}
