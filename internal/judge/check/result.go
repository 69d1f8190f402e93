package check

import (
	"cmp"
	"math"
	"slices"
	"time"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

const resultVersion = 1

// A Result is the judgement of a run. As JSON it is result.json; times are in seconds.
type Result struct {
	Version  int                                        `json:"version"`
	Backend  string                                     `json:"backend"`
	Protocol string                                     `json:"protocol"`
	Verdicts map[experiment.Property]experiment.Verdict `json:"verdicts"`
	Evidence map[experiment.Property]Evidence           `json:"evidence"`

	Accepted           int     `json:"accepted"`
	Delivered          int     `json:"delivered"`
	DeliveryRatio      float64 `json:"delivery_ratio"`
	FailedAttempts     int     `json:"failed_attempts"`
	UndetectedFailures int     `json:"undetected_failures"`

	Accusations []Accusation `json:"accusations"`
	// Blame has the truth behind each of Accusations.
	Blame   []Blame              `json:"blame"`
	Corrupt []string             `json:"corrupt"`
	Faults  []FaultCount         `json:"faults"`
	Links   []LinkLoad           `json:"links"`
	Drops   map[trace.Reason]int `json:"drops"`
	Times
	Flows []FlowResult `json:"flows"`
	Load  Load         `json:"load"`

	// These are there only for the protocols that they concern.
	Exposure     *Exposure `json:"exposure,omitempty"`
	Games        []Game    `json:"games,omitempty"`
	Market       *Market   `json:"market,omitempty"`
	RouteChanges *int      `json:"route_changes,omitempty"`

	Delta       Seconds       `json:"delta"`
	SigningTime Seconds       `json:"signing_time"`
	End         trace.Ending  `json:"end,omitempty"`
	Gap         string        `json:"gap,omitempty"`
	TraceDigest string        `json:"trace_digest"`
	Seconds     trace.Seconds `json:"seconds"`

	// Details is nil in a result that was read from JSON.
	Details *Details `json:"-"`
}

// An Accusation names a link, with the end nearer the source first, or a router.
type Accusation struct {
	Link   [2]string `json:"link,omitzero"`
	Router string    `json:"router,omitempty"`
}

// Blame says what had really happened at an accused link, or at the link that led to an accused router.
type Blame struct {
	Accusation
	By         string   `json:"by"` // the first source to accuse it
	At         Seconds  `json:"at"`
	Deviated   []string `json:"deviated"`
	LinkFailed bool     `json:"link_failed"`
}

// A FaultCount says how often a fault of the experiment fired.
type FaultCount struct {
	Kind  experiment.FaultKind `json:"kind"`
	Fired int                  `json:"fired"`
}

// A LinkLoad counts the data packets sent one way over a link.
type LinkLoad struct {
	From    string `json:"from"`
	To      string `json:"to"`
	Packets int    `json:"packets"`
}

// Result judges the events observed. With a gap no verdict is held, since any missing event could overturn it.
func (c *Checker) Result(footer trace.Footer, gap *trace.Gap) Result {
	c.clockError = min(max(0, footer.ClockError), time.Hour)
	if c.outside != nil {
		c.outside.lateFrom = c.firstLateness()
	}
	// A stable order makes the findings the same however the routers' events were interleaved.
	slices.SortStableFunc(c.accusations, func(a, b *accusation) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.by, b.by)) })
	r := Result{
		Version: resultVersion, Backend: c.header.Backend, Protocol: c.x.Protocol.Name,
		Verdicts: map[experiment.Property]experiment.Verdict{}, Evidence: map[experiment.Property]Evidence{},
		Accepted: len(c.accepted), Corrupt: c.names(c.x.Corrupt()),
		Faults: []FaultCount{}, Links: c.tally.links(c.x.Graph), Drops: c.tally.drops,
		Delta: seconds(c.header.Delta), SigningTime: seconds(c.header.SigningTime),
		End: footer.Ending, TraceDigest: footer.Digest, Seconds: footer.Seconds,
	}
	standing, journeys := c.standing(), c.journeys()
	for property, j := range c.judge(&r, standing, journeys, footer.Ending != trace.Settled, gap == nil) {
		verdict, evidence := j.conclude()
		if gap != nil {
			r.Gap = gap.Cause
			// A wrong delivery is the one finding that no missing event can explain.
			proven := property == experiment.Safety && verdict == experiment.Violated && !gap.Altered
			if !proven && verdict != experiment.NotApplicable {
				verdict, evidence = experiment.Inconclusive, Evidence{Summary: gap.Cause, Findings: []Finding{}}
			}
		}
		r.Verdicts[property], r.Evidence[property] = verdict, evidence
	}
	for i, f := range c.x.Faults {
		r.Faults = append(r.Faults, FaultCount{f.Kind, c.tally.fired[i]})
	}
	c.countOutcomes(&r, standing)
	r.DeliveryRatio = float64(r.Delivered) / float64(max(1, r.Accepted))
	firsts := c.listAccusations(&r)
	r.Details = c.details(firsts)
	r.Times = c.times(r.Details)
	r.Flows, r.Load, r.Exposure = c.flowResults(), c.tally.load(c.x.Graph), c.exposure(journeys)
	return r
}

