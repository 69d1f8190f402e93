package osma

import (
	"fmt"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
)

// Rationality is the promise that NewRationality judges.
var Rationality = experiment.Promise{
	Property: "rationality",
	Meaning:  "No honest relay is paid less than the traffic costs it.",
}

// rationality holds if no honest relay on a path that delivered loses. What a relay says of its true type is
// checked too.
type rationality struct{ ledgerJudge }

// NewRationality returns the judge of Rationality.
func NewRationality(l *Ledger) judge.Judge { return rationality{ledgerJudge{l}} }

func (j rationality) Ruling(h *history.History) judge.Ruling {
	r := judgeSequential(h, j.ledger.closedDeals(h), func(d *deal, r *judge.Ruling) {
		for _, p := range d.paths {
			d.doubtLateDelivery(h, p, r)
			for i, relay := range p.Relays {
				loss := -relay.Utility
				if !relay.Lied && d.enough(p, p.receipted) && loss > 0 && loss > d.slack(p) {
					what := fmt.Sprintf("honest %s lost %.6g", h.DescribePath(p.relay(i)), loss)
					r.Violated.Add(d.finding(h, p.relay(i), what))
				}
			}
		}
	})
	j.ledger.checkRelays(h, &r)
	r.Held = "no honest relay on a path that delivered was paid less than its cost"
	return r
}
