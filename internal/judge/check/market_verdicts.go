package check

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"byzlab/topologies"
)

// judgeDeals calls judge for each deal that got far enough, and leaves the others undecided.
func (c *Checker) judgeDeals(deals []*deal, needSettled bool, held string, judge func(*judgement, *deal)) judgement {
	j := judgement{held: held, inapplicable: c.unlessHonestSource()}
	if len(deals) == 0 && j.inapplicable == "" {
		j.undecided.add(c.about(nil, "no request was made"))
	}
	for _, d := range deals {
		switch {
		case !d.whole || len(d.paths) == 0:
			j.undecided.add(c.dealFinding(d, nil, "no path's offers reached the source"))
		case needSettled && !d.settled:
			j.undecided.add(c.dealFinding(d, nil, "it never reached the clearance centre"))
		default:
			judge(&j, d)
		}
	}
	return j
}

func (c *Checker) dealFinding(d *deal, routers []topologies.ID, what string) func() Finding {
	return func() Finding {
		f := c.about(routers, fmt.Sprintf("flow %d %s: %s", d.Flow, c.describeEnds(endsOf(d.Stream)), what))()
		f.Source, f.Destination, f.Epoch = c.x.Graph.Name(d.Stream.Source), c.x.Graph.Name(d.Stream.Destination), d.Stream.Epoch
		return f
	}
}

// slack is the rounding that sums of money may differ by. Payments are differences of whole costs, so it scales with those.
func (c *Checker) slack(d *deal, p *dealPath) float64 {
	return 1e-7 * max(c.leastCost(d, declared, p), c.leastCost(d, truth, p))
}

// optimality: the rates are feasible and the cheapest for the declared types, and the packets follow them.
func (c *Checker) optimality(deals []*deal) judgement {
	return c.judgeDeals(deals, false, fmt.Sprintf("each assignment (%d) is the cheapest for the declared types, and the packets follow it", len(deals)), func(j *judgement, d *deal) {
		cost := d.notCarried * c.x.Protocol.Market.Reserve
		for _, p := range d.paths {
			cost += p.declared.cost(p.Rate)
			if most := p.declared.bandwidth(); p.Rate < 0 || (p.Rate > most && !near(p.Rate, most)) {
				j.violated.add(c.dealFinding(d, p.path, fmt.Sprintf("%s has a rate of %.6g, with a bandwidth of %.6g", c.describePath(p.path), p.Rate, most)))
			}
			if share := p.Rate / d.demand * float64(d.messages); math.Abs(float64(p.Sent)-share) > float64(len(d.paths)+1) && c.life(d.Stream).crash == 0 {
				j.violated.add(c.dealFinding(d, p.path, fmt.Sprintf("%s got %d packets, where its rate calls for %.0f", c.describePath(p.path), p.Sent, share)))
			}
		}
		if least := c.leastCost(d, declared, nil); d.notCarried < 0 || (cost > least && !near(cost, least)) {
			j.violated.add(c.dealFinding(d, nil, fmt.Sprintf("the rates cost %.6g and leave %.6g not carried; the least cost is %.6g", cost, d.notCarried, least)))
		}
	})
}

// doubtLateDelivery leaves a verdict open if a path delivered, but only after the last receipt that reached the source.
func (c *Checker) doubtLateDelivery(j *judgement, d *deal, p *dealPath) {
	if c.enough(p, p.Delivered) && !c.enough(p, p.receipted) {
		j.undecided.add(c.dealFinding(d, p.path, c.describePath(p.path)+" delivered, but too late for the receipt, and was not paid"))
	}
}

// judgeSequential is judgeDeals for what OSMA promises only when requests come one after another.
func (c *Checker) judgeSequential(deals []*deal, held string, judge func(*judgement, *deal)) judgement {
	sequential := slices.DeleteFunc(slices.Clone(deals), func(d *deal) bool { return d.overlapped })
	j := c.judgeDeals(sequential, true, held, judge)
	if left := len(deals) - len(sequential); left > 0 && (len(sequential) == 0 || j.violated.Count+j.undecided.Count == 0) {
		return judgement{inapplicable: fmt.Sprintf("requests that overlapped another at a relay: %d; give the flows different starts", left)}
	}
	return j
}

