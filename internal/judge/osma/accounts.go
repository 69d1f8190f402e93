package osma

import (
	"fmt"
	"maps"
	"math"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/experiment"
	"byzlab/topologies"
)

// Accounts is the promise that NewAccounts judges.
var Accounts = experiment.Promise{
	Property: "accounts",
	Meaning:  "The clearance centre pays only for what was delivered, and its books balance.",
}

// accounts holds if a path is paid exactly when the destination really had its packets, once, and by the paper's
// equation 5. The balances must be the sums of those payments.
type accounts struct{ ledgerJudge }

// NewAccounts returns the judge of Accounts.
func NewAccounts(l *Ledger) judge.Judge { return accounts{ledgerJudge{l}} }

func (a accounts) Ruling(h *history.History) judge.Ruling {
	r := judgeDeals(h, a.ledger.closedDeals(h), true, func(d *deal, r *judge.Ruling) {
		for _, p := range d.paths {
			audit(h, d, p, r)
		}
		for _, settled := range d.filed.settled {
			if !slices.ContainsFunc(d.paths, func(p *dealPath) bool { return slices.Equal(p.path, settled.Path) }) {
				what := h.DescribePath(settled.Path) + " was settled, but had no part in the request"
				r.Violated.Add(d.finding(h, settled.Path, what))
			}
		}
	})
	r.Held = "the payments match what was delivered, and the balances match the payments"
	if centre := h.Protocol().Market.Centre; len(h.Router(centre).Lives) > 1 {
		const why = "the clearance centre restarted, and lost its accounts"
		r.Undecided.Add(judge.About(h, []topologies.ID{centre}, why))
	} else {
		a.checkBalances(h, &r)
	}
	return r
}

func audit(h *history.History, d *deal, p *dealPath, r *judge.Ruling) {
	name := h.DescribePath(p.path)
	d.doubtLateDelivery(h, p, r)
	switch {
	case p.bookings != 1:
		r.Violated.Add(d.finding(h, p.path, fmt.Sprintf("%s was settled %d times", name, p.bookings)))
	case p.receipted > p.Delivered+p.takenOver && !h.Unreliable(d.Stream.Destination):
		what := fmt.Sprintf("%s was paid on %d packets, but delivered %d", name, p.receipted, p.Delivered)
		r.Violated.Add(d.finding(h, p.path, what))
	}
	for i, relay := range p.Relays {
		due := 0.0
		if d.enough(p, p.receipted) {
			due = p.declared[i].Total(p.Rate) + d.saving(declarations, p)
		}
		if math.Abs(relay.Payment-due) > d.slack(p) {
			what := fmt.Sprintf("%s was paid %.6g, not %.6g", h.DescribePath(p.relay(i)), relay.Payment, due)
			r.Violated.Add(d.finding(h, p.relay(i), what))
		}
	}
}

func (a accounts) checkBalances(h *history.History, r *judge.Ruling) {
	owed, turnover := map[topologies.ID]float64{}, 0.0
	for id, balance := range a.ledger.balances {
		owed[id] = 0
		turnover += math.Abs(balance)
	}
	for id, filed := range a.ledger.requests {
		for _, settled := range filed.settled {
			for i, amount := range settled.Weights {
				owed[settled.Path[1+i]] += amount
				owed[id.Stream.Source] -= amount
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(owed)) {
		if balance := a.ledger.balances[id]; math.Abs(balance-owed[id]) > 1e-9*turnover {
			text := fmt.Sprintf("%s has a balance of %.6g, but its payments sum to %.6g", h.Name(id), balance, owed[id])
			r.Violated.Add(judge.About(h, []topologies.ID{id}, text))
		}
	}
}
