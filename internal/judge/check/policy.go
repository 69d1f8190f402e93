package check

import (
	"fmt"
	"math"
	"slices"

	"byzlab/topologies"
)

// falseAlarm bounds the probability that a statistical verdict fails on a sound run.
const falseAlarm = 1e-4

// A confidence holds for all of some binomial counts at once. It rests on
// Chernoff's bound, so it needs no large sample.
type confidence float64

func newConfidence(counts int) confidence {
	return confidence(math.Log(2 * float64(max(1, counts)) / falseAlarm))
}

// admits reports whether k of n fits a probability.
func (c confidence) admits(k, n int, p float64) bool {
	term := func(count int, probability float64) float64 {
		if count == 0 {
			return 0
		}
		return float64(count) * math.Log(float64(count)/float64(n)/max(0, probability))
	}
	return term(k, p)+term(n-k, 1-p) <= float64(c)
}

// bound returns the probability nearest to limit, 0 or 1, that k of n might fit.
func (c confidence) bound(k, n int, limit float64) float64 {
	for inside, i := float64(k)/float64(n), 0; i < 64; i++ {
		if middle := (inside + limit) / 2; c.admits(k, n, middle) {
			inside = middle
		} else {
			limit = middle
		}
	}
	return limit
}

// policy: each router's choices of next hop fit the probabilities that it gave.
func (c *Checker) policy(journeys []journey) judgement {
	type sample struct {
		planKey
		*plan
		sent  map[topologies.ID]int
		total int
	}
	var samples []*sample
	byPlan, counts, choices := map[*plan]*sample{}, 0, 0
	for _, j := range journeys {
		for _, s := range j.trail {
			if s.plan == nil || s.plan.censored {
				continue
			}
			if byPlan[s.plan] == nil {
				byPlan[s.plan] = &sample{planKey: planKey{s.from, j.ends}, plan: s.plan, sent: map[topologies.ID]int{}}
				samples, counts = append(samples, byPlan[s.plan]), counts+len(s.plan.hops)
			}
			byPlan[s.plan].sent[s.to]++
			byPlan[s.plan].total++
			choices++
		}
	}
	verdict := c.judgeJourneys(journeys, fmt.Sprintf("%d choices of next hop fit the routers' probabilities (false alarms: %g)", choices, falseAlarm))
	if choices == 0 && len(journeys) > 0 {
		verdict.undecided.add(c.about(nil, "no packet left a router that had given its probabilities"))
	}
	sure := newConfidence(counts)
	for _, s := range samples {
		for _, n := range c.x.Graph.Neighbours(s.router) {
			planned := 0.0
			if i := slices.Index(s.hops, n.Router); i >= 0 {
				planned = s.probabilities[i]
			}
			if !sure.admits(s.sent[n.Router], s.total, planned) {
				verdict.violated.add(c.about([]topologies.ID{s.router, n.Router}, fmt.Sprintf("%s sent %d of %d packets %s on to %s, which should get %.3g%%",
					c.name(s.router), s.sent[n.Router], s.total, c.describeEnds(s.ends), c.name(n.Router), 100*planned)))
			}
		}
	}
	return verdict
}