// rationality: no honest relay on a path that delivered loses.
func (c *Checker) rationality(deals []*deal) judgement {
	return c.judgeSequential(deals, "no honest relay on a path that delivered was paid less than its cost", func(j *judgement, d *deal) {
		for _, p := range d.paths {
			c.doubtLateDelivery(j, d, p)
			for i, relay := range p.Relays {
				if !relay.Lied && c.enough(p, p.receipted) && relay.Utility < 0 && -relay.Utility > c.slack(d, p) {
					j.violated.add(c.dealFinding(d, p.path[1+i:2+i], fmt.Sprintf("honest %s lost %.6g", c.name(p.path[1+i]), -relay.Utility)))
				}
			}
		}
	})
}

// truthfulness: a relay that alone lies earns no more in that request than by honesty.
func (c *Checker) truthfulness(deals []*deal) judgement {
	alone, together, best := 0, 0, math.Inf(-1)
	j := c.judgeSequential(deals, "no relay lied", func(j *judgement, d *deal) {
		var liars, place int
		var on *dealPath
		for _, p := range d.paths {
			for i, relay := range p.Relays {
				if relay.Lied {
					liars, on, place = liars+1, p, i
				}
			}
		}
		if liars != 1 {
			together += min(1, liars)
			return
		}
		gain := on.Relays[place].Gain
		if alone, best = alone+1, max(best, gain); gain > c.slack(d, on) {
			j.violated.add(c.dealFinding(d, on.path[1+place:2+place], fmt.Sprintf("%s gained %.6g by lying alone", c.name(on.path[1+place]), gain)))
		}
	})
	if alone > 0 {
		j.held = fmt.Sprintf("no lone liar (%d) gained in the request that it lied in; the best changed its utility by %+.4g", alone, best)
	} else if together > 0 {
		j.inapplicable = "several relays lied at once, and OSMA promises nothing against that"
	}
	return j
}

// accounts: a path is paid, once and by equation 5, exactly if the destination really had its packets; the balances are the sums of that.
func (c *Checker) accounts(deals []*deal) judgement {
	owed := map[topologies.ID]float64{}
	j := c.judgeDeals(deals, true, "the payments match what was delivered, and the balances match the payments", func(j *judgement, d *deal) {
		for _, p := range d.paths {
			c.audit(j, d, p)
		}
	})
	for id, filed := range c.market.requests {
		for _, settled := range filed.settled {
			for i, amount := range settled.Weights {
				owed[settled.Path[1+i]] += amount
				owed[id.Stream.Source] -= amount
			}
		}
	}
	if centre := c.router(c.x.Protocol.Market.Centre); len(centre.lives) > 1 {
		j.undecided.add(c.about([]topologies.ID{c.x.Protocol.Market.Centre}, "the clearance centre restarted, and lost its accounts"))
		return j
	}
	turnover := 0.0
	for id, balance := range c.market.balances {
		turnover += math.Abs(balance)
		if _, paid := owed[id]; !paid {
			owed[id] = 0
		}
	}
	for _, id := range slices.Sorted(maps.Keys(owed)) {
		if balance := c.market.balances[id]; math.Abs(balance-owed[id]) > 1e-9*turnover {
			j.violated.add(c.about([]topologies.ID{id}, fmt.Sprintf("%s has a balance of %.6g, but its payments sum to %.6g", c.name(id), balance, owed[id])))
		}
	}
	return j
}

func (c *Checker) audit(j *judgement, d *deal, p *dealPath) {
	name := c.describePath(p.path)
	c.doubtLateDelivery(j, d, p)
	switch {
	case p.bookings != 1:
		j.violated.add(c.dealFinding(d, p.path, fmt.Sprintf("%s was settled %d times", name, p.bookings)))
	case p.receipted > p.Delivered && !c.corrupt[d.Stream.Destination]:
		j.violated.add(c.dealFinding(d, p.path, fmt.Sprintf("%s was paid on %d packets, but delivered %d", name, p.receipted, p.Delivered)))
	}
	paid, saving, slack := c.enough(p, p.receipted), c.saving(d, declared, p), c.slack(d, p)
	for i, relay := range p.Relays {
		due := 0.0
		if paid {
			due = p.declared[i].Total(p.Rate) + saving
		}
		if math.Abs(relay.Payment-due) > slack {
			j.violated.add(c.dealFinding(d, p.path[1+i:2+i], fmt.Sprintf("%s was paid %.6g, not %.6g", c.name(p.path[1+i]), relay.Payment, due)))
		}
	}
}
