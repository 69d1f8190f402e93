package osma

import (
	"fmt"
	"slices"

	judge "byzlab/internal/judge"
	"byzlab/internal/judge/datagram"
	"byzlab/internal/judge/history"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

// A ledgerJudge decides a property from the ledger alone, once all requests are over.
type ledgerJudge struct{ ledger *Ledger }

func (ledgerJudge) Observe(*history.History, *trace.Event) {}

// judgeDeals calls examine for each deal that got far enough, and leaves the others undecided. One that stopped
// for no cause is a violation.
func judgeDeals(h *history.History, deals []*deal, needSettled bool, examine func(*deal, *judge.Ruling)) judge.Ruling {
	r := judge.Ruling{NotApplicable: judge.UnlessHonestSource(h)}
	if len(deals) == 0 && r.NotApplicable == "" {
		r.Undecided.Add(judge.About(h, nil, "no request was made"))
	}
	for _, d := range deals {
		switch {
		case d.filed.reoffered:
			r.Undecided.Add(d.finding(h, nil, "a relay restarted, and made a second offer that differs from its first"))
		case !d.whole || len(d.paths) == 0:
			doubt(&r, d.excuseForOffers(h), d.finding(h, nil, "no path's offers reached the source"))
		case needSettled && !d.settled:
			doubt(&r, d.excuseForClaim(h), d.finding(h, nil, "it never reached the clearance centre"))
		default:
			examine(d, &r)
		}
	}
	return r
}

// doubt adds a finding that keeps a promise from being judged. Even with an excuse, that leaves the verdict open.
func doubt(r *judge.Ruling, excuse datagram.Excuse, f judge.Finding) {
	if excuse == datagram.Unexcused {
		f.Text += ", though nothing that it needed was lost or late"
		r.Violated.Add(f)
	} else {
		r.Undecided.Add(f)
	}
}

// judgeSequential is judgeDeals for what OSMA promises only when requests come one after another.
func judgeSequential(h *history.History, deals []*deal, examine func(*deal, *judge.Ruling)) judge.Ruling {
	sequential := slices.DeleteFunc(slices.Clone(deals), func(d *deal) bool { return d.overlapped })
	r := judgeDeals(h, sequential, true, examine)
	left := len(deals) - len(sequential)
	if left > 0 && (len(sequential) == 0 || r.Violated.Count+r.Undecided.Count == 0) {
		why := fmt.Sprintf("requests that overlapped another at a relay: %d; give the flows different starts", left)
		return judge.Ruling{NotApplicable: why}
	}
	return r
}

func (d *deal) finding(h *history.History, routers []topologies.ID, what string) judge.Finding {
	text := fmt.Sprintf("flow %d %s: %s", d.Flow, h.DescribeEnds(history.EndsOf(d.Stream)), what)
	return judge.AboutStream(h, d.Stream, routers, text)
}

// doubtLateDelivery leaves a verdict open if a path delivered, but only after the last receipt that reached the source.
func (d *deal) doubtLateDelivery(h *history.History, p *dealPath, r *judge.Ruling) {
	if d.enough(p, p.Delivered) && !d.enough(p, p.receipted) {
		what := h.DescribePath(p.path) + " delivered, but too late for the receipt, and was not paid"
		doubt(r, d.excuseForReceipt(h), d.finding(h, p.path, what))
	}
}
