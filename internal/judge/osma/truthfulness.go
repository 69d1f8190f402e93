package osma

import (
	"fmt"
	"math"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
)

// Truthfulness is the promise that NewTruthfulness judges.
var Truthfulness = experiment.Promise{
	Property: "truthfulness",
	Meaning:  "No relay earns more by lying on its own about its cost or bandwidth.",
}

// truthfulness holds if a relay that alone lies earns no more in that request than by honesty.
type truthfulness struct{ ledgerJudge }

// NewTruthfulness returns the judge of Truthfulness.
func NewTruthfulness(l *Ledger) judge.Judge { return truthfulness{ledgerJudge{l}} }

// A liar is a relay, by its path and its place on it.
type liar struct {
	on    *dealPath
	place int
}

func (d *deal) liars() (all []liar) {
	for _, p := range d.paths {
		for i, relay := range p.Relays {
			if relay.Lied {
				all = append(all, liar{p, i})
			}
		}
	}
	return all
}

func (t truthfulness) Ruling(h *history.History) judge.Ruling {
	alone, together, best := 0, 0, math.Inf(-1)
	r := judgeSequential(h, t.ledger.closedDeals(h), func(d *deal, r *judge.Ruling) {
		liars := d.liars()
		if len(liars) != 1 {
			together += min(1, len(liars))
			return
		}
		on, place := liars[0].on, liars[0].place
		gain := on.Relays[place].Gain
		alone++
		best = max(best, gain)
		if gain > d.slack(on) {
			what := fmt.Sprintf("%s gained %.6g by lying alone", h.DescribePath(on.relay(place)), gain)
			r.Violated.Add(d.finding(h, on.relay(place), what))
		}
	})
	r.Held = "no relay lied"
	if alone > 0 {
		r.Held = fmt.Sprintf(
			"no lone liar (%d) gained in the request that it lied in; the best changed its utility by %+.4g",
			alone, best)
	} else if together > 0 {
		r.NotApplicable = "several relays lied at once, and OSMA promises nothing against that"
	}
	return r
}