// judge also fills in the figures that come with a protocol's own properties.
func (c *Checker) judge(r *Result, s standing, journeys []journey, cutShort, whole bool) map[experiment.Property]judgement {
	all := map[experiment.Property]judgement{experiment.Safety: c.safety(whole)}
	if !c.claims.datagram {
		accuracy, misled := c.accuracy()
		all[experiment.Liveness], all[experiment.Detection], all[experiment.Accuracy] = c.liveness(misled, cutShort), c.detection(s, cutShort), accuracy
		if c.outside != nil {
			c.keepClaimed(all)
		}
		return all
	}
	unpromised := judgement{inapplicable: c.x.Protocol.Name + " does not promise it"}
	all[experiment.Liveness], all[experiment.Detection], all[experiment.Accuracy] = unpromised, unpromised, unpromised
	deals := c.deals(r)
	judges := map[experiment.Property]func() judgement{
		experiment.LoopFreedom:  func() judgement { return c.loopFreedom(journeys) },
		experiment.Policy:       func() judgement { return c.policy(journeys) },
		experiment.Interception: func() judgement { return c.interception(journeys, r) },
		experiment.Cost:         func() judgement { return c.cost(journeys, r) },
		experiment.Disjointness: func() judgement { return c.disjointness(journeys) },
		experiment.Optimality:   func() judgement { return c.optimality(deals) },
		experiment.Rationality:  func() judgement { return c.rationality(deals) },
		experiment.Truthfulness: func() judgement { return c.truthfulness(deals) },
		experiment.Accounts:     func() judgement { return c.accounts(deals) },
		experiment.Pinning:      func() judgement { return c.pinning(journeys, r) },
		experiment.Advertising:  c.advertising,
	}
	for _, p := range c.claims.own {
		all[p] = judges[p]()
	}
	return all
}

func (c *Checker) countOutcomes(r *Result, s standing) {
	for _, m := range c.accepted {
		if _, delivered := m.deliveredAt(); delivered {
			r.Delivered++
		}
		for _, a := range m.attempts {
			if c.failed(a) {
				r.FailedAttempts++
				if !c.claims.datagram && !c.unacknowledged() && !c.standsAccused(s, a, math.MaxInt64) {
					r.UndetectedFailures++
				}
			}
		}
	}
}

// listAccusations fills in the distinct accusations, and returns the first of each.
func (c *Checker) listAccusations(r *Result) []*accusation {
	var firsts []*accusation
	truth := map[[2]topologies.ID]*guilt{}
	for _, made := range c.accusations {
		near, far := made.target()
		target := [2]topologies.ID{near, far}
		if truth[target] == nil {
			truth[target], firsts = &guilt{}, append(firsts, made)
		}
		truth[target].add(c.guiltBehind(made))
	}
	r.Accusations, r.Blame = []Accusation{}, []Blame{}
	for _, made := range firsts {
		near, far := made.target()
		named, g := Accusation{Router: c.x.Graph.Name(far)}, truth[[2]topologies.ID{near, far}]
		if !made.farOnly {
			named = Accusation{Link: [2]string{c.x.Graph.Name(near), named.Router}}
		}
		r.Accusations = append(r.Accusations, named)
		r.Blame = append(r.Blame, Blame{named, c.x.Graph.Name(made.by), seconds(made.at), c.names(g.deviants), g.linkFailed})
	}
	return firsts
}
